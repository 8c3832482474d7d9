"""The simulated networks: who hears a frame, and when."""

import math
from collections.abc import Callable, Sequence

from riplab.backends.impairment import Impairment
from riplab.backends.packets import ip_of, is_multicast, routing_datagram
from riplab.backends.sim.agenda import Agenda
from riplab.backends.sim.recording import Recording
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab_router.core import Send
from riplab_router.ip import ALL_ONES, is_ipv6
from riplab_router.switching.ethernet.ipv4 import UDP, Packet

LATENCY_S = 0.001


class Wires:
    def __init__(
        self, state: NetworkState, agenda: Agenda, recording: Recording | None, seed: int
    ) -> None:
        self._state, self._agenda, self._recording, self._seed = state, agenda, recording, seed
        self._networks = state.topology.networks
        self._impairments: dict[Port, Impairment] = {}
        self._routers_on = {
            name: [port for port in network.ports if port.node in state.settings]
            for name, network in self._networks.items()
        }
        self._segments = state.topology.segments
        for segment in self._segments.values():
            for port in segment.ports if self._networks[segment.network].loss else ():
                self.impairment(port)
        # Where a node works on frames, the others must too. Elsewhere packets are far quicker.
        self.receivers: dict[str, Callable[[str, bytes], None]] = {}
        self._framed = {
            segment.network
            for segment in self._segments.values()
            if segment.name != segment.network
            or not state.topology.frame_nodes.keys().isdisjoint(segment.members)
        }

    def transmit(self, sender: Port, frame: bytes) -> None:
        """To all the others on a segment."""
        impairment, now = self._impairments.get(sender), self._agenda.now
        if (impairment and impairment.drops_frame(frame, now)) or not self._state.works(sender):
            return
        if self._recording:
            self._recording.frame(now, sender, frame)
        for receiver in self._segments[sender.network].ports:
            if receiver != sender and self._state.works(receiver):
                self._agenda.at(self._arrival(sender), self._deliver_frame, receiver, frame)

    def _deliver_frame(self, receiver: Port, frame: bytes) -> None:
        if (hear := self.receivers.get(receiver.node)) and self._state.has_carrier(receiver):
            hear(receiver.network, frame)

    def _transmit_packet(self, sender: Port, address: int, packet: Packet) -> None:
        topology = self._state.topology
        receiver = topology.port_on(sender.network, address)
        broadcasts = (ALL_ONES, int(self._networks[sender.network].prefix.broadcast_address))
        if receiver or is_multicast(address) or address in broadcasts:
            ip = ip_of(address)
            to = topology.mac(receiver) if receiver else ip.group_mac(address)
            self.transmit(topology.plugs(sender)[0], ip.frame(topology.mac(sender), to, packet))

    def impairment(self, port: Port) -> Impairment:
        if port not in self._impairments:
            self._impairments[port] = Impairment(port, self._state.topology, self._seed)
        return self._impairments[port]

    def delivered_since(self) -> float:
        silent_since = self._agenda.now - 2 * self._state.period
        working = (each for port, each in self._impairments.items() if self._state.works(port))
        return min((each.delivered_since(silent_since) for each in working), default=math.inf)

    def to_routers(
        self, sender: Port, send: Send, hear: Callable[[Port, Send, Sequence[bytes]], None]
    ) -> None:
        now, payloads, works = self._agenda.now, send.payloads, self._state.works
        if sender.network in self._framed:
            for payload in payloads:
                packet = routing_datagram(send.source, send.destination, send.port, payload)
                self._transmit_packet(sender, send.destination, packet)
            return
        if impairment := self._impairments.get(sender):
            payloads = [
                each for each in payloads if not impairment.drops(send.port, each, True, now)
            ]
        if not works(sender):
            return
        if self._recording:
            self._recording.update(now, sender, send, payloads)
        for receiver in self._routers_on[sender.network]:
            if receiver != sender and works(receiver):
                self._agenda.at(self._arrival(sender), hear, receiver, send, payloads)

    def to_neighbour(
        self, sender: Port, address: int, packet: Packet, hear: Callable[[Port, Packet], None]
    ) -> None:
        if sender.network in self._framed:
            self._transmit_packet(sender, address, packet)
            return
        now, receiver = self._agenda.now, self._answering(sender, address)
        impairment = self._impairments.get(sender)
        port = int.from_bytes(packet.body[2:4]) if packet.protocol == UDP else 0
        lost = impairment is not None and impairment.drops(port, packet.body[8:], False, now)
        if lost or receiver is None or not self._state.works(sender):
            return
        if self._recording:
            self._recording.packet(now, sender, receiver, packet)
        if self._state.works(receiver):
            self._agenda.at(self._arrival(sender), hear, receiver, packet)

    def _answering(self, sender: Port, address: int) -> Port | None:
        """Linux answers ARP for any of its addresses, on any of its links."""
        topology = self._state.topology
        if is_ipv6(address):
            node = self._networks[sender.network].owners.get(address)
            return Port(node, sender.network) if node else None
        if topology.routes_to_routers:
            return topology.far_end(sender.node, address)
        owner = topology.port_on(sender.network, address)
        is_there = owner and owner.node in self._networks[sender.network].members
        return Port(owner.node, sender.network) if owner and is_there else None

    def _arrival(self, sender: Port) -> float:
        return self._agenda.now + LATENCY_S + self._segments[sender.network].delay
