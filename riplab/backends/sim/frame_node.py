"""Drives one frame core in virtual time, as its daemon does in real time."""

import math
from collections.abc import Sequence

from riplab.backends.sim.agenda import Agenda
from riplab.backends.sim.recording import Recording
from riplab.backends.sim.wires import Wires
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.runfolder.writing import NodeRecord
from riplab_router.core import Output, Transmit
from riplab_router.state_log import COUNTERS_EVERY_S
from riplab_router.switching.ethernet.core import FrameCore


class SimulatedFrameNode:
    def __init__(
        self,
        name: str,
        core: FrameCore,
        state: NetworkState,
        wires: Wires,
        agenda: Agenda,
        recording: Recording | None,
    ) -> None:
        self.core = core
        self._name, self._state, self._wires, self._agenda = name, state, wires, agenda
        self._record: NodeRecord | None = recording.of_frame_node(name) if recording else None
        self._alarm, self._counters_due = math.inf, -math.inf
        wires.receivers[name] = self._receive

    def follow_links(self) -> None:
        own = (Port(self._name, s.name) for s in self._state.topology.segments_of[self._name])
        up = [port.network for port in own if self._state.has_carrier(port)]
        self.perform(self.core.set_ports(up, self._agenda.now))

    def perform(self, outputs: Sequence[Output]) -> None:
        now = self._agenda.now
        for output in outputs:
            if isinstance(output, Transmit):
                self._wires.transmit(Port(self._name, output.port), output.frame)
        if self._record:
            self._record.write(outputs, now)
            if self._counters_due < now:
                self._counters_due = now + COUNTERS_EVERY_S
                self._agenda.at(self._counters_due, self.count)
        if (deadline := self.core.deadline) < self._alarm:
            self._alarm = deadline
            self._agenda.at(deadline, self._wake, deadline)

    def count(self) -> None:
        self._counters_due = -math.inf
        if self._record:
            self._record.state_log.count(self.core.counters, self._agenda.now)

    def crash(self) -> None:
        if self._record:
            self._record.crash(self._agenda.now)
        self._alarm, self._record = math.nan, None  # equal to no alarm, and later than none
        del self._wires.receivers[self._name]

    def _receive(self, segment: str, frame: bytes) -> None:
        self.perform(self.core.receive(frame, segment, self._agenda.now))

    def _wake(self, alarm: float) -> None:
        if alarm == self._alarm:
            self._alarm = math.inf
            self.perform(self.core.tick(self._agenda.now))
