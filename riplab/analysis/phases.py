"""One pass over the capture and the route events, phase by phase."""

import math
from collections import deque
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import islice, takewhile
from typing import Any

from riplab.analysis.capture.files import Capture, Frame
from riplab.analysis.capture.packets import Message, PingPacket
from riplab.analysis.protocols import analyzer_for
from riplab.analysis.records import JUST_BEFORE_S as JUST_BEFORE_S
from riplab.analysis.records import Phase as Phase
from riplab.analysis.records import Step as Step
from riplab.analysis.records import Traffic
from riplab.analysis.routing import uncertainty
from riplab.analysis.routing.ambiguity import why_ambiguous
from riplab.analysis.routing.causes import causes
from riplab.analysis.routing.expected import Chosen
from riplab.analysis.routing.forecasts import Forecasts
from riplab.analysis.routing.forwarding import Forwarding
from riplab.analysis.routing.graph_view import book_changes, book_expected, book_tables
from riplab.analysis.routing.tables import Tables, dead_ends, differences, observed_tables
from riplab.analysis.routing.tunnels import Tunnels
from riplab.analysis.settling import looks_finished, may_lose, was_disturbed_since
from riplab.analysis.state_logs import StateLog, read_state_logs
from riplab.analysis.switching.journeys import journeys
from riplab.analysis.traffic.chats import Chats
from riplab.analysis.traffic.loads import flow_outcomes
from riplab.analysis.traffic.probes import Probes
from riplab.events import Lose, Speak
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.runfolder import layout
from riplab.runfolder.reading import PlayedEvent, RouteEvent, Run
from riplab.services.nat import private_networks

_COUNTERS_WITHIN_S = 1.5  # a switch writes them down every second
_LATE_COUNTERS_S = 3  # on Mininet the pings, the lab's question and the switch may each be late


class Timeline:
    def __init__(
        self,
        run: Run,
        capture: Capture | None = None,
        forecasts: Forecasts | None = None,
        *,
        is_paused: bool = False,
    ) -> None:
        """One that `is_paused` reads a cold start, and waits at its end for `resume`."""
        self.run, self._forecasts = run, forecasts
        self.capture = capture or Capture(run.folder / layout.CAPTURE)
        self.infinity = run.plan.topology.infinity
        self.phases: list[Phase] = []
        self.steps: list[Step] = []
        self.traffic = Traffic()
        self.probes = Probes(run)
        self._state = NetworkState(run.plan.topology)
        self._tunnels = Tunnels(self._state)
        self.private = private_networks(run.plan.topology)
        self.chats = Chats(run, self._state)
        self.analyzer = analyzer_for(self._state)
        self._route_events = deque(run.route_events())
        self.forwarding = Forwarding(self._state, {each.prefix for each in self._route_events})
        self._open_step: PlayedEvent | None = None
        self._last_packet = self.end = 0.0
        self.problem, self._frames_read = "", 0
        self._open_phase("cold start", 0.0)
        if is_paused:
            self._read_cold_start()
        else:
            self._read(self.capture)

    def resume(self, run: Run, capture: Capture) -> None:
        """Go on with a run that began with the same cold start."""
        self.run, self.capture = run, capture
        self.probes, self.chats = Probes(run), Chats(run, self._state)
        self._route_events = deque(run.route_events()[len(self.phases[0].route_events) :])
        self.forwarding.foresee(each.prefix for each in self._route_events)
        self._read(islice(capture, self._frames_read, None))

    @cached_property
    def state_logs(self) -> dict[str, StateLog]:
        return read_state_logs(self.run)

    @cached_property
    def journeys(self) -> list[dict[str, Any]]:
        return journeys(self.run, self.capture)

    @cached_property
    def flows(self) -> list[dict[str, Any]]:
        return flow_outcomes(self.run, self.capture, self.probes)

    def lookups(self, start: float, end: float) -> dict[str, Any]:
        """The hits and misses of each layer 3 switch, for traffic sent between these times."""
        end += _COUNTERS_WITHIN_S
        if self.run.lag_s:
            following = min((e.t for e in self.run.events if e.t > start), default=math.inf)
            end = max(end, min(following, end + _LATE_COUNTERS_S))
        found = {}
        for node, state_log in self.state_logs.items():
            before, after = state_log.counters(start), state_log.counters(end)
            if "hits" in after:
                settings: Any = self.run.plan.topology.routers[node]
                found[node] = {key: after[key] - before.get(key, 0) for key in ("hits", "misses")}
                found[node]["capacity"] = 4 << settings.index_bits
        return found

    def before(self, phase: Phase) -> list[Phase]:
        return list(takewhile(lambda each: each is not phase, self.phases))

    def state_in(self, phase: Phase) -> NetworkState:
        state = NetworkState(self.run.plan.topology)
        openers = [each.event for each in self.run.events if each.event.opens_phase]
        tunnels = Tunnels(state)
        for event in openers[: len(self.before(phase))]:
            tunnels.apply(event)
        return state

    def _read_cold_start(self) -> None:
        run, end = self.run, self.run.end or 0.0
        frames = list(takewhile(lambda each: run.protocol_time(each.time_ns) < end, self.capture))
        for packet in self.analyzer.packets(run, frames):
            self._last_packet = packet.t
            self._see(packet)
        self._frames_read = len(frames)
        self._catch_up(end)
        self._close_phase(end, uncertainty.NEXT_EVENT)

    def _read(self, frames: Iterable[Frame]) -> None:
        run, events = self.run, deque(self.run.events)
        last_route = max(((e.line, e.t) for e in self._route_events), default=self._last_route())
        end = math.inf if run.end is None else run.end
        event_times = [each.t for each in events] + [each.t for each in self._route_events]
        last_seen = max([0.0, *event_times, *(t for t, _ in run.verdicts)])
        see = self._see
        for packet in self.analyzer.packets(run, frames):
            if not 0 <= (t := packet.t) <= end:
                continue
            while events and events[0].t <= t:
                self._apply_event(events.popleft())
            self._last_packet = t
            see(packet)
        for played in events:
            self._apply_event(played)
        self.end = max(last_seen, self._last_packet) if run.end is None else run.end
        self._catch_up(math.nextafter(self.end, math.inf))
        self._close_phase(self.end, uncertainty.END)
        self.problem = run.problem or self._missing_part(*last_route)

    def _last_route(self) -> tuple[int, float]:
        return next(((e.line, e.t) for e in self.phases[0].route_events[-1:]), (0, 0.0))

    def _missing_part(self, lines: int, last_route: float) -> str:
        """A file that was cut where a frame or a line ends looks whole by itself."""
        run = self.run
        if lines < run.route_lines:
            problem, since = f"{layout.FORWARDING} is cut short", last_route
        elif self.capture.cut_short or self._lacks_frames():
            problem, since = uncertainty.CUT_SHORT[uncertainty.CAPTURE], self._last_packet
        else:
            return ""
        for phase in (each for each in self.phases if each.end >= since):
            phase.cut_short = uncertainty.CAPTURE
        return problem

    def _lacks_frames(self) -> bool:
        run, state = self.run, self._state
        if run.frames is not None:
            return self.capture.frames < run.frames
        if run.end is None:
            return False
        lost = sum(each.event.updates for each in run.events if isinstance(each.event, Lose))
        silent_for = self.end - max(self._last_packet, self.phases[-1].start)
        longest = (1 + lost) * uncertainty.longest_silence(state) + 3
        return silent_for > longest and self.analyzer.expects_updates()

    def _see(self, packet: Message | PingPacket) -> None:
        if isinstance(packet, PingPacket):
            self.probes.see_ping(packet)
        elif self.analyzer.is_routing(packet):
            self.traffic.add(packet)
            self.analyzer.read(packet)
        else:
            self.probes.see_rip(packet)
            self.chats.see(packet)

    def _apply_event(self, played: PlayedEvent) -> None:
        t, event, _ = played
        if event.opens_phase or isinstance(event, Speak):
            self._catch_up(t)
        if isinstance(event, Speak):
            self._open_step = played
            if (phase := self.phases[-1]).first_step == math.inf:
                phase.first_step, phase.first_tables = t, self._first_tables()
        if event.opens_phase:
            if self.phases[-1].end == math.inf:
                self._close_phase(t, uncertainty.NEXT_EVENT)
            self._tunnels.apply(event)
            self._open_phase(event.text, t)

    def _catch_up(self, until: float) -> None:
        self.analyzer.flush()
        while self._route_events and self._route_events[0].t < until:
            self.phases[-1].route_events.append(self._route_events.popleft())
            self.forwarding.apply(self.phases[-1].route_events[-1])
        if self._open_step:
            t, event, _ = self._open_step
            ending = (self._tables(None), len(self.phases) - 1, self.forwarding.looping())
            self.steps.append(Step(event.text, t, until - JUST_BEFORE_S, *ending))
            self._open_step = None

    def _open_phase(self, event: str, t: float) -> None:
        later = (each.t for each in self.run.events if each.event.opens_phase and each.t > t)
        end = next(later, self.run.end or math.inf)
        ends_at = end if end < math.inf else max([t, *(each for each, _ in self.run.verdicts)])
        forecasts = self._forecasts or Forecasts()
        self._forecast = forecasts.of(self._state, self.analyzer, ends_at, self._chosen_by(end))
        expected, groups = (
            book_expected(self._forecast.expected, self._state),
            self._forecast.groups,
        )
        self.forwarding.foresee(set().union(*expected.values()))
        should_reach: dict[str, set[str]] = {}
        out_of_reach: dict[str, list[str]] = {}
        for prefix, covering in self.forwarding.covering.items():
            should_reach[prefix] = set()
            for router in groups.get(prefix, ()):
                table = expected[router]
                is_private = router in self.private.get(prefix, ()) and prefix not in table
                if is_private or not self._state.topology.shows_routes(router):
                    continue
                if prefix in table or any(route in table for route in covering):
                    should_reach[prefix].add(router)
                else:
                    out_of_reach.setdefault(router, []).append(prefix)
        self.forwarding.rewire(t, should_reach)
        in_order = {name: out_of_reach[name] for name in expected if name in out_of_reach}
        self.phases.append(Phase(event, t, expected, in_order, self._forecast.is_partitioned))
        self.phases[-1].causes = causes(self._state, self._forecast.expected, in_order, ends_at)

    def _chosen_by(self, end: float) -> Chosen:
        """Looks ahead, to the next hops that the routers will have at `end`."""

        @cache
        def coming() -> dict[tuple[str, str], RouteEvent]:
            events = takewhile(lambda each: each.t < end, self._route_events)
            return {(each.router, each.prefix): each for each in events}

        def chosen(router: str, prefix: str) -> list[str]:
            hops = self.forwarding.routes[router].get(prefix, ())
            if event := coming().get((router, prefix)):
                hops = (event.via, *event.also_via) if event.via else ()
            ports = (self.forwarding.out_port(router, via) for via in hops)
            return [port.network for port in ports if port]

        return chosen

    def _close_phase(self, t: float, ended_by: str) -> None:
        phase, state, forwarding = self.phases[-1], self._state, self.forwarding
        phase.end = t
        changes = sorted(self.analyzer.changes, key=lambda change: change.frame)
        phase.changes = book_changes(changes, state.topology)
        self.analyzer.changes.clear()
        verdicts = [each for each in self.run.verdicts if phase.start <= each[0] <= t]
        phase.settled = all(settled for _, settled in verdicts) if verdicts else None
        if phase.settled and was_disturbed_since(self.run, verdicts[-1][0], phase):
            phase.settled = None
        is_at_rest = phase.settled and not self.run.plan.stepped
        phase.tables = self._tables(verdicts[-1][0] if is_at_rest else None)
        phase.differences = differences(
            phase.tables, phase.expected, state, with_metrics=self.analyzer.shows_metrics
        )
        phase.differences = phase.differences or dead_ends(state, forwarding)
        for stack in state.stacks if phase.differences or phase.settled is False else ():
            phase.not_judged = (
                phase.not_judged
                or uncertainty.why_not_judged(stack, phase.expected, phase.differences)
                or why_ambiguous(stack)
                or self._tunnels.why_not_judged(forwarding, phase.tables, phase.expected)
            )
        if phase.differences and phase.settled and self.run.plan.stepped and not phase.not_judged:
            phase.not_judged = uncertainty.why_rounds_fall_short(
                state, has_loop=bool(forwarding.looping()), has_losses=may_lose(self.run, phase)
            )
        if phase.settled is False:
            phase.cut_short = uncertainty.LIMIT
        elif phase.settled is None and not looks_finished(self.run, phase, self.analyzer):
            phase.cut_short = ended_by
        elif self._forecast.timers_disagree:
            phase.cut_short = uncertainty.TIMERS
        phase.ongoing, phase.reach = forwarding.ongoing, forwarding.reach()
        phase.looping, phase.dropping = forwarding.looping(), forwarding.dropping()
        for router, prefix in forwarding.misled() if not phase.differences else ():
            phase.out_of_reach.setdefault(router, []).append(prefix)

    def _tables(self, settled_at: float | None) -> Tables:
        state, expected = self._state, self.phases[-1].expected
        seen = observed_tables(state, self.forwarding, self.analyzer, settled_at, expected)
        return book_tables(seen, state)

    def _first_tables(self) -> Tables:
        """After the event, but before anybody has spoken of it."""
        tables = self._tables(None)
        if not self.steps:
            return tables
        last, state = self.steps[-1], self._state
        earlier = self.state_in(self.phases[last.phase])
        for router, table in tables.items():
            is_touched = _links_of(router, earlier) != _links_of(router, state)
            for prefix, row in table.items():
                old = last.tables[router].get(prefix)
                if row["via"] and is_touched and self.analyzer.computes_metrics:
                    row["metric"] = None  # the capture does not yet show its new map
                elif state.topology.descriptor.refreshed_by and old and old["via"] == row["via"]:
                    # It keeps no offers, so a new cost counts only from its next hop's next update.
                    table[prefix] = old if row["via"] else row
        return tables


def _links_of(router: str, state: NetworkState) -> dict[str, int]:
    costs = state.settings[router].costs
    return {name: cost for name, cost in costs.items() if state.has_carrier(Port(router, name))}
