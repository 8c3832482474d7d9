"""Which plots a run gets."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from riplab.analysis.result import Result
from riplab.report import run_plots, switch_plots


class Plot(NamedTuple):
    description: str
    applies: Callable[[Result], object]
    draw: Callable[[Result, Path], None]


_PLOTS = {
    "metrics": Plot(
        "Advertised metrics against time", run_plots.has_metrics, run_plots.draw_metrics
    ),
    "traffic": Plot("Routing traffic", run_plots.has_traffic, run_plots.draw_traffic),
    "pings": Plot("Pings answered, lost and looping", run_plots.has_pings, run_plots.draw_pings),
    "latency": Plot(
        "Each packet's latency", switch_plots.has_latencies, switch_plots.draw_latencies
    ),
    "hit-rate": Plot(
        "Hit rate against hosts", switch_plots.has_hit_rates, switch_plots.draw_hit_rates
    ),
}


def plots_of(result: Result) -> dict[str, Plot]:
    """By the stem of their files."""
    return {stem: plot for stem, plot in _PLOTS.items() if plot.applies(result)}


def draw_run(result: Result, folder: Path) -> None:
    for stem, plot in plots_of(result).items():
        plot.draw(result, folder / stem)
