"""Summaries of many runs, with 95% confidence intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_RESAMPLES = 1000
_Z = 1.96


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def mean(samples: Sequence[float]) -> Estimate:
    """By the bootstrap, since convergence times are far from normal: they often have two peaks."""
    data, random = np.asarray(samples), np.random.default_rng(0)
    means = [random.choice(data, len(data)).mean() for _ in range(_RESAMPLES)]
    low, high = np.percentile(means, [2.5, 97.5])
    return Estimate(float(data.mean()), float(low), float(high))


def share(outcomes: Sequence[bool]) -> Estimate:
    """Wilson's interval, which is honest about none and all."""
    n = len(outcomes)
    p = sum(outcomes) / n
    centre = (p + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    margin = _Z * math.sqrt(p * (1 - p) / n + _Z**2 / (4 * n**2)) / (1 + _Z**2 / n)
    return Estimate(p, max(0.0, centre - margin), min(1.0, centre + margin))


def evidence_of_shift(before: Sequence[float], after: Sequence[float], *, paired: bool) -> float:
    """Student's paired test, or Welch's, as a number of standard normal deviations."""
    if paired:
        samples = [np.subtract(after, before)]
        shift = float(samples[0].mean())
    else:
        samples = [np.asarray(before), np.asarray(after)]
        shift = float(samples[1].mean() - samples[0].mean())
    errors = [(float(each.var(ddof=1)) / len(each), len(each) - 1) for each in samples]
    variance = sum(error for error, _ in errors)
    if not variance:
        return math.inf if shift else 0.0
    freedom = variance**2 / sum(error**2 / n for error, n in errors)
    # Peizer and Pratt's approximation, which saves depending on scipy.
    spread = math.log1p(shift**2 / variance / freedom) / (freedom - 5 / 6)
    return (freedom - 2 / 3 + 0.1 / freedom) * math.sqrt(spread)
