"""Drives one protocol core in virtual time, as the daemon does in real time."""

import math
import struct
from collections.abc import Callable, Sequence

from riplab.backends.sim import frames
from riplab.backends.sim.agenda import Agenda
from riplab.backends.sim.recording import Recording
from riplab.backends.sim.stack import Stack
from riplab_router.core import Core, Output, RouteChange, Send
from riplab_router.ip import Prefix, dotted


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
        self.prepared: Sequence[Output] = ()
        self._name, self._stack, self._agenda = name, stack, agenda
        self._recording, self._transmit = recording, transmit
        self._alarm = math.inf
        stack.on_udp = self._hear_unicast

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
        now = self._agenda.now
        log = self._recording.logs[self._name] if self._recording else None
        for output in outputs:
            if isinstance(output, RouteChange):
                forwards = output.usable and output.next_hop
                self._install(
                    output.prefix, (output.interface, output.next_hop) if forwards else None
                )
                if log:
                    log.change(output, now)
            elif isinstance(output, Send):
                self._transmit(self._name, output)
            elif log:
                log.ignored(output, now)
        if (deadline := self.core.deadline) < self._alarm:
            self._alarm = deadline
            self._agenda.at(deadline, self._wake, deadline)

    def crash(self) -> None:
        self._alarm = -math.inf
        self._stack.on_udp = None
        for prefix in list(self._stack.routes):
            self._install(prefix, None)

    def _wake(self, alarm: float) -> None:
        if alarm == self._alarm:
            self._alarm = math.inf
            self.perform(self.core.tick(self._agenda.now))

    def _hear_unicast(self, network: str, packet: frames.Packet) -> None:
        port, to_port = struct.unpack_from("!HH", packet.body)
        if to_port == self.core.port:
            datagram = Send(network, packet.source, packet.destination, port, ())
            self.hear(network, datagram, [packet.body[8:]])

    def _install(self, prefix: Prefix, hop: tuple[str, int] | None) -> None:
        routes = self._stack.routes
        if routes.get(prefix) == hop:
            return
        if hop:
            routes[prefix] = hop
        else:
            del routes[prefix]
        if self._recording:
            via = dotted(hop[1]) if hop else None
            self._recording.forwarding.write(self._agenda.now, self._name, str(prefix), via)
