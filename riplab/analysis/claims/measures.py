"""Measures what a claim is about. None means that the run never showed it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from riplab.analysis.capture.packets import REQUEST, RESPONSE, Message, entries
from riplab.analysis.claims.frame_measures import FrameMeasures, PhaseMeasures
from riplab.analysis.claims.resolution import resolution_s
from riplab.analysis.phases import JUST_BEFORE_S, Timeline
from riplab.analysis.routing import uncertainty
from riplab.analysis.routing.advertised import Change
from riplab.analysis.routing.figures import figures, last_change, last_news, loops_in
from riplab.analysis.routing.forwarding import Loop
from riplab.analysis.routing.routers import LabRouters
from riplab.analysis.routing.tables import Row, route_text
from riplab.analysis.routing.updates import Update, Updates
from riplab.model.claims import FIGURES, FRAME_MEASURES, JOURNEY_FIGURES, Claim
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_FRAMES_CITED = 4
_GROWING = (*FIGURES, "loop_end_s", "outage_s")
_LASTS_WHILE = {"loop_s": "loop", "loop_end_s": "loop", "blackhole_s": "blackhole"}
_time = attrgetter("t")


class Measured(NamedTuple):
    value: Any
    frames: list[int]
    unfinished: str = ""  # why the value may yet grow
    not_judged: str = ""


def measure(timeline: Timeline, claim: Claim) -> Measured:
    if claim.phase >= len(timeline.phases) or (claim.step or 0) > len(timeline.steps):
        return Measured(None, [])
    reads_routes = claim.measure in ("route", "metric", "table", "route_found_s")
    if reads_routes and not timeline.run.plan.topology.shows_routes(claim.router):
        return Measured(None, [])
    if claim.measure in JOURNEY_FIGURES:
        return Measured(FrameMeasures(timeline, claim).journey().get(claim.measure), [])
    measures = (FrameMeasures if claim.measure in FRAME_MEASURES else _Measures)(timeline, claim)
    is_figure = claim.measure in (*FIGURES, "converged", "counted")
    value = getattr(measures, "figure" if is_figure else claim.measure)()
    unfinished = measures.unfinished or _why_unfinished(timeline, claim, value)
    return Measured(value, sorted(measures.frames), unfinished, measures.not_judged)


def _why_unfinished(timeline: Timeline, claim: Claim, value: Any) -> str:
    phase, kind = timeline.phases[claim.phase], _LASTS_WHILE.get(claim.measure)
    may_grow = claim.measure in _GROWING or (claim.measure == "counted" and not value)
    if may_grow and phase.cut_short:
        return uncertainty.CUT_SHORT[phase.cut_short]
    return f"the {uncertainty.ONGOING[kind]} never ends" if kind and kind in phase.ongoing else ""


def _asks_for_all(message: Message) -> bool:
    command, entry = message.payload[0], message.payload[4:]
    return command == REQUEST and entry[:2] == bytes(2) and entry[16:] == (16).to_bytes(4)


class _Measures(PhaseMeasures):
    """One method for each of the other names in `MEASURES`."""

    @property
    def _infinity(self) -> int:
        return self._timeline.infinity

    def figure(self) -> Any:
        if self._claim.measure == "loop_s":
            self._loops()
        elif self._claim.measure == "convergence_s":
            ending = last_change(self._timeline, self._phase) or {}
            self._cite(ending.get("frame"))
            if "line" in ending:
                self._cite_update_at(self._phase.route_events[-1].t)
        elif self._claim.measure != "blackhole_s":
            self._cite(last_news(self._timeline, self._phase)[1])
        return figures(self._timeline, self._phase)[self._claim.measure]

    def _loops(self) -> list[Loop]:
        if loops := loops_in(self._timeline, self._phase):
            self._cite_update_at(min(loop.start for loop in loops))
            self._cite_update_at(max(loop.end for loop in loops))
        return loops

    def _cite_update_at(self, t: float) -> None:
        """What was sent just before a route changed. A timer's work has no frame."""
        sent = self._timeline.traffic.frames_between(t - resolution_s(self._run), t + JUST_BEFORE_S)
        self._cite(*sent[-_FRAMES_CITED:])

    def looping_routers(self) -> list[str]:
        inside = {router for loop in self._loops() for router in loop.routers}
        return [router for router in self._topology.routers if router in inside]

    def loop_start_s(self) -> float | None:
        loops = self._loops()
        return min(loop.start for loop in loops) - self._phase.start if loops else None

    def loop_end_s(self) -> float | None:
        loops = self._loops()
        return max(loop.end for loop in loops) - self._phase.start if loops else None

    def metrics(self) -> list[int]:
        earlier = self._timeline.phases[: self._claim.phase]
        before = [each for phase in earlier for each in self._about(phase.changes)]
        changes = before[-1:] + self._about(self._phase.changes)
        self._cite(*(each.frame for each in changes))
        return [each.metric for each in changes]

    def route(self) -> str:
        return route_text(self._table().get(self._claim.to))

    def metric(self) -> int | None:
        row = self._table().get(self._claim.to)
        return row["metric"] if row else self._infinity

    def table(self) -> dict[str, str]:
        names = self._topology.network_names
        return {names.get(prefix, prefix): route_text(row) for prefix, row in self._table().items()}

    def distances(self) -> dict[str, int | str | None]:
        rows = {
            router: self._table(router).get(self._claim.to) for router in self._topology.routers
        }
        return {router: row["metric"] if row else "none" for router, row in rows.items()}

    def paths(self) -> dict[str, str]:
        """Each as its next hop announced it."""
        found = {}
        for router in self._topology.routers:
            row = self._table(router).get(self._claim.to)
            kept = self._timeline.analyzer.kept(router, self._claim.to, self._until)
            onward = kept[row["via"][0]].path if row and set(row["via"]) & kept.keys() else []
            found[router] = " ".join([str(row["metric"]), router, *onward]) if row else "none"
        return found

    def offers(self) -> dict[str, int]:
        kept = self._timeline.analyzer.kept(self._claim.router, self._claim.to, self._until)
        return {neighbour: each.metric for neighbour, each in kept.items()}

    def route_found_s(self) -> float | None:
        subject = (self._claim.router, self._claim.to)
        events = [
            each for each in self._phase.route_events if (each.router, each.prefix) == subject
        ]
        if not events or not events[-1].via:
            return None
        self._cite_update_at(events[-1].t)
        return events[-1].t - self._phase.start

    def ping(self) -> str | None:
        pings = self._timeline.probes.pings(self._timeline.end)
        single = [each["packets"][0] for each in pings if not each["every"]]
        return self._chosen(single).get("outcome")

    def outage_s(self) -> float | None:
        streams = [
            each for each in self._timeline.probes.pings(self._timeline.end) if each["every"]
        ]
        sent = [p for p in streams[0]["packets"] if self._in_phase(p["t"])] if streams else []
        missed = [packet["frame"] for packet in sent if packet["outcome"] != "answered"]
        self._cite(*missed[:1], *missed[-1:])
        # The very last may only have been on its way.
        if sent and all(packet["outcome"] != "answered" for packet in sent[-2:]):
            self.unfinished = "pings were still being lost"
        return float(len(missed) * streams[0]["every"]) if sent else None

    def query(self) -> list[int] | None:
        asked = self._chosen(self._timeline.probes.queries())
        return list(asked["routes"].values()) if asked.get("frames") else None

    def chat(self) -> str | None:
        return self._chosen(self._timeline.chats.outcomes()).get("outcome")

    def chat_path(self) -> list[str] | None:
        return self._chosen(self._timeline.chats.outcomes()).get("path")

    def first_message(self) -> str | None:
        first = next(self._messages_of(self._claim.router), None)
        if first is None:
            return None
        self._cite(first.frame)
        if first.payload[0] != REQUEST:
            return "response"
        return "whole-table request" if _asks_for_all(first) else "specific request"

    def first_request_s(self) -> float | None:
        first = next(filter(_asks_for_all, self._messages_of(self._claim.router)), None)
        self._cite(first.frame if first else None)
        return first.t if first else None

    def update_intervals_s(self) -> list[float] | None:
        """Of like updates in a row, the first may be a triggered one, and the rest are regular.

        Each network may have its own timer.
        """
        gaps = []
        for network in self._topology.networks_of[self._claim.router]:
            parts = ([m for m in u.messages if m.network == network.name] for u in self._updates)
            for _, alike in groupby(filter(None, parts), lambda part: [m.payload for m in part]):
                for earlier, later in pairwise([part[0] for part in alike][1:]):
                    # An event in between may have silenced the network for a while.
                    if not any(earlier.t < each.start <= later.t for each in self._timeline.phases):
                        gaps.append((later.t - earlier.t, earlier.frame, later.frame))
        if not gaps:
            return None
        self._cite(*min(gaps)[1:], *max(gaps)[1:])
        return [min(gaps)[0], max(gaps)[0]]

    def update_bytes(self) -> int | None:
        regular = [
            later
            for earlier, later in pairwise(self._updates)
            if earlier.contents() == later.contents() and self._in_phase(later.messages[0].t)
        ]
        if not regular:
            return None
        self._cite(*(each.frame for each in regular[-1].messages))
        return sum(each.length for each in regular[-1].messages)

    def same_payloads(self) -> str | None:
        ours, theirs = (
            self._last_words(each) for each in (self._claim.router, self._claim.neighbour)
        )
        compared = ours.keys() & theirs.keys()
        if {command for _, command in compared} != {REQUEST, RESPONSE}:
            return None
        differing = sorted(
            {network for network, c in compared if ours[network, c] != theirs[network, c]}
        )
        return f"different on {', '.join(differing)}" if differing else "identical"

    def _last_words(self, router: str) -> dict[tuple[str, int], list[bytes]]:
        """A router's last request and response on each network, with their entries sorted."""
        last = {(each.network, each.payload[0]): each for each in self._messages_of(router)}
        self._cite(*(each.frame for each in last.values()))
        return {
            kind: [
                each.payload[:4],
                *sorted(each.payload[at : at + 20] for at in range(4, len(each.payload), 20)),
            ]
            for kind, each in last.items()
        }

    def silence_s(self) -> float | None:
        loss = self._loss(self._claim.router)
        heard = [
            message
            for message, metric in self._mentions(self._claim.neighbour)
            if loss and message.frame < loss.frame and metric < self._infinity
            if self._could_hear(message)
        ]
        if not loss or not heard:
            return None
        self._cite(heard[-1].frame)
        return loss.t - heard[-1].t

    def follows_s(self) -> float | None:
        first, second = self._loss(self._claim.neighbour), self._loss(self._claim.router)
        return second.t - first.t if first and second and first.frame < second.frame else None

    def bad_news_entries(self) -> list[str] | None:
        loss, names = self._loss(self._claim.router), self._topology.network_names
        for message in self._messages_of(self._claim.router):
            if loss and message.frame == loss.frame:
                return [names.get(prefix, prefix) for prefix, _ in entries(message, self._topology)]
        return None

    def announced_lost_s(self) -> float | None:
        loss = self._loss(self._claim.router)
        said = [each for each, _ in self._mentions(self._claim.router) if self._in_phase(each.t)]
        if not loss or not said:
            return None
        spoke = (update.messages[0].t for update in self._updates)
        self._cite(said[-1].frame)
        stopped = any(said[-1].t < t <= self._phase.end for t in spoke)
        return said[-1].t - loss.t if stopped else None

    def garbage_s(self) -> list[float] | None:
        """The entry went between the last whole table that lists it and the first that does not."""
        if not (loss := self._loss(self._claim.router)):
            return None
        router, phase = self._claim.router, self._phase
        listed = [each for each, _ in self._mentions(router) if loss.t <= each.t <= phase.end]
        # A triggered update omits what has not changed, so only a repeated update is surely whole.
        omitted = [
            earlier.messages[0]
            for earlier, later in pairwise(self._updates)
            if earlier.contents() == later.contents()
        ]
        for answer in self._timeline.probes.whole_tables(router):
            routes = (prefix for each in answer for prefix, _ in entries(each, self._topology))
            (listed if self._claim.to in routes else omitted).append(answer[0])
        last = max((each for each in listed if loss.t <= each.t <= phase.end), key=_time)
        if not (later := [each for each in omitted if last.t < each.t <= phase.end]):
            return None
        first = min(later, key=_time)
        self._cite(last.frame, first.frame)
        return [last.t - loss.t, first.t - loss.t]

    def _could_hear(self, message: Message) -> bool:
        state = NetworkState(self._topology)
        for played in self._timeline.run.events:
            if played.t <= message.t:
                state.apply(played.event)
        port = Port(self._claim.router, message.network)
        return port in self._topology.networks[message.network].ports and state.works(port)

    def _about(self, changes: list[Change], router: str = "") -> list[Change]:
        subject = (router or self._claim.router, self._claim.to)
        return [each for each in changes if (each.router, each.prefix) == subject]

    def _loss(self, router: str) -> Change | None:
        changes = self._about(self._phase.changes, router)
        loss = next((each for each in changes if each.metric >= self._infinity), None)
        self._cite(loss.frame if loss else None)
        return loss

    def _table(self, router: str = "") -> dict[str, Row]:
        step = self._claim.step
        tables = self._timeline.steps[step - 1].tables if step else self._phase.tables
        return tables.get(router or self._claim.router, {})

    def _messages_of(self, router: str) -> Iterator[Message]:
        for each in self._timeline.analyzer.packets(self._run, self._timeline.capture):
            is_theirs = self._topology.name_of(each.source) == router
            if is_theirs and isinstance(each, Message) and each.between_routers:
                yield each

    def _mentions(self, router: str) -> Iterator[tuple[Message, int]]:
        for message in (each for each in self._messages_of(router) if each.is_response):
            for prefix, metric in entries(message, self._topology):
                if prefix == self._claim.to:
                    yield message, metric

    @cached_property
    def _updates(self) -> list[Update]:
        grouping = Updates(LabRouters(NetworkState(self._topology)))
        responses = (each for each in self._messages_of(self._claim.router) if each.is_response)
        updates = [update for each in responses for update in grouping.add(each)]
        return [update for update in updates + grouping.flush() if not update.solicited]
