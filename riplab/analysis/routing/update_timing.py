"""An unknown router's update period, silences and triggered updates, found from their timing."""

import heapq
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from riplab.analysis.routing.routers import KnownRouters
from riplab.analysis.routing.updates import Update

USUAL_PERIOD_S = 30.0
_PERIODS_IN_A_TIMEOUT = 6  # RFC 2453 section 3.8
_EARLY_UPDATES, _GAPS_KEPT, _APART_S = 64, 64, 0.5


class Moment(NamedTuple):
    t: float
    file: int
    frame: int


class Silence(NamedTuple):
    length: float
    prefix: str  # empty where the router sent nothing at all
    since: Moment
    has_ended: bool


class UpdateTiming:
    def __init__(self, first_heard: float, known: KnownRouters) -> None:
        self.first_heard, self.messages = first_heard, 0
        self.kinds: set[tuple[int, str]] = set()  # version and authentication
        self._known = known
        self._gaps: Counter[float] = Counter()  # between regular updates that are alike
        self._last_unsolicited: tuple[float, object] = (0, None)
        self._last_regular: tuple[float, set[str]] | None = None
        self._early: list[tuple[float, set[str]]] = []
        self._contents: object = None
        self._offering: set[str] = set()  # in its last update
        self._last: Moment | None = None
        self._last_offered: dict[str, Moment] = {}  # of the other prefixes, unless withdrawn
        self._silences: list[Silence] = []  # the longest

    @property
    def period(self) -> float | None:
        """The median, which a missed update does not move."""
        to_go = self._gaps.total() / 2
        for gap in sorted(self._gaps):
            if (to_go := to_go - self._gaps[gap]) <= 0:
                return gap
        return None

    def add(self, update: Update, now: Moment) -> None:
        contents, (then, previous) = update.contents(), self._last_unsolicited
        if contents != self._contents:
            self._read(update, now)
        if not update.solicited:
            is_alike = contents == previous and now.t - then > _APART_S
            if not is_alike and self._last_regular:
                then, listed = self._last_regular
                is_alike = self._offering > listed and now.t - then > _APART_S  # it has grown
            if is_alike:
                self._gaps[round(now.t - then, 1)] += 1
                self._last_regular = (now.t, self._offering)
            self._last_unsolicited = (now.t, contents)
        if self._last:
            self._keep(self._last, now, "")
        if len(self._early) < _EARLY_UPDATES:
            self._early.append((now.t, self._offering))
        self._contents, self._last = contents, now

    def triggered_times(self) -> set[float]:
        """Of early updates that leave out a route offered both before and after them."""
        found, before = set(), set[str]()
        for index, (t, offered) in enumerate(self._early):
            after = set[str]().union(*(each for _, each in self._early[index + 1 :]))
            if (before & after) - offered and t - self._early[index - 1][0] > _APART_S:
                found.add(t)
            before |= offered
        return found

    def silences(self, ends: dict[int, float]) -> Iterator[Silence]:
        """Those past the timeout. `ends` has the time of each file's last frame."""
        if not (last := self._last):
            return
        timeout = _PERIODS_IN_A_TIMEOUT * (self.period or USUAL_PERIOD_S)
        lasting = [Silence(ends[last.file] - last.t, "", last, has_ended=False)]
        for prefix, since in self._last_offered.items():
            lasting.append(Silence(last.t - since.t, prefix, since, has_ended=False))
        found = [each for each in (*self._silences, *lasting) if each.length > timeout]
        of_all = [each for each in found if not each.prefix]
        for each in found:
            start, end = each.since.t, each.since.t + each.length
            spent_silent = sum(e.length for e in of_all if start <= e.since.t < end)
            if not each.prefix or each.length - spent_silent > timeout:
                yield each

    def _read(self, update: Update, now: Moment) -> None:
        metrics = dict(entry for each in update.messages for entry in self._known.entries(each))
        if self._last:
            self._last_offered |= dict.fromkeys(self._offering - metrics.keys(), self._last)
        for prefix in metrics.keys() & self._last_offered.keys():
            self._keep(self._last_offered.pop(prefix), now, prefix)
        self._offering = {prefix for prefix in metrics if metrics[prefix] < self._known.infinity}

    def _keep(self, since: Moment, now: Moment, prefix: str) -> None:
        if since.file == now.file:  # between two files, nobody was listening
            push = heapq.heappush if len(self._silences) < _GAPS_KEPT else heapq.heappushpop
            push(self._silences, Silence(now.t - since.t, prefix, since, has_ended=True))
