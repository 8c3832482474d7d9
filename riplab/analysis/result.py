"""result.json: all that was measured in a run."""

from collections import Counter
from typing import Any

from riplab.analysis.claims.checks import checks
from riplab.analysis.notes import notes
from riplab.analysis.phases import Phase, Timeline
from riplab.analysis.routing.figures import figures, last_advertised_change, last_change, loops_in
from riplab.analysis.routing.forecasts import Forecasts
from riplab.analysis.routing.graph_view import by_name
from riplab.analysis.routing.overhead import TrafficBins
from riplab.analysis.routing.rounds import round_figures
from riplab.analysis.routing.uncertainty import left_out
from riplab.analysis.services.tunnel import tunnels
from riplab.analysis.state_logs import StateLog
from riplab.memory import collector_paused
from riplab.model.events import Probe
from riplab.protocols import EVENTS
from riplab.runfolder import layout
from riplab.runfolder.reading import Run

Result = dict[str, Any]
_TIMERS = ("update", "timeout", "hold_down")


@collector_paused()
def analyse(run: Run, forecasts: Forecasts | None = None) -> Result:
    timeline, manifest = Timeline(run, None, forecasts), run.manifest
    judged = checks(timeline)
    return {
        "format": layout.FORMAT,
        "name": manifest.name,
        "variant": manifest.variant,
        "title": manifest.title,
        "source": manifest.source,
        "description": run.plan.description,
        "backend": manifest.backend,
        "speed": manifest.speed,
        "seed": manifest.seed,
        "protocol": run.plan.topology.protocol,
        "protocols": [each.protocol for each in run.plan.topology.stacks],
        "timers": _timers(run),
        "implementations": sorted({r.implementation for r in run.plan.topology.routers.values()}),
        "complete": not timeline.problem,
        "passed": all(check["passed"] for check in judged),
        "duration_s": round(timeline.end, 3),
        "lag_s": run.lag_s,
        "notes": notes(timeline),
        "left_out": left_out(run.plan, run.folder),
        "networks": {name: str(net.prefix) for name, net in run.plan.topology.networks.items()},
        "destinations": {each.name: p for p, each in run.plan.topology.destinations.items()},
        **({"graph": True} if run.plan.topology.is_graph else {}),
        "infinity": timeline.infinity,
        "focus": _focus(timeline),
        "checks": judged,
        "phases": [_phase(timeline, phase) for phase in timeline.phases],
        "steps": _steps(timeline),
        "changes": [
            {"t": round(t, 3), "router": router, "prefix": prefix, "metric": metric, "frame": frame}
            for phase in timeline.phases
            for t, router, prefix, metric, frame in phase.changes
        ],
        **{e.results: e.outcomes(timeline) for e in EVENTS.values() if issubclass(e, Probe)},
        "tunnels": list(tunnels(timeline)),
        "journeys": timeline.journeys,
        "switching": _switching(timeline),
        "port_states": _port_states(timeline),
        "traffic": _traffic(timeline),
    }


def _phase(timeline: Timeline, phase: Phase) -> dict[str, Any]:
    return {
        "event": phase.event,
        "t": round(phase.start, 3),
        "settled": phase.settled,
        **figures(timeline, phase),
        "last_frame": last_advertised_change(timeline, phase)[1],
        "last_change": last_change(timeline, phase),
        "partitioned": phase.is_partitioned,
        "resting_bytes_per_s": _resting_rate(timeline, phase),
        "loops": [
            {
                "prefix": loop.prefix,
                "routers": loop.routers,
                "start": round(loop.start, 3),
                "end": round(loop.end, 3),
            }
            for loop in loops_in(timeline, phase)
        ],
        "differences": phase.differences,
        "not_judged": phase.not_judged or None,
        "out_of_reach": phase.out_of_reach,
        "tables": by_name(phase.tables, timeline.run.plan.topology),
        **_rounds(timeline, phase),
    }


def _rounds(timeline: Timeline, phase: Phase) -> dict[str, Any]:
    plan = timeline.run.plan
    if not (plan.counts_rounds and phase.first_tables):
        return {}
    first_tables = by_name(phase.first_tables, plan.topology)
    return {**round_figures(timeline, phase), "first_tables": first_tables}


def _steps(timeline: Timeline) -> list[dict[str, Any]]:
    plan, steps = timeline.run.plan, []
    played: Counter[int] = Counter()
    for step in timeline.steps:
        tables = by_name(step.tables, plan.topology)
        steps.append({"event": step.event, "t": round(step.t, 3), "tables": tables})
        if plan.counts_rounds:
            played[step.phase] += 1
            loops = [{"prefix": each.prefix, "routers": each.routers} for each in step.loops]
            steps[-1] |= {"phase": step.phase, "round": played[step.phase], "loops": loops}
    return steps


def _resting_rate(timeline: Timeline, phase: Phase) -> float | None:
    """A phase that has settled ends with two quiet periods."""
    plan = timeline.run.plan
    if not phase.settled or plan.stepped or not (routers := plan.topology.routers):
        return None
    quiet, traffic = 2 * max(each.update for each in routers.values()), timeline.traffic
    lengths = traffic.lengths_between(phase.end - quiet, traffic.last_frame_by(phase.end))
    return round(sum(lengths) / quiet, 1)


def _timers(run: Run) -> dict[str, float]:
    """Those that all the routers share."""
    routers = [each for stack in run.plan.topology.stacks for each in stack.routers.values()]
    keys = _TIMERS + ("pace",) * hasattr(run.plan.topology.descriptor.settings, "pace")
    values = {key: {getattr(each, key, 0) for each in routers} for key in keys}
    return {key: min(each) for key, each in values.items() if len(each) == 1}


def _focus(timeline: Timeline) -> str:
    """The prefix to plot: the first that a claim is about, or else the one that changed most."""
    plan, phases = timeline.run.plan, timeline.phases
    counts = Counter(each.prefix for phase in phases[1:] or phases for each in phase.changes)
    counts = counts or Counter(each.prefix for phase in phases[1:] for each in phase.route_events)
    claimed = (claim.to for claim in plan.claims if claim.to)
    return next(claimed, None) or max(plan.topology.destinations, key=lambda prefix: counts[prefix])


def _traffic(timeline: Timeline) -> dict[str, Any]:
    bins = TrafficBins()
    for t, length in zip(timeline.traffic.times, timeline.traffic.lengths, strict=True):
        bins.add(t, length)
    return bins.until(timeline.end)


def _switching(timeline: Timeline) -> dict[str, Any]:
    return {
        node: {
            "kind": kind,
            "hardware": (state_log := timeline.state_logs.get(node, StateLog())).hardware,
            "counters": state_log.counters(),
            "tables": state_log.tables(),
        }
        for node, kind in timeline.run.plan.topology.frame_nodes.items()
    }


def _port_states(timeline: Timeline) -> dict[str, list[tuple[float, str]]]:
    states: dict[str, list[tuple[float, str]]] = {}
    for node, state_log in timeline.state_logs.items():
        for t, _, segment, value in (each for each in state_log.changes if each.table == "ports"):
            state = (value or "disabled").rpartition(" ")[2]
            states.setdefault(f"{node}/{segment}", []).append((t, state))
    return states
