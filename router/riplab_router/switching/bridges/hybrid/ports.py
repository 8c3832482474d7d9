"""Frame conversion (section 4.4), and the memory of what has gone out and come in."""

import math
import zlib
from typing import NamedTuple, TypeVar

from riplab_router.switching.bridges import rif
from riplab_router.switching.bridges.rif import Route
from riplab_router.switching.ethernet.core import FrameCore, NodeConfig

K = TypeVar("K")
V = TypeVar("V")
_MOST_REMEMBERED = 8192


class Place(NamedTuple):
    port: str
    route: Route | None = None  # on a ring, the way there, if it is known

    def __str__(self) -> str:
        return f"on {self.port}" + (f", {self.route}" if self.route else "")


class Arrival(NamedTuple):
    frame: bytes  # without its routing information
    sender: Place
    may_be_copy: bool = False
    wants_all_routes: bool = False

    @property
    def digest(self) -> int:
        return zlib.crc32(self.frame)


class Ports:
    def __init__(self, node: FrameCore, config: NodeConfig, discovery: str) -> None:
        self._node, self._discovery = node, rif.STRATEGIES[discovery]
        self._rings = {plug.segment: plug.ring for plug in config.plugs}
        self._sent: dict[tuple[str, bytes], float] = {}
        self._passed: dict[int, tuple[float, bool]] = {}

    def is_ring(self, port: str) -> bool:
        return bool(self._rings[port])

    def take(self, frame: bytes, port: str) -> Arrival | None:
        """None for a frame that is only passing through this ring."""
        if not self._rings[port]:
            return Arrival(frame, Place(port))
        plain, route = rif.remove(frame)
        route = route or Route(rif.SPECIFIC)
        if not route.ends_on(self._rings[port]):
            return None
        modes = (route.mode == rif.ALL_ROUTES, route.mode == rif.SINGLE_THEN_ALL)
        return Arrival(plain, Place(port, route.back()), *modes)

    def send(self, frame: bytes, to: Place, now: float, largest: int = 1500) -> None:
        """With no route it goes along the rings' spanning tree, and so arrives once."""
        _remember(self._sent, (to.port, frame[6:12]), now)
        if self._rings[to.port]:
            route = to.route or Route(rif.SINGLE)
            frame = rif.insert(frame, route._replace(largest=min(route.largest, largest)))
        self._node.transmit(to.port, frame)

    def explore(self, frame: bytes, port: str, now: float, largest: int = 1500) -> None:
        self.send(frame, Place(port, Route(self._discovery)), now, largest)

    def last_sent(self, port: str, station: bytes) -> float:
        """Since then, the bridges and stations there may look for that station in our direction."""
        return self._sent.get((port, station), -math.inf)

    def is_new(self, arrival: Arrival, now: float, window: float) -> bool:
        """A station may repeat itself, so equal frames are one only if either may be a copy."""
        when, may_be_copy = self._passed.get(arrival.digest, (-math.inf, False))
        if now - when < window and (may_be_copy or arrival.may_be_copy):
            return False
        _remember(self._passed, arrival.digest, (now, arrival.may_be_copy))
        return True


def _remember(memory: dict[K, V], key: K, value: V) -> None:
    memory.pop(key, None)
    memory[key] = value
    if len(memory) > _MOST_REMEMBERED:
        del memory[next(iter(memory))]
