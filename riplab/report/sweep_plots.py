"""Distributions over a sweep's seeds."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from riplab.analysis.statistics import Estimate
from riplab.report import style
from riplab.report.finality import MARK

_MOST_ROWS = 40
_MOST_DOTS = 500
_MORE = "not final"
_LINES = ("-", "--", "-.", ":")


class Sample(NamedTuple):
    """One case's convergence times in one phase."""

    values: Mapping[str, str]
    times: Sequence[float]
    mean: Estimate
    looped: Estimate  # the share of runs
    black_hole: Estimate  # its mean time
    unfinished: Sequence[bool]  # for each run, whether its time is not final
    drops_on: bool  # whether the black hole's time is not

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
    with style.plot(
        path, f"Convergence after {event}", about, height, left=left, right=1.9
    ) as axes:
        shown = [
            (t, row, is_unfinished)
            for row, each in enumerate(samples)
            for t, is_unfinished in zip(each.times[:_MOST_DOTS], each.unfinished, strict=False)
        ]
        times, rows, unfinished = np.array(shown).T
        spread = rows + random.uniform(-0.3, 0.3, len(rows))
        run = "a run" if len(samples[0].times) <= _MOST_DOTS else f"a run (the first {_MOST_DOTS})"
        for kind, mark, colour, label in ((0, ".", style.SKY, run), (1, ">", style.ORANGE, _MORE)):
            if (chosen := unfinished == kind).any():
                look: dict[str, Any] = {"color": colour, "alpha": 0.5, "ms": 4, "rasterized": True}
                axes.plot(times[chosen], spread[chosen], mark, label=label, **look)
        _losses_beside(axes, samples)
        means, lows, highs = np.array([each.mean for each in samples]).T
        axes.errorbar(
            means,
            range(len(samples)),
            xerr=np.abs([means - lows, highs - means]),
            fmt="D",
            color=style.BLACK,
            markersize=4,
            capsize=4,
            label="mean, with its 95% interval",
        )
        axes.set_yticks(range(len(samples)), labels)
        axes.set_ylim(len(samples) - 0.5, -0.5)
        axes.set_xlabel("Convergence time (protocol seconds)")
        axes.grid(axis="x")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=9, borderaxespad=0.2)


def _losses_beside(axes: Axes, samples: Sequence[Sample]) -> None:
    place: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "va": "center"}
    place |= {"xycoords": axes.get_yaxis_transform(), "fontsize": 9, "annotation_clip": False}
    for row, each in enumerate(samples):
        seconds = f"{f'{MARK} ' * each.drops_on}{each.black_hole.value:.1f} s"
        for offset, text in ((48, f"{each.looped.value:.0%}"), (118, seconds)):
            axes.annotate(text, (1, row), (offset, 0), **place)
    for offset, text in ((48, "runs that\nloop"), (118, "mean black\nhole")):
        axes.annotate(text, (1, len(samples) - 0.5), (offset, -28), color=style.GREY, **place)


def _trend(samples: Sequence[Sample], key: str, event: str, about: str, path: Path) -> None:
    lines: dict[str, dict[float, Sample]] = {}
    ticks = {}
    for each in samples:
        x = float(each.values[key].rstrip("%"))
        lines.setdefault(each.label(leaving_out=key), {})[x] = each
        ticks[x] = each.values[key]
    subtitle = f"{about}; means with 95% confidence intervals"
    title, height, width = f"Convergence after {event}, by {key}", 7.0, 8.0
    with style.sheet(path, title, subtitle, height, width) as figure:
        right = 1 - (2.1 if len(lines) > 1 else 0.3) / width
        edges = {"left": 0.95 / width, "right": right, "top": 0.86, "bottom": 0.6 / height}
        grid = figure.add_gridspec(3, 1, height_ratios=(3, 1, 1), hspace=0.15, **edges)
        times, loops, black_holes = (figure.add_subplot(grid[row]) for row in range(3))
        for index, (label, points) in enumerate(lines.items()):
            xs, found = sorted(points), [points[x] for x in sorted(points)]
            means = [(each.mean, any(each.unfinished)) for each in found]
            shares = [(Estimate(*(100 * v for v in each.looped)), False) for each in found]
            _line(times, index, label, xs, means)
            _line(loops, index, label, xs, shares)
            _line(black_holes, index, label, xs, [(e.black_hole, e.drops_on) for e in found])
        names = ("Convergence time (protocol seconds)", "Runs that\nloop (%)", "Black\nhole (s)")
        for axes, name in zip(figure.axes, names, strict=True):
            axes.set_xticks(list(ticks), [text * (axes is black_holes) for text in ticks.values()])
            axes.set_ylabel(name)
            axes.set_ylim(bottom=0)
            axes.grid(axis="y")
        has_marks = any(each.drops_on or any(each.unfinished) for each in samples)
        black_holes.set_xlabel(key.capitalize() + f" ({MARK} {_MORE})" * has_marks)
        if len(lines) > 1:
            times.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=10)


def _line(
    axes: Axes, index: int, label: str, xs: list[float], points: list[tuple[Estimate, bool]]
) -> None:
    """Each point says whether it is not final."""
    means, lows, highs = zip(*(estimate for estimate, _ in points), strict=True)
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
    for x, (estimate, is_unfinished) in zip(xs, points, strict=True):
        if is_unfinished:
            place = (x, estimate.value)
            axes.annotate(MARK, place, (-12, 4), textcoords="offset points", color=colour)
