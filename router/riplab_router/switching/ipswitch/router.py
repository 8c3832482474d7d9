"""A router on raw frames. It forwards by the routes of the protocol core that it carries."""

from collections.abc import Sequence

from riplab_router.core import Activity, Core, Output, RouteChange, Send
from riplab_router.settings import ForwardingSettings
from riplab_router.switching.ethernet import ipv4
from riplab_router.switching.ethernet.core import DropError, NodeConfig
from riplab_router.switching.ethernet.host import Hop, Host
from riplab_router.switching.ethernet.ipv4 import Packet


class SoftwareRouter(Host):
    def __init__(
        self, settings: ForwardingSettings, routing: Core, config: NodeConfig, now: float
    ) -> None:
        super().__init__(config, now, settings.arp_timeout)
        self.routing = routing

    @property
    def deadline(self) -> float:
        return min(super().deadline, self.routing.deadline)

    def activity(self) -> Activity:
        return self.routing.activity()

    def carry(self, outputs: Sequence[Output], now: float) -> Sequence[Output]:
        """Act on what the protocol core returned when it was called directly."""
        self._carry(outputs, now)
        return self._drain()

    def _follow_ports(self, now: float) -> None:
        super()._follow_ports(now)
        working = [each for each in self._interfaces.values() if each.name in self._ports_on]
        self._carry(self.routing.set_interfaces(working, now), now)

    def _tick(self, now: float) -> None:
        super()._tick(now)
        if self.routing.deadline <= now:
            self._carry(self.routing.tick(now), now)

    def _forward(self, packet: Packet, now: float) -> None:
        """RFC 1812 section 5.2.1."""
        if not self._is_host_address(packet.destination):
            raise DropError("bad destination address")
        if not (hop := self.look_up(packet.destination)):
            self._icmp_error(ipv4.UNREACHABLE, ipv4.NO_NETWORK, packet, now)
            raise DropError("no route")
        if packet.ttl <= 1:
            self._icmp_error(ipv4.TIME_EXCEEDED, 0, packet, now)
            raise DropError("TTL exceeded")
        self._send(packet._replace(ttl=packet.ttl - 1), hop, now)
        self.counters["routed"] += 1

    def _deliver(self, packet: Packet, network: str, now: float) -> None:
        port, to_port, payload = (
            ipv4.read_udp(packet) if packet.protocol == ipv4.UDP else (0, 0, b"")
        )
        if to_port == self.routing.port:
            heard = (payload, network, packet.source, port, packet.destination)
            self._carry(self.routing.receive(*heard, now), now)
        else:
            super()._deliver(packet, network, now)

    def _carry(self, outputs: Sequence[Output], now: float) -> None:
        self._out += (each for each in outputs if not isinstance(each, Send))
        if changes := [each for each in outputs if isinstance(each, RouteChange)]:
            self._install(changes)
        own_port = self.routing.port
        for send in (each for each in outputs if isinstance(each, Send)):
            hop = Hop(send.interface, send.destination) if send.interface else None
            ttl = 1 if send.port == own_port else ipv4.DEFAULT_TTL  # OUT-9
            for payload in send.payloads:
                packet = ipv4.udp(send.source, own_port, send.destination, send.port, payload, ttl)
                self._originate(packet._replace(fragment=0), now, hop)

    def _install(self, changes: Sequence[RouteChange]) -> None:
        for change in changes:
            self._set_route(change.prefix, change.paths)
