"""As much of a node's IP stack as pings and queries need: forwarding, echo and ICMP errors."""

from collections.abc import Callable

from riplab.backends.sim.wires import Wires
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.core import Interface
from riplab_router.ip import DEFAULT, Prefix
from riplab_router.switching.ethernet import ipv4
from riplab_router.switching.ethernet.arp import REQUEST, Arp
from riplab_router.switching.ethernet.core import ARP, HEADER, IPV4
from riplab_router.switching.ethernet.ipv4 import Packet


class Stack:
    def __init__(
        self, node: str, state: NetworkState, wires: Wires, stacks: dict[str, "Stack"]
    ) -> None:
        self.routes: dict[Prefix, tuple[tuple[str, int], ...]] = {}  # networks and next hops
        self.on_udp: Callable[[str, Packet], None] | None = None
        self._node, self._state, self._wires, self._stacks = node, state, wires, stacks
        self._interfaces = {
            each.name: Interface(each.name, int(each.members[node]), Prefix.of(each.prefix))
            for each in state.topology.networks_of[node]
        }
        if gateway := state.topology.hosts.get(node):
            network = next(
                i.name for i in self._interfaces.values() if i.prefix.holds(int(gateway))
            )
            self.routes[DEFAULT] = ((network, int(gateway)),)
        wires.receivers[node] = self._receive_frame

    def working_interfaces(self) -> list[Interface]:
        return [each for each in self._interfaces.values() if self._has_carrier(each.name)]

    def source_towards(self, destination: int) -> int | None:
        hop = self._look_up(destination)
        return self._interfaces[hop[0]].address if hop else None

    def send(self, packet: Packet, over: str | None = None) -> bool:
        """False if there is no route. A packet sent `over` a network needs none."""
        hop = (over, packet.destination) if over else self._look_up(packet.destination)
        if hop:
            self._wires.to_neighbour(Port(self._node, hop[0]), hop[1], packet, self._deliver)
        return hop is not None

    def send_icmp(self, destination: int, message: bytes, ttl: int = ipv4.DEFAULT_TTL) -> None:
        if source := self.source_towards(destination):
            self.send(Packet(source, destination, ipv4.ICMP, message, ttl))

    def receive(self, network: str, packet: Packet) -> None:
        if self._state.topology.node_at.get(packet.destination) == self._node:
            if packet.protocol == ipv4.UDP and self.on_udp:
                self.on_udp(network, packet)
            elif packet.protocol == ipv4.ICMP and packet.body[0] == ipv4.ECHO_REQUEST:
                reply = ipv4.icmp_message(ipv4.ECHO_REPLY, packet.body[4:])
                self.send(Packet(packet.destination, packet.source, ipv4.ICMP, reply))
        elif self._node in self._state.settings:
            if not self._look_up(packet.destination):
                self._icmp_error(ipv4.UNREACHABLE, packet)
            elif packet.ttl <= 1:
                self._icmp_error(ipv4.TIME_EXCEEDED, packet)
            else:
                self.send(packet._replace(ttl=packet.ttl - 1))

    def _icmp_error(self, kind: int, about: Packet) -> None:
        if error := ipv4.icmp_error(kind, 0, about):
            self.send_icmp(about.source, error)

    def _receive_frame(self, segment: str, frame: bytes) -> None:
        """It answers ARP, but needs none itself."""
        port = Port(self._node, segment)
        mac, network = self._state.topology.mac(port), self._state.topology.network_at(port).name
        if frame[12:14] == ARP:
            message = Arp.of(frame)
            if (message.operation, message.target) == (REQUEST, self._interfaces[network].address):
                self._wires.transmit(port, message.answer(mac).frame())
        elif frame[12:14] == IPV4:
            packet = ipv4.read_packet(frame[HEADER:])
            if frame[:6] == mac:
                self.receive(network, packet)
            elif frame[0] & 1 and packet.protocol == ipv4.UDP and self.on_udp:
                self.on_udp(network, packet)

    def _deliver(self, receiver: Port, packet: Packet) -> None:
        if self._state.has_carrier(receiver):
            self._stacks[receiver.node].receive(receiver.network, packet)

    def _has_carrier(self, network: str) -> bool:
        return self._state.has_carrier(Port(self._node, network))

    def _look_up(self, destination: int) -> tuple[str, int] | None:
        connected = {each.prefix: (each.name, destination) for each in self._interfaces.values()}
        for length in range(32, -1, -1):
            prefix = Prefix.around(destination, length)
            for hop in (connected.get(prefix), *self.routes.get(prefix, ())):
                if hop and self._has_carrier(hop[0]):
                    return hop
        return None
