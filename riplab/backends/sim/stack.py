"""As much of a node's IP stack as pings and queries need: forwarding, echo and ICMP errors."""

from collections.abc import Callable
from hashlib import blake2b
from itertools import repeat

from riplab.backends import ipv6
from riplab.backends.packets import ip_of, is_multicast
from riplab.backends.sim.wires import Wires
from riplab.events.flows import DISCARD_PORT
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.core import DISCARD, Interface
from riplab_router.ip import ALL_ONES, LINK_LOCAL, Prefix, is_ipv6
from riplab_router.switching.ethernet import ipv4
from riplab_router.switching.ethernet.arp import REQUEST, Arp
from riplab_router.switching.ethernet.core import ARP, HEADER, IPV4
from riplab_router.switching.ethernet.ipv4 import Packet


class Stack:
    def __init__(
        self, node: str, state: NetworkState, wires: Wires, stacks: dict[str, "Stack"], seed: int
    ) -> None:
        self.routes: dict[Prefix, tuple[tuple[str, int], ...]] = {}  # networks and next hops
        self.weights: dict[Prefix, tuple[int, ...]] = {}  # of those that do not share alike
        self._seed = seed
        self._lengths: set[int] = set()  # that routes have had
        self._matches: dict[int, list[tuple[Prefix, str]]] = {}  # by destination
        self.on_udp: Callable[[str, Packet], None] | None = None
        self._node, self._state, self._wires, self._stacks = node, state, wires, stacks
        topology = state.topology
        self._interfaces = [
            Interface(each.name, int(address), Prefix.of(address.network), mtu=each.mtu)
            for each in topology.networks_of[node]
            for address in each.addresses_of(node)
        ] + [
            Interface(each.name, int(each.link_local[node]), LINK_LOCAL, mtu=each.mtu)
            for each in topology.networks_of[node]
            if node in each.link_local
        ]
        self._broadcasts = {(each.name, each.prefix.broadcast) for each in self._interfaces}
        self._addresses = {each.address for each in self._interfaces}
        for route in topology.routes_of_host(node):
            if network := topology.way_out(node, route.via):
                self.add_route(Prefix.of(route.to), ((network.name, int(route.via)),))
        wires.receivers[node] = self._receive_frame

    def add_route(self, prefix: Prefix, hops: tuple[tuple[str, int], ...]) -> None:
        self.routes[prefix] = hops
        if prefix.length not in self._lengths:
            self._lengths.add(prefix.length)
            self._matches.clear()

    def working_interfaces(self) -> list[Interface]:
        return [each for each in self._interfaces if self._has_carrier(each.name)]

    def source_towards(self, destination: int) -> int | None:
        if not (hop := self._look_up(destination)) or hop == DISCARD:
            return None
        on_link = [
            each
            for each in self._interfaces
            if each.name == hop[0] and each.prefix != LINK_LOCAL
            if is_ipv6(each.address) == is_ipv6(destination)
        ]
        if is_ipv6(destination):  # RFC 6724 section 5, rule 8
            return min(on_link, key=lambda each: each.address ^ destination).address
        return next((each for each in on_link if each.prefix.holds(hop[1])), on_link[0]).address

    def routing_port(self, address: int) -> int:
        return self._state.topology.stack_of(address).routing_port

    def is_for_everyone(self, address: int, network: str) -> bool:
        """A directed broadcast is one only to those who have the same subnet."""
        return (
            is_multicast(address) or address == ALL_ONES or (network, address) in self._broadcasts
        )

    def send(self, packet: Packet, over: str | None = None) -> bool:
        """False if there is no route. A packet sent `over` a network needs none."""
        hop = (over, packet.destination) if over else self._look_up(packet.destination, packet)
        if hop and hop != DISCARD:
            self._wires.to_neighbour(Port(self._node, hop[0]), hop[1], packet, self._deliver)
        return hop is not None

    def send_icmp(
        self, destination: int, message: bytes, ttl: int = ipv4.DEFAULT_TTL, source: int = 0
    ) -> None:
        if on_link := self.source_towards(destination):
            self.send(Packet(source or on_link, destination, ip_of(on_link).ICMP, message, ttl))

    def receive(self, network: str, packet: Packet) -> None:
        ip = ip_of(packet.destination)
        if packet.destination in self._addresses:
            if packet.protocol == ipv4.UDP and self.on_udp:
                self.on_udp(network, packet)
            elif packet.protocol == ip.ICMP and packet.body[0] == ip.ECHO_REQUEST:
                reply = ip.icmp_message(ip.ECHO_REPLY, packet.body[4:])
                self.send(Packet(packet.destination, packet.source, ip.ICMP, reply))
        elif self._node in self._state.settings:
            if not (hop := self._look_up(packet.destination)):
                self._icmp_error(ip.UNREACHABLE, packet)
            elif hop == DISCARD:
                return
            elif packet.ttl <= 1:
                self._icmp_error(ip.TIME_EXCEEDED, packet)
            else:
                self.send(packet._replace(ttl=packet.ttl - 1))

    def _icmp_error(self, kind: int, about: Packet) -> None:
        if error := ip_of(about.source).icmp_error(kind, 0, about):
            self.send_icmp(about.source, error)

    def _receive_frame(self, segment: str, frame: bytes) -> None:
        """It answers ARP, but needs none itself."""
        port = Port(self._node, segment)
        mac, network = self._state.topology.mac(port), self._state.topology.network_at(port).name
        if frame[12:14] == ARP:
            message = Arp.of(frame)
            if message.operation == REQUEST and self._is_on(network, message.target):
                self._wires.transmit(port, message.answer(mac).frame())
        elif frame[12:14] in (IPV4, ipv6.ETHER_TYPE):
            packet = (ipv4 if frame[12:14] == IPV4 else ipv6).read_packet(frame[HEADER:])
            if frame[:6] == mac:
                self.receive(network, packet)
            elif frame[0] & 1 and packet.protocol == ipv4.UDP and self.on_udp:
                self.on_udp(network, packet)

    def _deliver(self, receiver: Port, packet: Packet) -> None:
        if self._state.has_carrier(receiver):
            self._stacks[receiver.node].receive(receiver.network, packet)

    def _is_on(self, network: str, address: int) -> bool:
        return any((each.name, each.address) == (network, address) for each in self._interfaces)

    def _has_carrier(self, network: str) -> bool:
        return self._state.has_carrier(Port(self._node, network))

    def _look_up(self, destination: int, packet: Packet | None = None) -> tuple[str, int] | None:
        """Of several next hops, a `packet` of a flow takes its own, and all else the first."""
        for prefix, connected in self._matches.get(destination) or self._match(destination):
            hops = [(connected, destination)] if connected else self.routes.get(prefix, ())
            for hop in hops:
                if self._has_carrier(hop[0]):
                    is_shared = len(hops) > 1 and packet and _is_flow(packet)
                    return self._hop_of_flow(prefix, packet) if packet and is_shared else hop
        return None

    def _match(self, destination: int) -> list[tuple[Prefix, str]]:
        """The prefixes that may hold it, longest first. A connected one names its network."""
        bits = 128 if is_ipv6(destination) else 32
        found = [(each.prefix, each.name) for each in self._interfaces]
        found = [each for each in found if each[0].holds(destination)]
        found += ((Prefix.around(destination, n), "") for n in self._lengths if n <= bits)
        self._matches[destination] = found = sorted(found, key=lambda each: -each[0].length)
        return found

    def _hop_of_flow(self, prefix: Prefix, packet: Packet) -> tuple[str, int]:
        """As in Linux, a hash of its addresses and ports falls into one next hop's share."""
        weighted = zip(self.routes[prefix], self.weights.get(prefix) or repeat(1), strict=False)
        shares = [
            hop for hop, weight in weighted if self._has_carrier(hop[0]) for _ in range(weight)
        ]
        flow = f"{self._seed}/{self._node}/{packet.source}/{packet.destination}/".encode()
        return shares[int.from_bytes(blake2b(flow + packet.body[:4]).digest()) % len(shares)]


def _is_flow(packet: Packet) -> bool:
    return packet.protocol == ipv4.UDP and int.from_bytes(packet.body[2:4]) == DISCARD_PORT
