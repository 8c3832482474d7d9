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
    """Wilson's interval, which keeps a width when none or all of the outcomes are true."""
    n = len(outcomes)
    p = sum(outcomes) / n
    centre = (p + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    margin = _Z * math.sqrt(p * (1 - p) / n + _Z**2 / (4 * n**2)) / (1 + _Z**2 / n)
    return Estimate(p, max(0.0, centre - margin), min(1.0, centre + margin))
