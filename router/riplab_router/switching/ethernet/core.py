"""The interface between a node that works on raw frames and whatever drives it."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from riplab_router.core import Activity, Entry, Interface, Output, Transmit

HEADER = 14
BROADCAST = b"\xff" * 6
IPV4, ARP = b"\x08\x00", b"\x08\x06"


class DropError(Exception):
    """A frame is not wanted. The reason is counted, so it must be one of few."""


class PortConfig(NamedTuple):
    segment: str
    network: str
    mac: bytes
    mtu: int = 1500
    ring: int = 0  # its number, on a source-routed segment


class NodeConfig(NamedTuple):
    """A node's ports and addresses."""

    plugs: Sequence[PortConfig]
    interfaces: Sequence[Interface] = ()  # named for their networks
    known: Mapping[int, bytes] = {}  # permanent ARP entries
    gateway: int = 0
    address: bytes = b""  # a switch's own, as opposed to its ports'


class FrameCore:
    """A port goes by the name of its segment."""

    def __init__(self, config: NodeConfig, now: float) -> None:
        self.counters: Counter[str] = Counter()
        self._plugs = {plug.segment: plug for plug in config.plugs}
        self._up: list[str] = []
        self._out: list[Output] = []

    @property
    def deadline(self) -> float:
        return math.inf

    def set_ports(self, up: Collection[str], now: float) -> Sequence[Output]:
        """Replace the set of ports that have carrier. The first call starts the node."""
        self._up = [port for port in self._plugs if port in up]
        self._follow_ports(now)
        return self._drain()

    def receive(self, frame: bytes, port: str, now: float) -> Sequence[Output]:
        try:
            if len(frame) < HEADER:
                raise DropError("truncated")
            if frame[6] & 1:
                raise DropError("group source address")
            if port not in self._up:
                raise DropError("port down")
            self._receive(frame, port, now)
        except DropError as reason:
            self.count_drop(str(reason))
        return self._drain()

    def tick(self, now: float) -> Sequence[Output]:
        self._tick(now)
        return self._drain()

    def activity(self) -> Activity:
        return Activity(-math.inf, math.inf)

    def count_drop(self, reason: str) -> None:
        self.counters[f"dropped: {reason}"] += 1

    def log_entry(self, table: str, key: str, value: str | None) -> None:
        self._out.append(Entry(table, key, value))

    def transmit(self, port: str, frame: bytes) -> None:
        if port in self._up:
            self._out.append(Transmit(port, frame))

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        raise NotImplementedError

    def _follow_ports(self, now: float) -> None:
        pass

    def _tick(self, now: float) -> None:
        pass

    def _drain(self) -> Sequence[Output]:
        outputs, self._out = self._out, []
        return outputs
