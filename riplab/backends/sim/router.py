"""Drives one protocol core in virtual time, as the daemon does in real time."""

import math
import struct
from collections.abc import Callable, Sequence

from riplab.backends.sim.agenda import Agenda
from riplab.backends.sim.recording import Recording
from riplab.backends.sim.stack import Stack
from riplab_router.core import Core, Output, RouteChange, Send
from riplab_router.ip import Prefix
from riplab_router.switching.ethernet import ipv4


class SimulatedRouter:
    def __init__(
        self,
        name: str,
        core: Core,
        stack: Stack,
        agenda: Agenda,
        recording: Recording | None,
        transmit: Callable[[str, Send], None],
    ) -> None:
        self.core = core
        self._name, self._stack, self._agenda = name, stack, agenda
        self._recording, self._transmit = recording, transmit
        self._alarm = math.inf
        stack.on_udp = self._receive_unicast

    def follow_links(self) -> None:
        self.perform(self.core.set_interfaces(self._stack.working_interfaces(), self._agenda.now))

    def hear(self, network: str, send: Send, payloads: Sequence[bytes]) -> None:
        receive, now = self.core.receive, self._agenda.now
        _, source, destination, port, _ = send
        outputs: list[Output] = []
        for payload in payloads:
            outputs += receive(payload, network, source, port, destination, now)
        if outputs:
            self.perform(outputs)

    def perform(self, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if isinstance(output, RouteChange):
                self._install(output.prefix, output.paths)
                if output.weights or self._stack.weights:
                    self._stack.weights[output.prefix] = output.weights
            elif isinstance(output, Send):
                self._transmit(self._name, output)
        if self._recording:
            self._recording.log(self._agenda.now, self._name, outputs)
        if (deadline := self.core.deadline) < self._alarm:
            self._alarm = deadline
            self._agenda.at(deadline, self._wake, deadline)

    def crash(self) -> None:
        self._alarm = math.nan  # equal to no alarm that is set, and later than none
        self._stack.on_udp, self._stack.weights = None, {}
        for prefix in list(self._stack.routes):
            self._install(prefix, ())

    def _wake(self, alarm: float) -> None:
        if alarm == self._alarm:
            self._alarm = math.inf
            self.perform(self.core.tick(self._agenda.now))

    def _receive_unicast(self, network: str, packet: ipv4.Packet) -> None:
        port, to_port = struct.unpack_from("!HH", packet.body)
        if to_port == self._stack.routing_port(packet.source):
            heard = (packet.body[8:], network, packet.source, port, packet.destination)
            self.perform(self.core.receive(*heard, self._agenda.now))

    def _install(self, prefix: Prefix, hops: tuple[tuple[str, int], ...]) -> None:
        routes = self._stack.routes
        if routes.get(prefix, ()) == hops:
            return
        if hops:
            self._stack.add_route(prefix, hops)
        else:
            del routes[prefix]
        if self._recording:
            self._recording.route(self._agenda.now, self._name, prefix, hops)
