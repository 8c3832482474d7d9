"""What changed between two baselines, and whether that is a regression."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist, fmean
from typing import Literal, NamedTuple

from riplab.analysis.statistics import evidence_of_shift
from riplab.model.claims import FIGURES
from riplab.studies.baselines import Baseline, Observation

# The chance that jitter alone raises an alarm, shared among all the figures compared.
_FALSE_ALARMS = 0.001
# What a figure may move by without meaning anything: on Mininet, a triggered update's wait.
_SIMULATED_SLACK = {"messages": 0.0, "bytes": 0.0, "seconds": 0.5}
_REAL_SLACK = {"messages": 15.0, "bytes": 2000.0, "seconds": 6.0}
_ROUTES_SHOWN = 10

Verdict = Literal["regression", "improvement", "change", "not judged"]


class Difference(NamedTuple):
    verdict: Verdict
    subject: str
    what: str
    old: str = ""
    new: str = ""


def compare(old: Baseline, new: Baseline, tolerance: float) -> list[Difference]:
    """`tolerance` is the share by which a figure may grow."""
    threshold = NormalDist().inv_cdf(1 - _FALSE_ALARMS / (len(old.phases) * len(FIGURES)))
    found: list[Difference] = []
    for subject, before in old.phases.items():
        if after := new.phases.get(subject):
            found += _convergence(str(subject), before, after)
            found += _figures(str(subject), before, after, tolerance, threshold)
            found += _routes(str(subject), before, after)
        else:
            found.append(Difference("regression", str(subject), "the phase", "run", "missing"))
    added = (subject for subject in new.phases if subject not in old.phases)
    found += (Difference("change", str(each), "the phase", "missing", "run") for each in added)
    for claim, holds in new.claims.items():
        if holds != old.claims.get(claim, True):
            was, now = ("fails", "holds") if holds else ("holds", "fails")
            found.append(Difference(_verdict(not holds), claim, "the claim", was, now))
    return found


def _verdict(is_worse: bool) -> Verdict:
    return "regression" if is_worse else "improvement"


def _convergence(
    subject: str, old: Sequence[Observation], new: Sequence[Observation]
) -> Iterator[Difference]:
    before, after = (all(each.converged for each in side) for side in (old, new))
    if before != after:
        counts = (f"{sum(each.converged for each in side)} of {len(side)}" for side in (old, new))
        yield Difference(_verdict(before), subject, "runs converged", *counts)


def _figures(
    subject: str,
    old: Sequence[Observation],
    new: Sequence[Observation],
    tolerance: float,
    threshold: float,
) -> Iterator[Difference]:
    seeded = [{each.seed: each for each in side if each.seed is not None} for side in (old, new)]
    shared = sorted(seeded[0].keys() & seeded[1].keys())
    is_paired = len(shared) == min(len(old), len(new))
    if is_paired:
        old, new = ([side[seed] for seed in shared] for side in seeded)
    elif min(len(old), len(new)) < 2:
        yield Difference("not judged", subject, "times: no seed repeats the run; compare sweeps")
        return
    slacks = _SIMULATED_SLACK if all(each.is_simulated for each in (*old, *new)) else _REAL_SLACK
    for name in FIGURES:
        before, after = ([each.figures[name] for each in side] for side in (old, new))
        shift = fmean(after) - fmean(before)
        is_large = abs(shift) > tolerance * fmean(before) + slacks.get(name, slacks["seconds"])
        evidence = evidence_of_shift(before, after, paired=is_paired) if len(old) > 1 else math.inf
        if is_large and evidence > threshold:
            what = f"mean {name}" if len(old) > 1 else name
            yield Difference(
                _verdict(shift > 0), subject, what, f"{fmean(before):.1f}", f"{fmean(after):.1f}"
            )


def _routes(
    subject: str, old: Sequence[Observation], new: Sequence[Observation]
) -> Iterator[Difference]:
    """Metrics only: between equal paths, either next hop is right."""
    before, after = old[0].metrics, new[0].metrics
    if not (before and after and old[0].converged):
        return
    changed = [route for route in {**before, **after} if before.get(route) != after.get(route)]
    changed.sort(key=lambda route: not _is_longer(before.get(route), after.get(route)))
    for route in changed[:_ROUTES_SHOWN]:
        was, now = before.get(route), after.get(route)
        verdict: Verdict = "regression" if _is_longer(was, now) else "change"
        yield Difference(
            verdict, subject, f"the route from {route}", str(was or "none"), str(now or "none")
        )


def _is_longer(was: int | None, now: int | None) -> bool:
    return (now or math.inf) > (was or math.inf)
