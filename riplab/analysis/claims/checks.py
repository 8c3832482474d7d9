"""Sets each claim beside what was measured."""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from riplab.analysis.claims.measures import Measured, measure
from riplab.analysis.claims.resolution import resolution_s
from riplab.analysis.phases import Phase, Timeline
from riplab.analysis.routing.rounds import steps_of
from riplab.analysis.switching.spanning_tree import expected_tree, observed_tree, runs_spanning_tree
from riplab.model.claims import Claim

_NEAR_SHARE, _NEAR_AT_LEAST = 0.05, 1.0
_DIFFERENCES_SHOWN = 3
_ROUNDING = 1e-9


class Check(TypedDict):
    claim: str
    expected: str
    measured: str
    passed: bool
    frames: list[int]  # those of the capture that show it
    measure: NotRequired[str]  # of a scenario's own claim
    final: NotRequired[bool]  # only where it is False
    judged: NotRequired[bool]  # likewise; such a check neither holds nor fails the run


def checks(timeline: Timeline) -> list[Check]:
    run = timeline.run
    if problem := timeline.problem:
        # Half a run can look like a good one, so no claim is judged on it.
        return [
            Check(
                claim="the run ends",
                expected="a whole run",
                measured=problem,
                passed=False,
                frames=[],
            )
        ]
    waited_for = [phase for phase in timeline.phases if phase.settled is not None]
    topology = run.plan.topology
    tables = [_converges(timeline, phase) for phase in waited_for if topology.routers]
    trees = [_spans(timeline, phase) for phase in waited_for if runs_spanning_tree(topology)]
    return stated_checks(timeline) + tables + trees


def stated_checks(timeline: Timeline) -> list[Check]:
    """One for each of the scenario's own claims, in their order."""
    run, resolution = timeline.run, resolution_s(timeline.run)
    return [_check(claim, measure(timeline, claim), resolution) for claim in run.plan.claims]


def _spans(timeline: Timeline, phase: Phase) -> Check:
    seen = observed_tree(timeline.run, timeline.capture, phase.end)
    wanted = expected_tree(timeline.state_in(phase))

    def text(claims: Any) -> str:
        return " and ".join(map(str, claims or ())) or "nobody"

    wrong = [
        f"{segment} has {text(seen.get(segment))}, should have {text(wanted.get(segment))}"
        for segment in {**seen, **wanted}
        if seen.get(segment) != wanted.get(segment)
    ]
    return _settles(phase, "the bridges agree on one tree", "the least-cost tree", wrong)


def _converges(timeline: Timeline, phase: Phase) -> Check:
    topology = timeline.run.plan.topology
    has_policy = any(map(topology.descriptor.has_policy, topology.routers.values()))
    expected = "preferred paths" if has_policy else "shortest paths"
    check = _settles(phase, "the tables settle", expected, phase.differences)
    if timeline.run.plan.stepped and not phase.settled:
        played = len(steps_of(timeline, phase))
        return {**check, "measured": f"did not settle in {played} rounds"}
    return _not_judged(check, phase.not_judged) if phase.not_judged else check


def _not_judged(check: Check, reason: str) -> Check:
    measured = f"not judged, since {reason}: {check['measured']}"
    return {**check, "measured": measured, "passed": True, "judged": False}


def _settles(phase: Phase, claim: str, expected: str, differences: list[str]) -> Check:
    wrong = differences[:_DIFFERENCES_SHOWN]
    if more := len(differences) - len(wrong):
        wrong.append(f"and {more} more")
    if not phase.settled:
        wrong.insert(0, f"not settled after {phase.end - phase.start:.0f} s")
    return Check(
        claim=f"{claim} after {phase.event}",
        expected=expected,
        measured="; ".join(wrong) or expected,
        passed=not wrong,
        frames=[each.frame for each in phase.changes[-1:]],
    )


def _check(claim: Claim, measured: Measured, resolution: float) -> Check:
    value, unit = measured.value, " s" if claim.measure.endswith("_s") else ""
    numbers = value if isinstance(value, list) else [value]
    are_numbers = bool(numbers) and all(isinstance(each, int | float) for each in numbers)
    slack = 0.0 if claim.within is None else claim.within + resolution * bool(unit)
    allowed = f" ± {slack:.3g}" * bool(slack)
    terms: list[tuple[str, bool]] = []
    if claim.equals is not None:
        terms.append((_text(claim.equals, unit), _plain(claim.equals) == _plain(value)))
    if claim.near is not None:
        margin, shown = slack + _ROUNDING, allowed
        if claim.within is None:
            margin = max(abs(claim.near) * _NEAR_SHARE, _NEAR_AT_LEAST)
            shown = f" ± {margin:.2g}"
        is_near = are_numbers and all(abs(each - claim.near) <= margin for each in numbers)
        terms.append((f"{claim.near:g}{shown}{unit}", is_near))
    if claim.at_least is not None:
        above = are_numbers and min(numbers) >= claim.at_least - slack
        terms.append((f"at least {claim.at_least:g}{allowed}{unit}", above))
    if claim.at_most is not None:
        below = are_numbers and max(numbers) <= claim.at_most + slack
        terms.append((f"at most {claim.at_most:g}{allowed}{unit}", below))
    passed = value is not None and all(holds for _, holds in terms)
    has_upper_bound = any(each is not None for each in (claim.equals, claim.near, claim.at_most))
    # A narrow miss must not be printed as the very figure that was expected.
    digits = 3 if claim.within is not None and not passed else 1
    check = Check(
        claim=claim.text,
        expected=", ".join(text for text, _ in terms),
        measured="not seen" if value is None else _text(value, unit, digits),
        passed=passed,
        frames=measured.frames,
        measure=claim.measure,
    )
    if measured.unfinished and value is not None:
        check["measured"] += f" so far; {measured.unfinished}"
        check["passed"], check["final"] = passed and not has_upper_bound, False
    return _not_judged(check, measured.not_judged) if measured.not_judged else check


def _plain(value: Any) -> Any:
    """A scenario file gives every scalar as text, so compare them as that."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    try:
        return float(value)
    except (TypeError, ValueError):
        text = " ".join(str(value).split())
        return {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}.get(text.lower(), text)


def _text(value: Any, unit: str, digits: int = 1) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {item}" for key, item in sorted(value.items())) or "empty"
    if isinstance(value, list | tuple):
        between = " to " if unit else "; " if any(" " in str(item) for item in value) else " "
        return between.join(_text(item, unit, digits) for item in value) or "none"
    if isinstance(value, float):
        return f"{value:.{3 if 0 < abs(value) < 1 else digits}f}{unit}"
    return f"{value}{unit}"
