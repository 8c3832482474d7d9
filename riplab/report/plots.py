"""Which plots a run gets."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from riplab.analysis.result import Result
from riplab.report import (
    bridge_plots,
    load_plots,
    path_plots,
    run_plots,
    service_plots,
    switch_plots,
)


class Plot(NamedTuple):
    description: str
    applies: Callable[[Result], object]
    draw: Callable[[Result, Path], None]
    leads: bool = False  # it shows the point of the run, so the report opens with it


_PLOTS = {
    "paths": Plot(
        "The path of each trace", path_plots.has_paths, path_plots.draw_paths, leads=True
    ),
    "loads": Plot(
        "The flows on each link", load_plots.has_loads, load_plots.draw_loads, leads=True
    ),
    "nat": Plot(
        "Addresses and ports on the two sides of a NAT",
        service_plots.has_translations,
        service_plots.draw_translations,
        leads=True,
    ),
    "dhcp": Plot("DHCP's messages", service_plots.has_lease, service_plots.draw_lease, leads=True),
    "tunnel": Plot(
        "A ping through a tunnel", service_plots.has_tunnel, service_plots.draw_tunnel, leads=True
    ),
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
    "storm": Plot(
        "Copies of one frame against time", bridge_plots.has_storm, bridge_plots.draw_storm
    ),
    "ports": Plot(
        "The states of the bridges' ports", bridge_plots.has_ports, bridge_plots.draw_ports
    ),
    "sequence": Plot(
        "Each frame of a ping", bridge_plots.has_sequences, bridge_plots.draw_sequences
    ),
    "overhead": Plot("The cost of a search", bridge_plots.has_overhead, bridge_plots.draw_overhead),
}


def plots_of(result: Result) -> dict[str, Plot]:
    """By the stem of their files."""
    return {stem: plot for stem, plot in _PLOTS.items() if plot.applies(result)}


def draw_run(result: Result, folder: Path) -> None:
    for stem, plot in plots_of(result).items():
        plot.draw(result, folder / stem)
