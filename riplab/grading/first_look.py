"""Before any rule is tried: does the program start, is it heard, and does it honour the speed?"""

import math
import time
from dataclasses import replace
from itertools import pairwise
from typing import Any

from riplab.grading.bench import Bench
from riplab.grading.causes import UNGRADABLE, Cause, Impression
from riplab.grading.checks import RouterError, Syllabus
from riplab.grading.diagnosis import diagnose, has_ended, is_hopeless, last_lines
from riplab.grading.evidence import printed_in
from riplab.grading.sighting import Sighting, sight

_LOOK_EVERY_WALL_S, _HOPELESS_WALL_S, _ONLY_READING_WALL_S = 0.25, 5, 2
_LONGEST_SPED_UP_PERIOD_WALL_S = 8
_FIRST_UPDATE_WALL_S = 35  # some programs first speak after two periods


class FirstLook:
    def __init__(self, bench: Bench, syllabus: Syllabus, speed: float, *, may_slow: bool) -> None:
        self._bench, self._syllabus = bench, syllabus
        self._speed, self._may_slow = speed, may_slow
        self._seen, self._looked, self._hopeless_since = Sighting(), -math.inf, math.inf

    def take(self) -> Impression:
        bench, problem, is_slow = self._bench, "", False
        bench.watch = self._watch
        try:
            bench.start()
            is_slow = self._keeps_real_time()
            if (fit := self._fit()) and not fit.has_readable_updates:  # perhaps none came yet
                bench.until(
                    lambda: self._fit().has_readable_updates,
                    bench.settings.update * self._speed * is_slow,
                )
        except RouterError as error:
            problem = str(error)
        bench.watch = lambda: None
        with bench.in_node():
            now = sight()
        # Counters outlast a program, and its sockets do not.
        seen = replace(now, udp=now.udp or self._seen.udp) if problem else now
        if problem and not has_ended(problem):
            bench.flush_log()
        output = printed_in(bench.log) if bench.log else []
        if fit := self._fit():
            advice = "If that is what the course asks for, grade it with this as --course FILE:"
            cause = Cause(
                UNGRADABLE, "dialect", fit.finding, advice, last_lines(output), fit.course
            )
            if not fit.has_readable_updates:
                return Impression(cause)
            if not problem:
                return Impression(None, is_slow, cause)
        if problem:
            seen = replace(seen, tcp_ports=now.tcp_ports or self._seen.tcp_ports)
            cause = diagnose(problem, seen, output, bench.settings.port, bench.ip_version)
            return Impression(cause)
        return Impression(None, is_slow, remarks=tuple(self._syllabus.remarks(bench, seen)))

    def _keeps_real_time(self) -> bool:
        """A router that honours the speed speaks again when a sped-up period has passed."""
        bench, period = self._bench, self._bench.settings.update * self._bench.stretch
        if self._speed > 1 and bench.until(lambda: self._periods_heard() >= 2, 4 * period):
            return False
        patience = max(1.3 * period, min(2.2 * period, _FIRST_UPDATE_WALL_S))
        end = bench.started + patience * (self._speed if self._may_slow else 1)
        if not bench.until(lambda: bench.heard, end - bench.now()):
            waited = (bench.now() - bench.started) / self._speed
            at_speed = f" at speed {self._speed:g}" * (self._speed > 1 and not self._may_slow)
            raise RouterError(f"it opened its port, but sent nothing in {waited:.0f} s{at_speed}")
        return self._speed > 1

    def _periods_heard(self) -> int:
        heard, period = self._bench.heard, self._bench.settings.update
        # Some routers have a timer for each network.
        listener = [(each.network, each.destination) for each in heard[-1:]]
        times = [each.t for each in heard if (each.network, each.destination) in listener]
        shortest, longest = period / 2 / self._bench.stretch, period * 1.5 * self._bench.stretch
        return sum(shortest < b - a < longest for a, b in pairwise(times))

    def _watch(self) -> None:
        """Gives up early on a program that sits idle where nobody can reach it."""
        now, bench = time.monotonic(), self._bench
        if now - self._looked < _LOOK_EVERY_WALL_S:
            return
        with bench.in_node():
            self._seen, self._looked = sight(), now
        is_out_of_reach = is_hopeless(self._seen, bench.settings.port, bench.ip_version)
        if self._periods_heard() >= 2 and is_out_of_reach:
            raise RouterError(f"it did not open UDP port {bench.settings.port}")
        if bench.heard or not is_out_of_reach:
            self._hopeless_since = math.inf
        else:
            self._hopeless_since = min(self._hopeless_since, now)
        patience = _ONLY_READING_WALL_S if self._seen.only_reads_terminal else _HOPELESS_WALL_S
        if now - self._hopeless_since > patience:
            raise RouterError("it sent nothing")

    def _fit(self) -> Any:
        bench = self._bench
        gaps = (b.t - a.t for a, b in pairwise(bench.heard))
        is_real_time = max(gaps, default=0) > _LONGEST_SPED_UP_PERIOD_WALL_S * self._speed
        speed = self._speed if is_real_time else 1
        return self._syllabus.fitting_course(bench.heard, bench.settings, speed)
