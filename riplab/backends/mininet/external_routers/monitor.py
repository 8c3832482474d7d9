"""Tells whether a router that cannot be asked has settled, from its packets and kernel routes."""

import contextlib
import math
import socket
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from riplab.backends.mininet.external_routers.bird import HELLOS_REMEMBERED
from riplab.backends.mininet.programs.tap import ALL_PROTOCOLS
from riplab_router.core import Activity, TableRow
from riplab_router.ip import Prefix, is_link_local, netmask
from riplab_router.linux import netlink
from riplab_router.protocols.rip.packet import FAMILY_AUTHENTICATION, FAMILY_IP, RESPONSE
from riplab_router.protocols.rip.packet6 import NEXT_HOP
from riplab_router.protocols.text.messages import is_update
from riplab_router.settings import Settings

_IP, _IPV6, _TCP, _UDP = 0x0800, 0x86DD, 6, 17
_SYN_ACK = 0x12
_KEEPALIVE = b"\xff" * 16 + b"\0\x13\4"
_IPV6_HEADER = 40
_PACKETS_PER_POLL = 1000  # so that a flood leaves time to answer the lab


def is_listening(port: int) -> bool:
    """Whether anything in this network namespace, but for its monitor, can hear the UDP port."""

    def sockets(*kinds: str) -> list[list[str]]:
        tables = filter(Path.exists, (Path("/proc/thread-self/net", each) for each in kinds))
        return [line.split() for table in tables for line in table.read_text().splitlines()[1:]]

    return (
        any(each[1].endswith(f":{port:04X}") for each in sockets("udp", "udp6"))
        or any(each[1].endswith(f":{_UDP:04X}") for each in sockets("raw", "raw6"))
        or len(sockets("packet")) > 1
    )


class PassiveMonitor:
    """Knowing nothing of the protocol, it trusts routes that have outlasted the timeout."""

    _transport, _family, _route_group = _UDP, netlink.IPV4, netlink.ROUTE_GROUP

    def __init__(self, settings: Settings, devices: Mapping[str, str], booted: float) -> None:
        self._settings = settings
        self._networks = {socket.if_nametoindex(device): name for device, name in devices.items()}
        self.packets = socket.socket(
            socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ALL_PROTOCOLS)
        )
        self.packets.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 23)
        self.packets.setblocking(False)
        self.route_events = netlink.Netlink(self._route_group)
        self._kernel = netlink.Netlink()
        self._last_change = booted

    def poll(self, now: float) -> None:
        try:
            if list(self.route_events.pending()):
                self._last_change = now
        except OSError:  # there were too many to keep
            self._last_change = now
        with contextlib.suppress(OSError):  # there are no more
            for _ in range(_PACKETS_PER_POLL):
                packet, (device, protocol, direction, *_) = self.packets.recvfrom(2048)
                if self._is_carried(protocol, packet):
                    self._see(packet, device, direction == socket.PACKET_OUTGOING, now)

    def activity(self, now: float) -> Activity:
        if self._settings.command and not is_listening(self._settings.port):
            self._last_change = now  # it is still starting
        return Activity(self._last_change, self._confirmed_since(now))

    def rows(self) -> list[TableRow]:
        return [
            TableRow(prefix, 0, self._networks.get(ifindex, ""), gateway, "learned", math.inf)
            for prefix, hops, *_ in self._routes()
            for gateway, ifindex in hops
        ]

    def _is_carried(self, ether_type: int, packet: bytes) -> bool:
        return ether_type == _IP and len(packet) >= 28 and packet[9] == self._transport

    def _routes(self) -> list[netlink.KernelRoute]:
        return self._kernel.routes([self._family])

    def _confirmed_since(self, now: float) -> float:
        return now - self._settings.timeout

    def _see(self, packet: bytes, device: str, is_outgoing: bool, now: float) -> None:
        pass


class BabelMonitor(PassiveMonitor):
    def _confirmed_since(self, now: float) -> float:
        """It shuns a mended link until the hellos that it missed are forgotten."""
        return now - HELLOS_REMEMBERED * self._settings.update


class BgpMonitor(PassiveMonitor):
    _transport = _TCP

    def _see(self, packet: bytes, device: str, is_outgoing: bool, now: float) -> None:
        """Only what arrives counts, since TCP goes on sending into a cut link for long."""
        tcp = packet[4 * (packet[0] & 15) : int.from_bytes(packet[2:4])]
        if (
            not is_outgoing
            and len(tcp) >= 20
            and self._settings.port in struct.unpack_from("!HH", tcp)
        ):
            news = tcp[4 * (tcp[12] >> 4) :].replace(_KEEPALIVE, b"")
            if news or tcp[13] & _SYN_ACK == _SYN_ACK:
                self._last_change = now


class TextMonitor(PassiveMonitor):
    def __init__(self, settings: Settings, devices: Mapping[str, str], booted: float) -> None:
        super().__init__(settings, devices, booted)
        self._advertised: dict[bytes, set[bytes]] = {}  # by addressee

    def _see(self, packet: bytes, device: str, is_outgoing: bool, now: float) -> None:
        payload = packet[4 * (packet[0] & 15) + 8 :]
        settings: Any = self._settings
        marks = settings.formats.marks
        if is_outgoing and is_update(payload, marks):
            entries = set(payload.partition(b"\0")[0].strip().split(marks.route))
            if self._advertised.get(packet[16:20]) != entries:
                self._advertised[packet[16:20]], self._last_change = entries, now


class RipMonitor(PassiveMonitor):
    _widest_jitter = 1.25  # FRR's

    def __init__(self, settings: Settings, devices: Mapping[str, str], booted: float) -> None:
        super().__init__(settings, devices, booted)
        # By device, address and mask: the metric, when it became that, and when it was last sent.
        self._advertised: dict[tuple[str, int, int], tuple[int, float, float]] = {}
        # By next hop, address and mask: the metric and its time.
        self._received: dict[tuple[int, int, int], tuple[int, float]] = {}
        self._static = {(Prefix.of(each.to), int(each.via)): each for each in settings.static}
        self._now = booted

    def poll(self, now: float) -> None:
        self._now = now
        super().poll(now)

    def _confirmed_since(self, now: float) -> float:
        routes = self._routes()
        if self._is_announcing_a_loss({each.prefix for each in routes}, now):
            return -math.inf
        hops = ((route.prefix, gateway) for route in routes for gateway, _ in route.hops)
        return min((self._offer(*e)[1] for e in hops if self._is_learned(*e)), default=math.inf)

    def _is_announcing_a_loss(self, present: set[Prefix], now: float) -> bool:
        settings: Any = self._settings
        silence = settings.update * self._widest_jitter
        known = {(each.address, mask) for each in present for mask in self._masks(each)}
        for (_, address, mask), (metric, since, sent) in self._advertised.items():
            # A daemon may announce what the kernel never had, and poison it for good.
            may_be_lost = metric >= settings.infinity and now < since + settings.garbage + silence
            is_recent = sent > now - silence
            if is_recent and (address, mask) not in known and (may_be_lost or settings.command):
                return True
        return False

    def _offer(self, prefix: Prefix, gateway: int) -> tuple[int, float]:
        """The last usable one, with its mask or else with none."""
        offers = (self._received.get((gateway, prefix.address, m)) for m in self._masks(prefix))
        return max(filter(None, offers), key=lambda each: each[1], default=(0, -math.inf))

    def _is_learned(self, prefix: Prefix, gateway: int) -> bool:
        """A user's file may hold static routes that the lab knows nothing of."""
        settings, static = self._settings, self._static.get((prefix, gateway))
        if not gateway or (static and not static.floats):
            return False
        expiry = self._offer(prefix, gateway)[1] + settings.timeout
        has_outlived_it = self._now > expiry + settings.update * self._widest_jitter
        return not (has_outlived_it and (static or settings.config))

    def rows(self) -> list[TableRow]:
        """The kernel's routes, each with its next hop's offer plus the cost."""
        settings, rows = self._settings, []
        for prefix, hops, *_ in self._routes():
            for gateway, ifindex in hops:
                network = self._networks.get(ifindex, "")
                if self._is_learned(prefix, gateway):
                    offer, t = self._offer(prefix, gateway)
                    metric, state = offer + settings.costs.get(network, 1), "learned"
                    due = t + settings.timeout if offer else math.inf
                else:
                    static = self._static.get((prefix, gateway))
                    metric, due = static.metric if static else 1, math.inf
                    state = "static" if gateway else "discard"
                rows.append(TableRow(prefix, metric, network, gateway, state, due))
        return rows

    def _see(self, packet: bytes, device: str, is_outgoing: bool, now: float) -> None:
        source, udp = self._datagram(packet)
        port = self._settings.port
        if udp[:4] != struct.pack("!HH", port, port) or udp[8:9] != bytes([RESPONSE]):
            return
        for address, mask, next_hop, metric in self._entries(udp[12:]):
            if is_outgoing:
                before, since, _ = self._advertised.get((device, address, mask), (0, now, now))
                if before != metric:
                    self._last_change = since = now
                self._advertised[device, address, mask] = (metric, since, now)
            elif metric < self._settings.infinity:
                for hop in self._confirmed_hops(source, next_hop):
                    self._received[hop, address, mask] = (metric, now)

    def _confirmed_hops(self, source: int, next_hop: int) -> tuple[int, ...]:
        """A router may use the sender in place of the next hop that it names."""
        return source, next_hop

    def _masks(self, prefix: Prefix) -> tuple[int, ...]:
        """Those that an entry for it may have."""
        return netmask(prefix.length), 0

    def _datagram(self, packet: bytes) -> tuple[int, bytes]:
        """With its source."""
        return int.from_bytes(packet[12:16]), packet[4 * (packet[0] & 15) :]

    def _entries(self, body: bytes) -> Iterator[tuple[int, int, int, int]]:
        """Each one's address, mask, next hop and metric."""
        for at in range(0, len(body) - 19, 20):
            family, address, mask, next_hop, metric = struct.unpack_from("!HxxIIII", body, at)
            if family == FAMILY_AUTHENTICATION and at:  # the trailer
                return
            if family == FAMILY_IP:  # a student's mask may be wrong
                yield address, 0 if self._settings.command else mask, next_hop, metric


class RipngMonitor(RipMonitor):
    """A prefix's length stands where RIP has a mask."""

    _family, _route_group = netlink.IPV6, netlink.ROUTE6_GROUP
    _widest_jitter = 1.5

    def _is_carried(self, ether_type: int, packet: bytes) -> bool:
        return ether_type == _IPV6 and packet[6:7] == bytes([_UDP])

    def _confirmed_hops(self, source: int, next_hop: int) -> tuple[int, ...]:
        """To ripngd, an entry with another next hop is another route, and the old one runs out."""
        is_frr = self._settings.implementation == "frr"
        return (next_hop or source,) if is_frr else (source, next_hop)

    def _masks(self, prefix: Prefix) -> tuple[int, ...]:
        return (prefix.length,)

    def _datagram(self, packet: bytes) -> tuple[int, bytes]:
        return int.from_bytes(packet[8:24]), packet[_IPV6_HEADER:]

    def _entries(self, body: bytes) -> Iterator[tuple[int, int, int, int]]:
        next_hop = 0
        for address, length, metric in struct.iter_unpack("!16sxxBB", body[: len(body) // 20 * 20]):
            if metric == NEXT_HOP:  # any but a link-local one means the sender
                next_hop = named if is_link_local(named := int.from_bytes(address)) else 0
            else:
                yield int.from_bytes(address), length, next_hop, metric
