"""What a reader of a run's figures must know, in sentences."""

from collections.abc import Iterator, Sequence

from riplab.analysis.phases import Phase, Timeline
from riplab.analysis.routing import uncertainty
from riplab.runfolder import layout
from riplab.runfolder.reading import Run

_EXAMPLES = 3
_MOST_PHASES = 5


def notes(timeline: Timeline) -> list[str]:
    run = timeline.run
    return [
        *run.plan.notes,
        *(each.event.warning for each in run.events if each.event.warning),
        *run.manifest.notes,
        *_lag_note(run),
        *_unseen_note(run),
        *_reach_note(timeline),
        *list(_endless_notes(timeline))[:_MOST_PHASES],
        *(
            f"{node}: {remark}."
            for node, state_log in timeline.state_logs.items()
            for remark in state_log.remarks
        ),
    ]


def _lag_note(run: Run) -> list[str]:
    if not run.lag_s or run.lag_s <= layout.LAG_TOLERANCE:
        return []
    return [f"Timers were up to {run.lag_s:.1f} protocol seconds late, so times are no more exact."]


def _unseen_note(run: Run) -> list[str]:
    topology = run.plan.topology
    unseen = ", ".join(each for each in topology.routers if not topology.shows_routes(each))
    note = f"The tables of {unseen} cannot be seen from outside, so only the others' are checked."
    return [note] if unseen else []


def _reach_note(timeline: Timeline) -> list[str]:
    phase = max(timeline.phases, key=lambda each: sum(map(len, each.out_of_reach.values())))
    topology = timeline.run.plan.topology
    if not phase.out_of_reach or not timeline.traffic.times:  # static routers alone
        return []
    router, prefixes = max(phase.out_of_reach.items(), key=lambda item: len(item[1]))
    protocol = topology.descriptor.title
    because = f", because {_some(phase.causes, '; and ')}" if phase.causes else ""
    examples = _some([topology.network_names[prefix] for prefix in prefixes], most=5)
    return [
        f"After {phase.event}, {len(phase.out_of_reach)} of {len(topology.routers)} routers have a "
        f"path to destinations that {protocol} cannot reach{because}. "
        f"{router} lacks {examples}; out_of_reach in result.json lists them all."
    ]


def _endless_notes(timeline: Timeline) -> Iterator[str]:
    """A phase that was cut short is marked as that, and what went on in it may yet have ended."""
    for phase in (each for each in timeline.phases if not each.cut_short):
        for kind in phase.ongoing:
            where = _some(_places(timeline, phase, kind), "; ")
            yield f"After {phase.event}, a {uncertainty.ONGOING[kind]} never ends: {where}."


def _places(timeline: Timeline, phase: Phase, kind: str) -> list[str]:
    names = timeline.run.plan.topology.network_names
    if kind == "loop":
        circles = ((names[e.prefix], [*e.routers, e.routers[0]]) for e in phase.looping)
        return [f"packets for {name} circle {' > '.join(routers)}" for name, routers in circles]
    return [f"{router}'s packets for {names[prefix]} are lost" for router, prefix in phase.dropping]


def _some(items: Sequence[str], between: str = ", ", most: int = _EXAMPLES) -> str:
    return between.join(items[:most]) + ", ..." * (len(items) > most)
