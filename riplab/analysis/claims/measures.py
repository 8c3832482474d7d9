"""Measures what a claim is about. None means that the run never showed it."""

from dataclasses import replace
from typing import Any, NamedTuple

from riplab.analysis.claims.frame_measures import FrameMeasures, PhaseMeasures
from riplab.analysis.claims.resolution import resolution_s
from riplab.analysis.claims.service_measures import ServiceMeasures
from riplab.analysis.phases import JUST_BEFORE_S, Timeline
from riplab.analysis.routing import uncertainty
from riplab.analysis.routing.advertised import Change
from riplab.analysis.routing.figures import figures, last_advertised_change, last_change, loops_in
from riplab.analysis.routing.forwarding import Loop
from riplab.analysis.routing.rounds import round_figures
from riplab.analysis.routing.tables import Row, route_text
from riplab.model.claims import (
    FIGURES,
    FRAME_MEASURES,
    JOURNEY_FIGURES,
    ROUND_FIGURES,
    SERVICE_MEASURES,
    Claim,
)

_FRAMES_CITED = 4
_GROWING = (*FIGURES, *ROUND_FIGURES, "loop_end_s", "outage_s")
_LASTS_WHILE = {
    "loop_s": "loop",
    "loop_rounds": "loop",
    "loop_end_s": "loop",
    "blackhole_s": "blackhole",
}


class Measured(NamedTuple):
    value: Any
    frames: list[int]
    unfinished: str = ""  # why the value may yet grow
    not_judged: str = ""


def measure(timeline: Timeline, claim: Claim) -> Measured:
    if claim.phase >= len(timeline.phases) or (claim.step or 0) > len(timeline.steps):
        return Measured(None, [])
    if claim.round is not None:
        own = [n for n, step in enumerate(timeline.steps, 1) if step.phase == claim.phase]
        if not own or claim.round > len(own):
            return Measured(None, [])
        claim = replace(claim, step=own[claim.round - 1] if claim.round else None)
    reads_routes = claim.measure in ("route", "metric", "table", "table_size", "route_found_s")
    if reads_routes and not timeline.run.plan.topology.shows_routes(claim.router):
        return Measured(None, [])
    if claim.measure in JOURNEY_FIGURES:
        return Measured(FrameMeasures(timeline, claim).journey().get(claim.measure), [])
    protocol = timeline.run.plan.topology.descriptor
    usual: Any = FrameMeasures if claim.measure in FRAME_MEASURES else RoutingMeasures
    usual = ServiceMeasures if claim.measure in SERVICE_MEASURES else usual
    measurer = protocol.load("measurer") if claim.measure in protocol.measures else usual
    measures = measurer(timeline, claim)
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


class RoutingMeasures(PhaseMeasures):
    """One method for each of the other names in `MEASURES`."""

    def figure(self) -> Any:
        if self._claim.measure == "loop_s":
            self._loops()
        elif self._claim.measure == "convergence_s":
            ending = last_change(self._timeline, self._phase) or {}
            self._cite(ending.get("frame"))
            if "line" in ending:
                self._cite_update_at(self._phase.route_events[-1].t)
        elif self._claim.measure != "blackhole_s":
            self._cite(last_advertised_change(self._timeline, self._phase)[1])
        return figures(self._timeline, self._phase)[self._claim.measure]

    def rounds(self) -> int:
        return round_figures(self._timeline, self._phase)["rounds"]

    def loop_rounds(self) -> int:
        self._loops()
        return round_figures(self._timeline, self._phase)["loop_rounds"]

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
        """Of two protocols' tables, it is those that the claim has a row of."""
        names, table = self._topology.network_names, self._table()
        if len(self._topology.stacks) > 1 and isinstance(rows := self._claim.equals, dict) and rows:
            prefixes = {name: prefix for prefix, name in names.items()}
            versions = {":" in prefixes.get(each, str(each)) for each in rows}
            table = {prefix: row for prefix, row in table.items() if (":" in prefix) in versions}
        return {names.get(prefix, prefix): route_text(row) for prefix, row in table.items()}

    def table_size(self) -> int:
        return len(self._table())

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
            stored = self._timeline.analyzer.stored_offers(router, self._claim.to, self._until)
            offer = stored.get(row["via"][0]) if row and row["via"] else None
            self._cite(offer.frame if offer else None)
            onward = offer.path if offer else []
            metric = [str(row["metric"])] if row and row["metric"] is not None else []
            found[router] = " ".join([*metric, router, *onward]) if row else "none"
        return found

    def offers(self) -> dict[str, int]:
        stored = self._timeline.analyzer.stored_offers(
            self._claim.router, self._claim.to, self._until
        )
        return {
            neighbour: each.metric - self._topology.own_metric for neighbour, each in stored.items()
        }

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
        pings = self._timeline.probes.pings(self._timeline.end)
        streams = [each for each in pings if each["every"]]
        sent = [p for p in streams[0]["packets"] if self._in_phase(p["t"])] if streams else []
        missed = [packet["frame"] for packet in sent if packet["outcome"] != "answered"]
        self._cite(*missed[:1], *missed[-1:])
        # The very last may only have been on its way.
        if sent and all(packet["outcome"] != "answered" for packet in sent[-2:]):
            self.unfinished = "pings were still being lost"
        return float(len(missed) * streams[0]["every"]) if sent else None

    def chat(self) -> str | None:
        return self._chosen(self._timeline.chats.outcomes()).get("outcome")

    def chat_path(self) -> list[str] | None:
        return self._chosen(self._timeline.chats.outcomes()).get("path")

    def follows_s(self) -> float | None:
        first, second = self._loss(self._claim.neighbour), self._loss(self._claim.router)
        return second.t - first.t if first and second and first.frame < second.frame else None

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
        tables = self._phase.first_tables if self._claim.round == 0 else tables
        return tables.get(router or self._claim.router, {})
