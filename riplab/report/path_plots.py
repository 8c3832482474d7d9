"""Where packets went: a row for each phase, with the network on the left and a table beside it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ipaddress import ip_address, ip_network
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from riplab.analysis.phases import JUST_BEFORE_S
from riplab.analysis.result import Result
from riplab.model.addresses import is_within
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab.report import style
from riplab.report.network_drawing import MOST_DRAWN, NetworkDrawing
from riplab.runfolder.reading import read_run

_MOST_PHASES, _MOST_LINES = 4, 14
_WIDTH, _TITLE, _ROW, _NETWORK = 9.5, 0.75, 3.1, 5.7  # in inches
_COLUMNS, _MOST_CHARACTERS = ((0.01, "left", 26), (0.62, "left", 10), (0.99, "right", 8)), 42
_PATH_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PINK, style.BLACK)
_AREA_COLOURS = (style.ORANGE, style.SKY, style.GREEN, style.PINK)


class Row(NamedTuple):
    """One phase of the picture."""

    phase: dict[str, Any]
    probes: list[dict[str, Any]]
    state: NetworkState
    network: NetworkDrawing
    notes: "Notes"


class Notes:
    """Lines of text beside a network, each in up to three columns."""

    def __init__(self, axes: Axes) -> None:
        self._axes, self.lines = axes, 0.0
        axes.set_axis_off()
        axes.set_ylim(_MOST_LINES - 0.5, -0.5)

    def add(self, *cells: str, shade: str = "", **font: Any) -> None:
        for cell, (x, side, most) in zip(cells, _COLUMNS, strict=False):
            text = style.shorten(cell, most if len(cells) > 1 else _MOST_CHARACTERS)
            self._axes.text(x, self.lines, text, ha=side, va="center", size=9.5, **font)
        if shade:
            self._axes.axhspan(self.lines - 0.5, self.lines + 0.45, color=shade, alpha=0.2, lw=0)
        self.lines += 1


@contextmanager
def rows_of(result: Result, key: str, path: Path, title: str) -> Iterator[list[Row]]:
    """A row for each of the first phases with probes under `key`. `path` is in a run folder."""
    run, starts = read_run(path.parent), [each["t"] for each in result["phases"]]
    by_phase: dict[int, list[dict[str, Any]]] = {}
    for probe in result[key]:
        number = sum(start - JUST_BEFORE_S < probe["t"] for start in starts[1:])
        by_phase.setdefault(number, []).append(probe)
    shown = list(by_phase)[:_MOST_PHASES]
    title += f", in the first {len(shown)} phases that have any" * (len(shown) < len(by_phase))
    height, rows = _TITLE + _ROW * len(shown), []
    openers = [each.event for each in run.events if each.event.opens_phase]
    with style.sheet(path, title, style.subtitle(result), height, _WIDTH) as figure:
        for index, number in enumerate(shown):
            state, phase = NetworkState(run.plan.topology), result["phases"][number]
            for event in openers[:number]:
                event.apply(state)
            top = 1 - (_TITLE + _ROW * index) / height
            heading = f"After {phase['event']}" if number else "At the start"
            figure.text(0.02, top - 0.22 / height, style.shorten(heading, 55), weight="bold")
            bottom, split = top - (_ROW - 0.1) / height, _NETWORK / _WIDTH
            left = figure.add_axes((0.01, bottom, split - 0.01, (_ROW - 0.4) / height))
            right = figure.add_axes((split + 0.01, bottom, 0.97 - split, (_ROW - 0.15) / height))
            network = NetworkDrawing(left, run.plan, state.down | state.cut)
            rows.append(Row(phase, by_phase[number], state, network, Notes(right)))
        yield rows


def is_drawable(result: Result) -> bool:
    routers = result["phases"][0]["tables"]
    return max(len(routers), len(result["networks"])) <= MOST_DRAWN


def has_paths(result: Result) -> bool:
    """A lone trace says as much in words."""
    return len(result.get("traces", ())) > 1 and is_drawable(result)


def draw_paths(result: Result, path: Path) -> None:
    with rows_of(result, "traces", path, "The paths that packets took") as rows:
        colours: dict[tuple[str, str], str] = {}  # the same ends keep their colour
        shades: dict[str, str] = {}
        for row in rows:
            traces = row.probes[: len(_PATH_COLOURS)]
            for lane, trace in enumerate(traces):
                unused = _PATH_COLOURS[len(colours) % len(_PATH_COLOURS)]
                colour = colours.setdefault((trace["from"], trace["address"]), unused)
                nodes = [trace["from"], *trace["path"]]
                row.network.path(nodes, colour, lane=lane, over=trace["segments"])
                row.notes.add(_caption(trace, row.state.topology), color=colour, weight="bold")
            if more := len(row.probes) - len(traces):
                row.notes.add(f"and {more} more, not drawn", color=style.GREY)
            had_summaries, shades = bool(shades), _shade_summaries(row)
            if shades or had_summaries:
                legend = "Shaded: what a summary stands for" if shades else "No summaries are left"
                row.notes.add(legend, color=style.GREY)
            _list_routes(row, traces, colours, shades)


def _caption(trace: dict[str, Any], topology: Topology) -> str:
    hops, to = len(trace["path"]), trace["to"]
    has_arrived = trace["path"][-1] == topology.name_of(int(ip_address(trace["address"])))
    length = f"{hops} hop{'s' * (hops > 1)}" if has_arrived else "did not arrive"
    address = f" ({trace['address']})" * (trace["address"] != to)
    return f"{trace['from']} to {to}{address}: {length}"


def _shade_summaries(row: Row) -> dict[str, str]:
    """Shades the networks that each summary stands for, and returns the colours by prefix."""
    topology = row.state.topology
    summaries = {
        summary
        for stack in row.state.stacks
        for router in stack.settings
        for network in stack.topology.networks_of[router]
        for summary in stack.link(Port(router, network.name)).summaries
    }
    colours = dict(zip(sorted(summaries, key=str), _AREA_COLOURS, strict=False))
    for summary, colour in colours.items():
        networks = topology.networks.values()
        inside = [e for e in networks if any(is_within(own, summary) for own in e.prefixes)]
        segments = [segment.name for each in inside for segment in each.segments]
        if topology.is_graph:  # its routers stand for their networks
            whole = topology.segments.values()
            segments += [each.name for each in whole if set(each.members) <= set(segments)]
        row.network.shade(segments, colour)
    return {str(summary): colour for summary, colour in colours.items()}


def _list_routes(
    row: Row,
    traces: Sequence[dict[str, Any]],
    colours: dict[tuple[str, str], str],
    shades: dict[str, str],
) -> None:
    """The table of the first trace's first router, with the rows that the traces matched there."""
    topology, tables = row.state.topology, row.phase["tables"]
    router = next((e for e in (traces[0]["from"], *traces[0]["path"]) if e in tables), None)
    if router is None:
        return
    table = {topology.prefix_of.get(key, key): each for key, each in tables[router].items()}
    matched: dict[str, str] = {}
    for trace in (each for each in traces if router in (each["from"], *each["path"][:-1])):
        holding = [each for each in table if ip_address(trace["address"]) in ip_network(each)]
        if longest := max(holding, key=lambda each: ip_network(each).prefixlen, default=None):
            matched.setdefault(longest, colours[trace["from"], trace["address"]])
    notes = row.notes
    notes.lines += 0.5
    notes.add(f"Table of {router}: {len(table)} rows", "Next hop", "Metric", color=style.GREY)
    room = int(_MOST_LINES - notes.lines)
    kept = sorted(table, key=lambda each: each not in matched)[: room - (len(table) > room)]
    for prefix in sorted(kept, key=lambda each: (":" in each, ip_network(each))):
        via, metric = table[prefix]["via"], table[prefix]["metric"]
        cells = (
            _name_of(prefix, topology),
            ", ".join(via) or "direct",
            f"{metric}" * (metric is not None),
        )
        font = {"color": matched[prefix], "weight": "bold"} if prefix in matched else {}
        notes.add(*cells, shade=shades.get(prefix, ""), **font)
    if more := len(table) - len(kept):
        notes.add(f"and {more} more", color=style.GREY)


def _name_of(prefix: str, topology: Topology) -> str:
    name = topology.network_names.get(prefix, prefix)
    return prefix if name == prefix else f"{prefix} ({name})"
