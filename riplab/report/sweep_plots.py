"""Distributions over a sweep's seeds."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from riplab.analysis.statistics import Estimate
from riplab.report import style

_MOST_ROWS = 40
_MOST_DOTS = 500
_LINES = ("-", "--", "-.", ":")


class Sample(NamedTuple):
    """One case's convergence times in one phase."""

    values: Mapping[str, str]
    times: Sequence[float]
    mean: Estimate

    def label(self, leaving_out: str = "") -> str:
        kept = {key: text for key, text in self.values.items() if key != leaving_out}
        return ", ".join(
            text if key == "variant" else f"{key} {text}" for key, text in kept.items()
        )


def draw_sweep(
    samples: Sequence[Sample], event: str, about: str, folder: Path, suffix: str
) -> None:
    _distributions(samples[:_MOST_ROWS], event, about, folder / f"distribution{suffix}")
    numeric = [
        key
        for key in samples[0].values
        if all(re.fullmatch(r"\d+(\.\d+)?%?", each.values[key]) for each in samples)
        and len({each.values[key] for each in samples}) > 1
    ]
    if numeric:
        key = "size" if "size" in numeric else numeric[0]
        _trend(samples, key, event, about, folder / f"trend{suffix}")


def _distributions(samples: Sequence[Sample], event: str, about: str, path: Path) -> None:
    labels = [style.shorten(each.label() or "all runs", 34) for each in samples]
    left = 0.35 + 0.085 * max(map(len, labels))
    height = 1.9 + len(samples) * (0.7 if len(samples) < 8 else 0.3)
    random = np.random.default_rng(0)
    with style.plot(path, f"Convergence after {event}", about, height, left=left) as axes:
        shown = [(t, row) for row, each in enumerate(samples) for t in each.times[:_MOST_DOTS]]
        times, rows = np.array(shown).T
        spread = rows + random.uniform(-0.3, 0.3, len(rows))
        run = "a run" if len(samples[0].times) <= _MOST_DOTS else f"a run (the first {_MOST_DOTS})"
        axes.plot(times, spread, ".", color=style.SKY, alpha=0.5, ms=4, label=run, rasterized=True)
        means, lows, highs = np.array([each.mean for each in samples]).T
        axes.errorbar(
            means,
            range(len(samples)),
            xerr=np.abs([means - lows, highs - means]),
            fmt="D",
            color=style.BLACK,
            markersize=4,
            capsize=4,
            label="mean, with its 95% confidence interval",
        )
        axes.set_yticks(range(len(samples)), labels)
        axes.set_ylim(len(samples) - 0.5, -0.5)
        axes.set_xlabel("Convergence time (protocol seconds)")
        axes.grid(axis="x")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=9, borderaxespad=0.2)


def _trend(samples: Sequence[Sample], key: str, event: str, about: str, path: Path) -> None:
    lines: dict[str, list[tuple[float, Estimate]]] = {}
    for each in samples:
        x = float(each.values[key].rstrip("%"))
        lines.setdefault(each.label(leaving_out=key), []).append((x, each.mean))
    subtitle = f"{about}; means with 95% confidence intervals"
    title = f"Convergence after {event}, by {key}"
    with style.plot(path, title, subtitle, 4.5, right=2.1 if len(lines) > 1 else 0.3) as axes:
        for index, (label, points) in enumerate(lines.items()):
            xs, estimates = zip(*sorted(points), strict=True)
            means, lows, highs = zip(*estimates, strict=True)
            colour = style.COLOURS[index % len(style.COLOURS)]
            axes.fill_between(xs, lows, highs, color=colour, alpha=0.18, linewidth=0)
            axes.plot(
                xs,
                means,
                color=colour,
                marker=style.MARKERS[index % len(style.MARKERS)],
                linestyle=_LINES[index % len(_LINES)],
                label=style.shorten(label, 22),
                clip_on=False,
            )
        ticks = {float(each.values[key].rstrip("%")): each.values[key] for each in samples}
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.set_xlabel(key.capitalize())
        axes.set_ylabel("Convergence time (protocol seconds)")
        axes.set_ylim(bottom=0)
        axes.grid(axis="y")
        if len(lines) > 1:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=10)
