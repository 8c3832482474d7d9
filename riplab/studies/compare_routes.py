"""Which routes were lost, or grew longer, between two samples of a phase."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from riplab.studies.baselines import Observation
from riplab.studies.differences import Difference, TestResult, count_text, share_test

NO_ROUTE, ROUTE_COUNT = "none", "the number of routes"
_ROUTES_SHOWN = 10
_UNKNOWN = -1
_UNSEEN = 0  # the metric of a route that is there, in a protocol that does not show it

Routes = dict[tuple[str, str], int]  # by router and destination


def route_differences(
    subject: str,
    old: Sequence[Observation],
    new: Sequence[Observation],
    destinations: tuple[Mapping[str, str], Mapping[str, str]],
) -> Iterator[Difference | TestResult]:
    """Only tables that are final count, and only right ones make a baseline."""
    old = [each for each in old if each.phase["converged"]]
    new = [each for each in new if each.phase["converged"] or not each.phase["cut_short"]]
    if not old or not new:
        return
    if any(each.metrics is None for each in (*old, *new)):
        yield from _by_count(subject, old, new)
        return
    names = _labels(*destinations)
    before, after = _distinct(old, names[0]), _distinct(new, names[1])
    rows: list[Difference | TestResult] = []
    for route in dict.fromkeys(route for routes, _ in (*before, *after) for route in routes):
        was, now = (Counter[float]() for _ in range(2))
        for counts, side in ((was, before), (now, after)):
            for routes, runs in side:
                counts[routes.get(route, math.inf)] += runs
        if was.keys() != now.keys():
            what = f"the route from {route[0]} to {route[1]}"
            rows += _route(Difference("change", subject, what, _text(was), _text(now)), was, now)
    rows.sort(key=_urgency)
    yield from rows[:_ROUTES_SHOWN]
    if more := len(rows[_ROUTES_SHOWN:]):
        yield Difference("change", subject, f"{more} more routes")


def _route(
    row: Difference, was: Counter[float], now: Counter[float]
) -> Iterator[Difference | TestResult]:
    if _UNSEEN in (*was, *now) and math.inf not in (*was, *now):
        return
    if min(now) > max(was):
        yield row._replace(verdict="regression")
    elif max(now) > max(was):
        worse = [metric > max(was) for metric in now.elements()]
        row = row._replace(new=f"{row.new} (worse in {count_text(worse)})")
        yield share_test(row, [False] * was.total(), worse, 0, paired=False)
    else:
        yield row


def _urgency(found: Difference | TestResult) -> tuple[bool, bool]:
    if isinstance(found, TestResult):
        return False, True
    return found.verdict != "regression", found.new != NO_ROUTE


def _by_count(
    subject: str, old: Sequence[Observation], new: Sequence[Observation]
) -> Iterator[Difference]:
    """A sweep.csv without its folder still says how many routes there were."""
    was, now = ({_count(each) for each in side} for side in (old, new))
    if _UNKNOWN not in was | now and max(now) < min(was):
        yield Difference("regression", subject, ROUTE_COUNT, str(min(was)), str(max(now)))
    else:
        yield Difference("not compared", "", "routes, which were not kept")


def _count(run: Observation) -> int:
    if run.metrics is not None:
        return sum(map(len, run.metrics.values()))
    return _UNKNOWN if run.phase["routes"] is None else int(run.phase["routes"])


def _labels(old: Mapping[str, str], new: Mapping[str, str]) -> list[dict[str, str]]:
    """What to call each side's prefixes. A network is known by its name, as addresses move when
    another is added; and by its prefix, if it was renamed.
    """
    labels = {name: f"{prefix} ({name})" for name, prefix in {**new, **old}.items()}
    gone = {prefix: name for name, prefix in old.items() if name not in new}
    known_as = {p: name if name in old else gone.get(p, name) for name, p in new.items()}
    return [
        {prefix: labels[name] for name, prefix in old.items()},
        {prefix: labels[name] for prefix, name in known_as.items()},
    ]


def _distinct(side: Sequence[Observation], names: Mapping[str, str]) -> list[tuple[Routes, int]]:
    """Runs of a sweep that end alike share one set of tables."""
    runs = Counter(id(each.metrics) for each in side)
    return [
        (
            {
                (router, names.get(prefix, prefix)): metric or _UNSEEN
                for router, table in metrics.items()
                for prefix, metric in table.items()
            },
            runs[key],
        )
        for key, metrics in {id(each.metrics): each.metrics or {} for each in side}.items()
    ]


def _text(metrics: Counter[float]) -> str:
    words = {math.inf: NO_ROUTE, _UNSEEN: "a route"}
    return " or ".join(words.get(each, str(each)) for each in sorted(metrics))
