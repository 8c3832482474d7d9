"""The process that writes the capture, and each change of a router's kernel routes."""

import errno
import selectors
import time
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.mininet.network import FIRST_BRIDGE_INDEX, LabNetwork
from riplab.backends.mininet.programs.tap import Tap, frames_dropped
from riplab.runfolder.writing import CaptureWriter, ForwardingWriter
from riplab_router.clock import Clock
from riplab_router.ip import Prefix, dotted
from riplab_router.linux import netlink

_FEWEST_SLOTS, _SLOTS_PER_LINK, _MOST_SLOTS = 4096, 64, 131072
_BULK_BYTES_PER_SLOT = 300
_BY_THE_KERNEL = 2  # RTPROT_KERNEL, of a connected network


class Recorder:
    def __init__(self, network: LabNetwork, folder: Path, bulk: int) -> None:
        """`bulk` is the size of the largest download, which comes as fast as the kernel can."""
        topology = self._topology = network.topology
        slots = max(_FEWEST_SLOTS, _SLOTS_PER_LINK * len(network.links))
        slots = min(_MOST_SLOTS, slots + bulk // _BULK_BYTES_PER_SLOT)
        self._tap = Tap(FIRST_BRIDGE_INDEX, slots, cuts_tcp=bool(bulk))
        self._capture = CaptureWriter(folder, topology.segments)
        self._forwarding = ForwardingWriter(folder, shared=bool(topology.frame_nodes))
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._tap.socket, selectors.EVENT_READ)
        self._kernels = {}
        groups = netlink.ROUTE_GROUP | netlink.ROUTE6_GROUP * topology.routes_ipv6
        for router in topology.routers:
            with network[router].namespace.visited():
                self._kernels[router] = netlink.Netlink(groups)
            self._selector.register(self._kernels[router], selectors.EVENT_READ, router)
        # For each router and prefix, the next hops at each priority.
        self._routes: dict[tuple[str, Prefix], dict[int, tuple[tuple[int, int], ...]]] = {}
        self._worst_lag = 0.0
        self._missed = 0

    def serve(self, lab: Connection) -> None:
        """Takes the clock, and then answers each message with (lag, things missed, counts)."""
        lab.send("ready")
        (clock,) = lab.recv()
        self._selector.register(lab, selectors.EVENT_READ)
        while True:
            ready = [key for key, _ in self._selector.select()]
            asked = any(key.fileobj is lab for key in ready)
            routers = list(self._kernels) if asked else [key.data for key in ready if key.data]
            changes = sum(self._read_routes(router, clock) for router in routers)
            self._read_frames(clock if changes else None)
            self._forwarding.file.flush()
            self._capture.file.flush()
            if asked:
                lab.recv()
                self._missed += frames_dropped(self._tap.socket)
                counts = (self._capture.frames, self._forwarding.lines)
                lab.send((self._worst_lag, self._missed, counts))

    def _read_frames(self, clock: Clock | None) -> None:
        """Route events are stamped when they are read. The frames beside them show how late."""
        now_ns = time.time_ns()
        for frame in self._tap.pending():
            if frame.ifindex >= FIRST_BRIDGE_INDEX:
                index = frame.ifindex - FIRST_BRIDGE_INDEX
                self._capture.write(index, frame.time_ns, frame.data, frame.length)
            if clock:
                self._worst_lag = max(self._worst_lag, (now_ns - frame.time_ns) / 1e9 * clock.speed)

    def _read_routes(self, router: str, clock: Clock) -> int:
        changes, now = 0, clock.now()
        try:
            for message in self._kernels[router].pending():
                route = netlink.read_route(message.body)
                if route and self._leaves_the_lab(router, route):
                    route = route._replace(hops=netlink.DISCARD_HOPS)
                if route and route.hops:
                    self._follow(router, route, message.kind == netlink.NEW_ROUTE, now)
                    changes += 1
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            self._missed += 1
        return changes

    def _leaves_the_lab(self, router: str, route: netlink.KernelRoute) -> bool:
        """A daemon's static route out of a device, where ours would have a discard route."""
        topology = self._topology
        if route.hops or topology.routers[router].implementation not in ("frr", "bird"):
            return False
        own = (
            subnet for each in topology.networks_of[router] for subnet in each.subnets_of(router)
        )
        return route.protocol != _BY_THE_KERNEL and route.prefix not in map(Prefix.of, own)

    def _follow(self, router: str, route: netlink.KernelRoute, added: bool, now: float) -> None:
        hops = self._routes.setdefault((router, route.prefix), {})
        before = _gateways(hops)
        if added:
            hops[route.priority] = route.hops
        elif left := netlink.hops_left(hops.pop(route.priority, ()), route):
            hops[route.priority] = left
        if (after := _gateways(hops)) != before:
            self._forwarding.write(now, router, str(route.prefix), after)


def _gateways(by_priority: dict[int, tuple[tuple[int, int], ...]]) -> list[str]:
    return [dotted(gateway) for gateway, _ in by_priority[min(by_priority)]] if by_priority else []
