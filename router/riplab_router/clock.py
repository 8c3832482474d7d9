"""Protocol time, which may run faster than the wall clock."""

import time
from typing import NamedTuple

SLOWEST, FASTEST = 0.1, 1000


class Clock(NamedTuple):
    epoch: float  # time.monotonic() at protocol time 0
    speed: float = 1

    def now(self) -> float:
        return (time.monotonic() - self.epoch) * self.speed

    def wall_seconds_until(self, moment: float) -> float:
        return max(0.0, (moment - self.now()) / self.speed)
