"""The source-routing bridge (section 3). It keeps no table: each frame says where it is to go."""

from riplab_router.core import Activity
from riplab_router.switching.bridges import bpdu, rif
from riplab_router.switching.bridges.rif import Route
from riplab_router.switching.bridges.spanning_tree import SpanningTree
from riplab_router.switching.ethernet.core import HEADER, DropError, FrameCore, NodeConfig
from riplab_router.switching.ethernet.settings import SwitchSettings


class SourceRoutingBridge(FrameCore):
    def __init__(self, settings: SwitchSettings, config: NodeConfig, now: float) -> None:
        super().__init__(config, now)
        self._number, self._largest = settings.number, settings.largest_frame
        self._port_to = {plug.ring: plug.segment for plug in config.plugs}
        self._tree = SpanningTree(self, settings, config)  # for single-route broadcasts alone

    @property
    def deadline(self) -> float:
        return self._tree.deadline

    def activity(self) -> Activity:
        return self._tree.activity()

    def _follow_ports(self, now: float) -> None:
        self._tree.set_ports(self._up, now)

    def _tick(self, now: float) -> None:
        self._tree.tick(now)

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        if bpdu.is_for_bridges(frame):
            self._tree.receive(frame, port, now)
            return
        plain, route = rif.remove(frame)
        if route is None:
            return
        ring, is_specific = self._plugs[port].ring, route.mode == rif.SPECIFIC
        onward = self._follow(route, ring) if is_specific else self._extend(route, ring)
        if onward and len(plain) - HEADER > self._largest:
            raise DropError("larger than the largest frame")
        for next_ring, next_route in onward.items():
            self.counters["forwarded" if is_specific else "explorers"] += 1
            self.transmit(self._port_to[next_ring], rif.insert(plain, next_route))

    def _follow(self, route: Route, ring: int) -> dict[int, Route]:
        rings = [each for each, _ in route.hops]
        for here, bridge, onward in route.steps():
            if (here, bridge) == (ring, self._number) and onward in self._port_to:
                if rings.count(onward) > 1:
                    raise DropError("the route has a loop")
                return {onward: route}
        return {}

    def _extend(self, route: Route, ring: int) -> dict[int, Route]:
        """An explorer goes on to each ring that it has not been on."""
        ports = self._up if route.mode == rif.ALL_ROUTES else self._tree.in_state("forwarding")
        if self._port_to[ring] not in ports or not route.ends_on(ring):
            return {}
        hops = (*route.hops[:-1], (ring, self._number))
        if len(hops) >= rif.MOST_RINGS:
            raise DropError("the route is too long")
        largest = min(route.largest, self._largest)
        return {
            onward: route._replace(hops=(*hops, (onward, 0)), largest=largest)
            for onward, port in self._port_to.items()
            if port in ports and all(onward != each for each, _ in hops)
        }
