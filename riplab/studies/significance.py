"""One-sided tests of whether a figure or a share has grown. A test holds them to SciPy's.

SciPy itself would double the size of an installation, for these few lines.
"""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, variance
from typing import NamedTuple

# The same difference is just significant half the time. This many more runs make it four in five.
_FOR_POWER = 1.5
_MOST_SEEDS = 1_000_000


class Evidence(NamedTuple):
    runs: int
    # The p-value, had each side this many times the runs, and shown the same difference.
    p_value_at: Callable[[float], float]
    least_p_value: float = 0.0  # that any outcome with these totals could have

    @property
    def p_value(self) -> float:
        return self.p_value_at(1)

    def seeds_needed(self, level: float) -> int:
        scale = 1.0
        while self.p_value_at(scale) > level and self.runs * scale < _MOST_SEEDS:
            scale *= 1.1
        seeds = math.ceil(self.runs * scale * _FOR_POWER)
        step = 10 ** max(0, len(str(seeds)) - 2)
        return int(math.ceil(seeds / step) * step)


def mean_grew(before: Sequence[float], after: Sequence[float], *, paired: bool) -> Evidence:
    """Student's paired test, or Welch's."""
    samples = [[b - a for a, b in zip(before, after, strict=True)]] if paired else [before, after]
    shift = fmean(after) - fmean(before)
    spreads = [(variance(each), len(each)) for each in samples]

    def p_value_at(scale: float) -> float:
        errors = [(spread / (n * scale), n * scale - 1) for spread, n in spreads]
        if (total := sum(error for error, _ in errors)) < 1e-18:
            return float(shift <= 0)
        freedom = total**2 / sum(error**2 / n for error, n in errors)
        tail = _incomplete_beta(freedom / 2, 0.5, freedom / (freedom + shift**2 / total)) / 2
        return tail if shift > 0 else 1 - tail

    return Evidence(min(len(before), len(after)), p_value_at)


def share_grew(before: Sequence[bool], after: Sequence[bool], *, paired: bool) -> Evidence:
    """McNemar's exact test, or Fisher's."""
    runs = min(len(before), len(after))
    if paired:
        gained = sum(b and not a for a, b in zip(before, after, strict=True))
        lost = sum(a and not b for a, b in zip(before, after, strict=True))
        return Evidence(
            runs,
            lambda scale: _incomplete_beta(gained * scale, lost * scale + 1, 0.5) if gained else 1,
            0.5 ** (gained + lost),
        )
    counts = (sum(before), len(before), sum(after), len(after))
    most = min(len(after), sum(before) + sum(after))
    return Evidence(
        runs,
        lambda scale: _fisher(*(round(each * scale) for each in counts)),
        _fisher(sum(before) + sum(after) - most, len(before), most, len(after)),
    )


def shared_level(tests: Sequence[Evidence], budget: float) -> float:
    """Bonferroni's share of the budget, among the tests that could reach it (Tarone, 1990)."""
    sharers = 1
    while sum(each.least_p_value <= budget / sharers for each in tests) > sharers:
        sharers += 1
    return budget / sharers


def _fisher(old: int, of_old: int, new: int, of_new: int) -> float:
    total, p_value = old + new, 0.0
    whole = _log_ways(of_old + of_new, total)
    for n in range(new, min(total, of_new) + 1):
        term = math.exp(_log_ways(of_new, n) + _log_ways(of_old, total - n) - whole)
        p_value += term
        if term < p_value * 1e-14:
            break
    return min(1.0, p_value)


def _log_ways(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _incomplete_beta(a: float, b: float, x: float) -> float:
    """Regularised, by its hypergeometric series (DLMF 8.17.8) on the side where that is quick."""
    if x <= 0 or x >= 1:
        return float(x >= 1)
    if x > (a + 1) / (a + b + 2):
        return 1 - _incomplete_beta(b, a, 1 - x)
    total = term = 1.0
    n = 0
    while term > total * 1e-15:
        term *= x * (a + b + n) / (a + 1 + n)
        total, n = total + term, n + 1
    scale = math.lgamma(a + b) - math.lgamma(a + 1) - math.lgamma(b)
    return total * math.exp(scale + a * math.log(x) + b * math.log1p(-x))
