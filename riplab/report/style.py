"""What all plots share. It leaves matplotlib's global state alone."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from riplab.analysis.result import Result

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, VERMILION, BLACK = "#56B4E9", "#D55E00", "#000000"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, BLACK)
MARKERS = "osD^vPX"
INK, GREY, FAINT = "#222222", "#777777", "#DDDDDD"
WIDTH = 8.0

_STYLE: dict[Any, Any] = {
    "font.size": 11,
    "text.color": INK,
    "text.parse_math": False,  # a name may hold a dollar sign
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "riplab",  # the same run gives the same bytes
}


@contextmanager
def plot(
    path: Path, title: str, subtitle: str, height: float, *, left: float = 0.8, right: float = 0.3
) -> Iterator[Axes]:
    """Margins are fixed, because an automatic layout doubles the time that a plot takes."""
    with sheet(path, title, subtitle, height) as figure:
        bottom, top = 0.62, 1.0
        size = (1 - (left + right) / WIDTH, 1 - (bottom + top) / height)
        yield figure.add_axes((left / WIDTH, bottom / height, *size))


@contextmanager
def sheet(
    path: Path, title: str, subtitle: str, height: float, width: float = WIDTH
) -> Iterator[Figure]:
    """Saved as `path` with .png and .svg. Sizes are in inches."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height))
        figure.text(0.02, 1 - 0.32 / height, shorten(title, 68), fontsize=13, fontweight="bold")
        figure.text(0.02, 1 - 0.56 / height, shorten(subtitle, 105), fontsize=10, color=GREY)
        yield figure
        figure.savefig(
            f"{path}.png", dpi=150, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
        )
        figure.savefig(f"{path}.svg", metadata={"Date": None, "Creator": None})


def legend_above(axes: Axes, columns: int) -> None:
    place: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (-0.01, 1),
        "borderaxespad": 0.2,
    }
    axes.legend(ncols=columns, fontsize=9, handletextpad=0.4, columnspacing=1.4, **place)


def subtitle(result: Result) -> str:
    if result["backend"] == "capture":
        return ", ".join(result["files"])
    variant = "" if result["variant"] == "default" else f", {result['variant']}"
    where = "simulator" if result["backend"] == "sim" else f"Mininet at speed {result['speed']:g}"
    partial = "" if result["complete"] else "INCOMPLETE RUN: "
    return f"{partial}{result['name']}{variant} ({where}, seed {result['seed']})"


def shorten_address(text: str, most: int) -> str:
    """Keeps the end too, which is where IPv6 addresses differ."""
    return text if len(text) <= most else text[:9] + "…" + text[10 - most :]


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
