"""What changed between two baselines, and whether that is a regression."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import get_args

from riplab.model.claims import FIGURES
from riplab.report.finality import is_final
from riplab.studies.baselines import Baseline, Claim, Subject
from riplab.studies.compare_routes import NO_ROUTE, ROUTE_COUNT, route_differences
from riplab.studies.differences import (
    Difference,
    TestResult,
    Verdict,
    by_seed,
    count_text,
    share_test,
    verdicts,
)
from riplab.studies.run_records import Phase, has_failed
from riplab.studies.significance import mean_grew, share_grew

# What a figure may move by without meaning anything: on Mininet, a triggered update's wait.
_SIMULATED_SLACK = {"messages": 0.0, "bytes": 0.0, "seconds": 0.5}
_REAL_SLACK = {"messages": 15.0, "bytes": 2000.0, "seconds": 6.0}
_TAIL = 0.1
_SEEDS_TO_TRY = 20  # where one run shows nothing of the spread
_CONVERGED, _ENDLESS = "runs converged", "runs with an endless loop or black hole"

Findings = Iterator[Difference | TestResult]


def compare(old: Baseline, new: Baseline, tolerance: float) -> list[Difference]:
    """`tolerance` is the share by which a figure may grow."""
    rows: list[tuple[str, Difference]] = []
    tests: list[TestResult] = []
    cases: dict[int, str] = {}
    for case, found in _findings(old, new, tolerance):
        if isinstance(found, TestResult):
            tests.append(found)
            cases[id(found)] = case
        else:
            rows.append((case, found))
    rows += ((cases[id(test)], row) for test, row in verdicts(tests))
    broken = {case for case, row in rows if _is_loss(row)}
    final = (
        _no_improvement(row, "reachability was lost") if c in broken else row for c, row in rows
    )
    return sorted(dict.fromkeys(final), key=lambda row: get_args(Verdict).index(row.verdict))


def _findings(
    old: Baseline, new: Baseline, tolerance: float
) -> Iterator[tuple[str, Difference | TestResult]]:
    for subject in {**old.phases, **new.phases}:
        if subject not in new.phases:
            yield "", Difference("regression", str(subject), "the phase", "run", "missing")
        elif subject not in old.phases:
            yield "", Difference("change", str(subject), "the phase", "missing", "run")
        else:
            yield from ((subject.case, each) for each in _Phase(old, new, subject, tolerance).all())
    for case in dict.fromkeys(subject.case for subject in new.phases):
        yield from ((case, each) for each in _claims(old, new, case, tolerance))


def _is_loss(row: Difference) -> bool:
    is_loss = row.what in (_CONVERGED, _ENDLESS, ROUTE_COUNT) or NO_ROUTE in row.new.split()
    return is_loss and row.verdict in ("regression", "undecided")


def _no_improvement(row: Difference, reason: str) -> Difference:
    if row.verdict != "improvement":
        return row
    return row._replace(verdict="change", what=f"{row.what} ({reason})")


class _Phase:
    """One phase of one case, on both sides."""

    def __init__(self, old: Baseline, new: Baseline, subject: Subject, tolerance: float) -> None:
        self._where, self._tolerance, case = str(subject), tolerance, subject.case
        self._all = (old.phases[subject], new.phases[subject])
        self._destinations = (old.destinations[case], new.destinations[case])
        self._spans_releases = (case in old.of_first_release) != (case in new.of_first_release)
        before, after = ([(each.seed, each.phase) for each in side] for side in self._all)
        self._old, self._new, self._paired = by_seed(before, after)
        self._is_simulated = all(each.is_simulated for side in self._all for each in side)

    def all(self) -> Findings:
        yield from route_differences(self._where, *self._all, self._destinations)
        yield from self._convergence()
        if not self._paired and min(len(self._old), len(self._new)) < 2:
            what = "times: no seed repeats the run; compare sweeps"
            yield Difference("not judged", self._where, what)
            return
        for name in FIGURES:
            yield from self._figure(name)
        if len(self._old) > 1:
            yield from self._tails()
            yield from self._share("runs that loop", lambda phase: phase["loop_s"] > 0)
        if len(self._old) > 1 or self._is_simulated:
            yield from self._share("runs that count", lambda phase: phase["counted"])
        if not self._spans_releases:
            yield from self._share(_ENDLESS, lambda p: bool(p["ongoing"]) and not p["cut_short"])

    def _convergence(self) -> Findings:
        """One failure where there was none is enough, as it is for `sweep`."""
        old, new = ([each.phase for each in side] for side in self._all)
        before, after = ([bool(each["converged"]) for each in side] for side in (old, new))
        row = Difference(
            "regression", self._where, _CONVERGED, count_text(before), count_text(after)
        )
        if all(before) and any(map(has_failed, new)):
            yield row
        elif not all(each["judged"] for each in new):
            yield row._replace(verdict="not judged")
        elif len(self._old) == 1 and self._paired and all(before) != all(after):
            yield row._replace(verdict="regression" if all(before) else "improvement")
        elif min(len(old), len(new)) > 1:
            before, after = ([not each["converged"] for each in s] for s in (self._old, self._new))
            yield share_test(row, before, after, self._tolerance, self._paired)

    def _share(self, what: str, happened: Callable[[Phase], bool]) -> Findings:
        before, after = (list(map(happened, side)) for side in (self._old, self._new))
        row = Difference("regression", self._where, what, count_text(before), count_text(after))
        if len(before) > 1:
            yield share_test(row, before, after, self._tolerance, self._paired)
        elif before != after:
            yield row._replace(verdict="regression" if after[0] else "improvement")

    def _figure(self, name: str) -> Findings:
        before, after = self._values(name)
        old, new = fmean(before), fmean(after)
        what = f"mean {name}" if len(before) > 1 else name
        verdict: Verdict = "regression" if new > old else "improvement"
        row = Difference(verdict, self._where, what, f"{old:.1f}", f"{new:.1f}")
        is_large = abs(new - old) > self._margin(name, old)
        if is_large and (reason := self._why_unlike(name)):
            yield row._replace(verdict="not compared", what=f"{what} ({reason})")
            return
        if not all(is_final(each, name) for each in self._new):
            row = _no_improvement(row, "not final")
        if len(before) > 1:
            sides = (before, after) if new > old else (after, before)
            evidence = mean_grew(*sides, paired=self._paired)
            yield TestResult("mean", evidence, row if is_large else None)
        elif is_large:
            may_be_a_race = not self._is_simulated and name in _REAL_SLACK and old < new < 2 * old
            yield row._replace(verdict="undecided", seeds=_SEEDS_TO_TRY) if may_be_a_race else row

    def _why_unlike(self, name: str) -> str:
        kind = name.removesuffix("_s")
        old, new = (
            all(kind in each["ongoing"] and not each["cut_short"] for each in side)
            for side in (self._old, self._new)
        )
        if (old and new) or (self._spans_releases and (old or new)):
            return "it never ends"
        if self._spans_releases and name == "blackhole_s":
            others = (self._values(each) for each in ("forwarding_s", "loop_s", "messages"))
            if all(before == after for before, after in others):
                return "the first release missed some"
        return ""

    def _tails(self) -> Findings:
        """A few very slow runs hardly move a mean. The runs need not pair for these tests."""
        before, after = self._values("convergence_s")
        row = Difference("regression", self._where, "slowest convergence_s")
        bound = max(before) + self._margin("convergence_s", max(before))
        beyond = [each > bound for each in after]
        evidence = share_grew([False] * len(before), beyond, paired=False)
        slowest = f"{max(after):.1f} ({count_text(beyond)} runs over {bound:.1f})"
        shown = row._replace(old=f"{max(before):.1f}", new=slowest) if any(beyond) else None
        yield TestResult("tail", evidence._replace(least_p_value=0), shown)

        bound = _quantile([*before, *after], 1 - _TAIL)
        slow = ([each > bound for each in side] for side in (before, after))
        evidence = share_grew(*slow, paired=False)
        old, new = (_quantile(side, 1 - _TAIL / 2) for side in (before, after))
        row = row._replace(
            what="95th percentile of convergence_s", old=f"{old:.1f}", new=f"{new:.1f}"
        )
        is_large = new - old > self._margin("convergence_s", old) and new < max(after)
        yield TestResult("tail", evidence, row if is_large else None)

    def _values(self, name: str) -> tuple[list[float], list[float]]:
        return [each[name] for each in self._old], [each[name] for each in self._new]

    def _margin(self, name: str, old: float) -> float:
        slacks = _SIMULATED_SLACK if self._is_simulated else _REAL_SLACK
        return self._tolerance * old + slacks.get(name, slacks["seconds"])


def _quantile(values: Sequence[float], share: float) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1]


def _claims(old: Baseline, new: Baseline, case: str, tolerance: float) -> Findings:
    if (case in old.without_claims) != (case in new.without_claims):
        yield Difference("not compared", "", "claims, which a sweep of the first release lacks")
    if case in old.without_claims | new.without_claims:
        return
    spans_releases = (case in old.of_first_release) != (case in new.of_first_release)
    for words, now in new.claims[case].items():
        was = old.claims[case].get(words, Claim())
        subject = f"{case}: {words}".removeprefix(": ")
        row = Difference("regression", subject, "the claim", _holds(was), _holds(now))
        means_more = "convergence_s" in (was.measure, now.measure) or not now.is_final
        if spans_releases and means_more:
            yield row._replace(verdict="not compared", what="the claim, whose meaning has changed")
        else:
            yield from _claim(row, was, now, tolerance)
    for words in old.claims[case].keys() - new.claims[case].keys():
        if old.claims[case][words].measure and new.destinations[case]:
            subject = f"{case}: {words}".removeprefix(": ")
            yield Difference("change", subject, "the claim", "checked", "missing")


def _claim(row: Difference, was: Claim, now: Claim, tolerance: float) -> Findings:
    before, after, paired = by_seed(was.failures, now.failures)
    is_sample = now.is_swept and min(len(before), len(after)) > 1
    if is_sample and (any(before) or not paired):
        yield share_test(row, before, after, tolerance, paired)
        return
    if not before:  # a new claim, or one that always held in a sweep.csv without its folder
        after = [failed for _, failed in now.failures]
    elif not now.is_swept:
        before, after = ([failed for _, failed in each.failures] for each in (was, now))
    if any(before) != any(after):
        yield row._replace(verdict="regression" if any(after) else "improvement")


def _holds(claim: Claim) -> str:
    failures = [failed for _, failed in claim.failures]
    if any(failures) and not all(failures):
        return f"fails in {count_text(failures)}"
    return "fails" if any(failures) else "holds"
