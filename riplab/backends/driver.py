"""Plays a plan's events on any backend, and keeps the journal.

An event without `after` waits for the network to settle and then for a slot, which is one second
past a period boundary. With fixed update offsets, every backend thus meets it at the same moment.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from riplab.backends.base import Backend
from riplab.events import Lose, Rounds
from riplab.model.events import FIRST_PROBE_NUMBER, STEP_S, Event, Probe
from riplab.model.plan import Plan
from riplab.runfolder.reading import Run
from riplab.runfolder.writing import write_journal
from riplab_router.core import Activity

Progress = Callable[[float, str], None]

_SLOT_OFFSET_S = 1.0
_LOOK_AHEAD_S = 0.5  # asking the routers whether they have settled takes real time
# Routers boot in turn, so that answers to first requests race only if a router is late.
_BOOT_GAP_S, _BOOT_SPREAD_S = 0.4, 4.0
_SPEAK_GAP_S = 0.5
_ROUND_SPEAKS_S, _ROUND_ENDS_S = 4.0, 4.5  # by then all have spoken, and all have been heard
_PROBE_WAIT_S = 2.0
_TRIGGERED_WITHIN_S = 5.0  # any later update is a regular one, and so whole


class Driver:
    def __init__(
        self, plan: Plan, backend: Backend, folder: Path | None, progress: Progress | None = None
    ) -> None:
        """With no `folder`, the journal is only kept in memory."""
        self.journal: list[dict[str, Any]] = []
        self.played: list[Event] = []  # one for each event of the journal
        self._plan, self.backend, self._folder, self._progress = plan, backend, folder, progress
        self.state = backend.state
        self._t = 0.0  # where the schedule stands, which real lateness does not move
        self._previous_event = 0.0
        self._disturbed: float | None = 0.0  # None while the network is known to be settled
        self._slot_is_held = False
        self.probe_number = FIRST_PROBE_NUMBER  # of the last one
        self.answer_due = 0.0
        self.counters_are_due = False
        self._doing = "cold start"
        self._key_times = list(plan.topology.key_times)  # those still to come
        self._longest_delay = max(each.delay for each in plan.topology.segments.values())
        routers = list(plan.topology.routers)
        gap = min(_BOOT_GAP_S, _BOOT_SPREAD_S / max(1, len(routers)))
        self._boots = {node: 0.0 for node in plan.topology.frame_nodes if node not in routers}
        self._boots |= {router: index * gap for index, router in enumerate(routers)}

    def run(self) -> None:
        self.start()
        for event in self._plan.events:
            self.play(event)
        self.finish()

    def start(self) -> None:
        self._write("start", t=0.0, epoch_ns=self.backend.begin())

    def play(self, event: Event, *, at_once: bool = False) -> None:
        if isinstance(event, Rounds):  # the journal has its rounds in its place
            event.perform(self)
            return
        if at_once:
            self._note_if_settled()
        else:
            self._wait_for(event)
        self._previous_event = self._t
        self._slot_is_held = isinstance(event, Lose) and event.after is None
        self._doing = event.text
        record = {"t": round(self.backend.now(), 6), "text": event.text, "event": event.document}
        if isinstance(event, Probe):
            record["probe"] = self.probe_number = self.probe_number + 1
            self.answer_due = self._t + _PROBE_WAIT_S + self._plan.topology.longest_round_trip
        else:
            skipped = event.skip if isinstance(event, Lose) else 0
            self._disturbed = self._t + skipped * self.state.period
        self._write("event", **record)
        self.played.append(event)
        event.apply(self.state)
        event.perform(self)

    def play_out(self, *together: Event) -> None:
        """Play events and see the last through, leaving the files fit to analyse."""
        if together:
            self._t = max(self._t, self.backend.now())  # the slot passed while the caller thought
        for event in together:
            self.play(event)
        if together and isinstance(together[-1], Probe):
            self.await_answer()
        else:
            self.settle()
        self.backend.flush()

    def settle(self) -> None:
        """Go on until the network has settled, or its time is up; then to the next slot."""
        self.await_answer()
        if self._plan.stepped:
            self._advance(math.floor(self._t / STEP_S + 1) * STEP_S)
        while self._disturbed is not None and not self._plan.stepped:
            slot = self._next_slot(self._t + _LOOK_AHEAD_S)
            self._advance(slot - _LOOK_AHEAD_S)
            is_late = self._t - self._disturbed >= self._plan.limit
            settled = self._is_settled(self._disturbed, awaits_lost_updates=not is_late)
            if settled or is_late:
                self._write("settled" if settled else "unsettled", t=self._t)
                self._disturbed = None
            self._advance(slot)

    def await_slot(self) -> None:
        """The moment at which a change with no `after` comes."""
        self.settle()
        if not self._plan.stepped:
            self._advance(self._next_slot(self._t))

    def finish(self, *, settle: bool = True) -> None:
        if settle:
            self.settle()
        else:
            self._note_if_settled()
        self.backend.activities()
        end = round(self.backend.now(), 6)
        self.backend.close()
        frames, routes = self.backend.recorded()
        lag = round(self.backend.lag(), 3)
        self._write("end", t=end, lag_s=lag, frames=frames, routes=routes)

    def tell(self, run: Run) -> Run:
        """Fill a run in from the journal, if that is only kept in memory."""
        events = iter(self.played)
        for record in self.journal:
            run.follow(record, lambda _: next(events))
        return run

    def await_answer(self) -> None:
        """Give the last ping or query time to come back."""
        self._catch_up()
        self._advance(self.answer_due)
        if self.counters_are_due:
            self.counters_are_due = False
            self.backend.activities()  # which makes each switch write its counters down

    def wait(self, seconds: float) -> None:
        self._catch_up()
        self._advance(self._t + seconds)

    def _note_if_settled(self) -> None:
        self._t = max(self._t, self.backend.now())
        if (
            self._disturbed is not None
            and not self._plan.stepped
            and self._is_settled(self._disturbed)
        ):
            self._write("settled", t=round(self._t, 6))
            self._disturbed = None

    def _wait_for(self, event: Event) -> None:
        self._catch_up()
        if event.after is not None:
            self._advance(self._previous_event + event.after)
        elif isinstance(event, Probe):
            self.settle()
        elif not self._slot_is_held:
            self.await_slot()

    def _catch_up(self) -> None:
        """A real clock runs on while the caller is busy with something else."""
        if self.backend.now() > self._t + _SLOT_OFFSET_S:
            self._t = self.backend.now()

    def _next_slot(self, earliest: float) -> float:
        period = self.state.period
        return math.ceil((earliest - _SLOT_OFFSET_S) / period - 1e-9) * period + _SLOT_OFFSET_S

    def _is_settled(self, disturbed: float, *, awaits_lost_updates: bool = True) -> bool:
        activities, state = self.backend.activities(), self.state
        last_change = max([disturbed, *(each.last_change for each in activities)])
        # By then, all that was sent before the change has arrived.
        arrived = last_change + self._longest_delay
        # A route not confirmed since the last change and its echoes may be waiting to time out.
        if any(each.confirmed_since <= arrived + 1 for each in activities):
            return False
        # Every router must have had its turn, for a better offer may be in any regular update.
        silence = max((each.longest_silence for each in state.every_settings), default=0)
        if self._t < max(last_change + 2 * state.period, arrived + silence):
            return False
        is_delivered = self.backend.delivered_since() > last_change + _TRIGGERED_WITHIN_S
        return (is_delivered and not self._may_expire(activities)) or not awaits_lost_updates

    def _may_expire(self, activities: list[Activity]) -> bool:
        """Whether updates have been lost, and the next may come too late for some route."""
        routers = self.state.every_settings
        if not routers or not any(each.loss for each in self._plan.topology.networks.values()):
            return False
        if not self._plan.topology.descriptor.core:  # its monitor has waited out the timeout
            return False
        silence = max(each.longest_silence for each in routers)
        unheard = self._t - min((each.confirmed_since for each in activities), default=math.inf)
        return unheard > max(silence, min(each.timeout for each in routers) - silence)

    def _advance(self, until: float) -> None:
        for router, due in list(self._boots.items()):
            if due > until:
                break
            self.backend.advance(due)
            del self._boots[router]
            self.backend.boot(router)
        period = self.state.period
        while self._t < until:
            self._t = min(until, self._t + period)
            self.backend.advance(self._t)
            while self._key_times and self._key_times[0] <= self._t:
                self._disturbed = max(self._disturbed or 0, self._key_times.pop(0))
            if self._progress:
                self._progress(self._t, self._doing)

    # What events ask of it, beside the backend's own operations.

    def is_running(self, router: str) -> bool:
        return router not in self.state.stopped and router not in self._boots

    def halt(self, router: str) -> None:
        if self._boots.pop(router, None) is None:
            self.backend.halt(router)

    def call(self, router: str, method: str, *arguments: object) -> None:
        """A method of a router's core, as `Backend.call`, unless the router is not running."""
        if self.is_running(router):
            self.backend.call(router, method, *arguments)

    def configure(self, nodes: Iterable[str]) -> None:
        """Hand the routers among these the settings that the state now has for them."""
        for router in filter(self.state.settings.__contains__, nodes):
            self.call(router, "configure", self.state.settings[router])

    def speak(self, routers: Iterable[str]) -> None:
        speakers = list(filter(self.is_running, routers))
        gap = _SPEAK_GAP_S
        if any(each.round_s for each in self.state.settings.values()):
            gap = min(gap, _ROUND_SPEAKS_S / max(1, len(speakers)))
        for router in speakers:
            self.backend.prepare_update(router)
        for router in speakers:
            self.backend.send_update(router)
            self._advance(self._t + gap)

    def play_rounds(self, rounds: Rounds) -> None:
        """`until-stable` ends with a round that changes nothing, or at the scenario's limit."""
        for _ in range(rounds.count or math.ceil(self._plan.limit / STEP_S)):
            self.play(rounds.each)
            began = self._previous_event
            self._advance(began + _ROUND_ENDS_S)
            if not rounds.count and self._is_stable(began - (STEP_S - _ROUND_ENDS_S) / 2):
                self._write("settled", t=round(self.backend.now(), 6))
                return
        if not rounds.count:
            self._write("unsettled", t=round(self.backend.now(), 6))

    def _is_stable(self, since: float) -> bool:
        """Where whole tables are repeated, a round in which one was lost proves nothing."""
        is_quiet = all(each.last_change < since for each in self.backend.activities())
        return is_quiet and self.backend.delivered_since() >= since

    def report(self, kind: str, outcome: Mapping[str, object]) -> None:
        """Write down the outcome of a probe that has been waited for."""
        self._write(kind, probe=self.probe_number, **outcome)
        self.resume()

    def resume(self) -> None:
        """Go on from the present, after an operation that took real time."""
        self._t = max(self._t, self.backend.now())

    def _write(self, kind: str, **record: object) -> None:
        if self._folder:
            write_journal(self._folder, kind, **record)
        else:
            self.journal.append({"kind": kind, **record})
