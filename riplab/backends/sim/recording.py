"""Keeps what the simulator does in the form that the Mininet backend records."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from riplab.analysis.capture.files import Frame, new_frame
from riplab.analysis.capture.link_layers import ETHERNET
from riplab.backends.packets import ip_of, routing_datagram
from riplab.model.topology import Port, Topology
from riplab.runfolder.layout import log_path, state_log_path
from riplab.runfolder.reading import RouteEvent
from riplab.runfolder.writing import CaptureWriter, ForwardingWriter, NodeRecord, line_writer
from riplab_router.core import Output, Send
from riplab_router.ip import Prefix, dotted
from riplab_router.log import RouterLog
from riplab_router.state_log import StateLog
from riplab_router.switching.ethernet import ipv4

Hops = tuple[tuple[str, int], ...]  # networks and next hops
_dotted = lru_cache(maxsize=4096)(dotted)


@lru_cache(maxsize=65536)
def _update_frame(mac: bytes, source: int, destination: int, port: int, payload: bytes) -> bytes:
    ip, packet = ip_of(source), routing_datagram(source, destination, port, payload)
    return ip.frame(mac, ip.group_mac(destination), packet)


@lru_cache(maxsize=16384)
def _update_frames(
    mac: bytes, source: int, destination: int, port: int, payloads: tuple[bytes, ...]
) -> tuple[bytes, ...]:
    return tuple([_update_frame(mac, source, destination, port, each) for each in payloads])


class Recording(ABC):
    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._macs: dict[Port, bytes] = {}

    def update(self, t: float, sender: Port, send: Send, payloads: Sequence[bytes]) -> None:
        _, source, destination, port, _ = send
        mac = self._macs.get(sender) or self._macs.setdefault(sender, self._topology.mac(sender))
        self.frames_sent(t, sender, _update_frames(mac, source, destination, port, tuple(payloads)))

    def packet(self, t: float, sender: Port, receiver: Port, packet: ipv4.Packet) -> None:
        mac = self._topology.mac
        self.frame(t, sender, ip_of(packet.source).frame(mac(sender), mac(receiver), packet))

    def frame(self, t: float, sender: Port, frame: bytes) -> None:
        self.frames_sent(t, sender, (frame,))

    @abstractmethod
    def frames_sent(self, t: float, sender: Port, frames: Sequence[bytes]) -> None: ...

    @abstractmethod
    def route(self, t: float, router: str, prefix: Prefix, hops: Hops) -> None: ...

    @abstractmethod
    def counts(self) -> tuple[int, int]:
        """Of frames and route events."""

    def log(self, t: float, router: str, outputs: Sequence[Output]) -> None:  # noqa: B027
        pass

    def of_frame_node(self, node: str) -> NodeRecord | None:
        return None

    def flush(self) -> None:  # noqa: B027
        pass

    def close(self) -> None:  # noqa: B027
        pass


class HeldRecording(Recording):
    """In memory, as analysis would read it back. It keeps no logs."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        self.frames: list[Frame] = []
        self.routes: list[RouteEvent] = []

    def frames_sent(self, t: float, sender: Port, frames: Sequence[bytes]) -> None:
        held, time_ns, network = self.frames, round(t * 1e9), sender.network
        for frame in frames:
            held.append(new_frame((len(held) + 1, time_ns, network, frame, len(frame), ETHERNET)))

    def route(self, t: float, router: str, prefix: Prefix, hops: Hops) -> None:
        via, others = hops[0][1] if hops else None, tuple([hop for _, hop in hops[1:]])
        line = len(self.routes) + 1
        self.routes.append(
            tuple.__new__(RouteEvent, (round(t, 6), router, str(prefix), via, others, line))
        )

    def counts(self) -> tuple[int, int]:
        return len(self.frames), len(self.routes)


class FolderRecording(Recording):
    def __init__(self, folder: Path, topology: Topology) -> None:
        super().__init__(topology)
        self._folder = folder
        self._capture = CaptureWriter(folder, topology.segments)
        self._indexes = {name: index for index, name in enumerate(topology.segments)}
        self._forwarding = ForwardingWriter(folder)
        # Kept until a flush, since a thousand routers cannot each have a file open.
        self._lines: dict[str, list[str]] = defaultdict(list)
        self._tables: dict[str, list[str]] = defaultdict(list)
        nodes = {**topology.routers, **topology.frame_nodes}
        self._state_logs = {node: StateLog(self._tables[node].append) for node in nodes}
        self._logs = {
            node: RouterLog(self._lines[node].append, topology.names_around(node), state_log)
            for node, state_log in self._state_logs.items()
        }

    def of_frame_node(self, node: str) -> NodeRecord:
        return NodeRecord(node, self._logs[node], self._state_logs[node], self._forwarding)

    def frames_sent(self, t: float, sender: Port, frames: Sequence[bytes]) -> None:
        self._capture.write_whole(self._indexes[sender.network], round(t * 1e9), tuple(frames))

    def route(self, t: float, router: str, prefix: Prefix, hops: Hops) -> None:
        self._forwarding.write(t, router, str(prefix), [_dotted(hop) for _, hop in hops])

    def log(self, t: float, router: str, outputs: Sequence[Output]) -> None:
        self._logs[router].record(outputs, t)

    def counts(self) -> tuple[int, int]:
        return self._capture.frames, self._forwarding.lines

    def flush(self) -> None:
        self._capture.file.flush()
        self._forwarding.file.flush()
        for node, lines in self._tables.items():
            if lines:
                line_writer(state_log_path(self._folder, node))("".join(lines))
                lines.clear()
        for router, lines in self._lines.items():
            with log_path(self._folder, router).open("ab") as log:
                log.write("".join(lines).encode())
            lines.clear()

    def close(self) -> None:
        if self._capture.file.closed:
            return
        self.flush()
        self._capture.file.close()
        self._forwarding.file.close()
