"""Tells whether a router that cannot be asked has settled, from its packets and kernel routes."""

import contextlib
import math
import socket
import struct
from collections.abc import Iterator, Mapping

from riplab.backends.mininet.tap import ALL_PROTOCOLS
from riplab_router.core import Activity, TableRow
from riplab_router.ip import Prefix
from riplab_router.linux import netlink
from riplab_router.rip.packet import FAMILY_AUTHENTICATION, FAMILY_IP, PORT, RESPONSE
from riplab_router.settings import Settings

_IP, _UDP = 0x0800, 17
_PORTS = struct.pack("!HH", PORT, PORT)
_WIDEST_JITTER = 1.25  # FRR's


class Bystander:
    def __init__(self, settings: Settings, devices: Mapping[str, str], booted: float) -> None:
        self._settings = settings
        self._networks = {socket.if_nametoindex(device): name for device, name in devices.items()}
        self.packets = socket.socket(
            socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ALL_PROTOCOLS)
        )
        self.packets.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 23)
        self.packets.setblocking(False)
        self.route_events = netlink.Netlink(netlink.ROUTE_GROUP)
        self._kernel = netlink.Netlink()
        self._last_change = booted
        # By device, address and mask; and by next hop and address. Each is a metric and its time.
        self._said: dict[tuple[str, int, int], tuple[int, float]] = {}
        self._heard: dict[tuple[int, int], tuple[int, float]] = {}

    def look(self, now: float) -> None:
        try:
            if list(self.route_events.pending()):
                self._last_change = now
        except OSError:  # there were too many to keep
            self._last_change = now
        with contextlib.suppress(OSError):  # there are no more
            while True:
                packet, (device, protocol, direction, *_) = self.packets.recvfrom(2048)
                if protocol == _IP:
                    self._see(packet, device, direction == socket.PACKET_OUTGOING, now)

    def activity(self, now: float) -> Activity:
        routes = self._routes()
        present = {route.prefix.address for route in routes}
        lately = now - self._settings.update * _WIDEST_JITTER
        if any(
            t > lately and address not in present for (_, address, _), (_, t) in self._said.items()
        ):
            return Activity(self._last_change, -math.inf)  # it is still announcing a lost route
        static = {Prefix.of(each.to) for each in self._settings.static}
        confirmed = (
            self._heard.get((gateway, route.prefix.address), (0, -math.inf))[1]
            for route in routes
            for gateway, _ in route.hops
            if route.prefix not in static
        )
        return Activity(self._last_change, min(confirmed, default=math.inf))

    def rows(self) -> list[TableRow]:
        """The kernel's routes, each with its next hop's offer plus the cost."""
        settings, rows = self._settings, []
        static = {Prefix.of(each.to): each.metric for each in settings.static}
        for prefix, hops, _, _ in self._routes():
            for gateway, ifindex in hops:
                network = self._networks[ifindex]
                offer, t = self._heard.get((gateway, prefix.address), (0, math.inf))
                metric, state = offer + settings.costs[network], "learned"
                if prefix in static:
                    metric, state, t = static[prefix], "static", math.inf
                rows.append(TableRow(prefix, metric, network, gateway, state, t + settings.timeout))
        return rows

    def _routes(self) -> list[netlink.KernelRoute]:
        routes = (netlink.read_route(each.body) for each in self._kernel.dump(netlink.GET_ROUTE))
        return [route for route in routes if route]

    def _see(self, packet: bytes, device: str, is_outgoing: bool, now: float) -> None:
        udp = packet[4 * (packet[0] & 15) :]
        if packet[9] != _UDP or udp[:4] != _PORTS or udp[8:9] != bytes([RESPONSE]):
            return
        for address, mask, next_hop, metric in _entries(udp[12:]):
            if is_outgoing:
                if self._said.get((device, address, mask), (0, 0))[0] != metric:
                    self._last_change = now
                self._said[device, address, mask] = (metric, now)
            elif metric < self._settings.infinity:
                for hop in (int.from_bytes(packet[12:16]), next_hop):
                    self._heard[hop, address] = (metric, now)


def _entries(body: bytes) -> Iterator[tuple[int, int, int, int]]:
    for at in range(0, len(body) - 19, 20):
        family, address, mask, next_hop, metric = struct.unpack_from("!HxxIIII", body, at)
        if family == FAMILY_AUTHENTICATION and at:  # the trailer
            return
        if family == FAMILY_IP:
            yield address, mask, next_hop, metric
