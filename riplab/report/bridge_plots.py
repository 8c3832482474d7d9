"""What bridges did: the frames of a ping, a storm, the ports' states, and the cost of a search."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from riplab.analysis.result import Result
from riplab.report import style
from riplab.report.run_plots import origin_of, time_axis

Journey = dict[str, Any]
_MOST_ROWS, _MOST_JOURNEYS, _MOST_PORTS, _ROW_INCHES = 75, 3, 30, 0.19
_LOOKS = {"request": (style.BLUE, "o"), "reply": (style.GREEN, "s")}
_STATES = {
    "blocking": (style.VERMILION, "////"),
    "listening": (style.ORANGE, ""),
    "learning": (style.SKY, ".."),
    "forwarding": (style.BLUE, ""),
    "disabled": (style.FAINT, ""),
}


def _journeys(result: Result, *, short: bool) -> list[Journey]:
    some = (each for each in result.get("journeys", ()) if each["frames"])
    return [each for each in some if (each["frames"] <= _MOST_ROWS) == short]


def has_sequences(result: Result) -> bool:
    return bool(_journeys(result, short=True)) and not has_overhead(result)


def has_storm(result: Result) -> bool:
    return any(each["copies"] > _MOST_ROWS for each in _journeys(result, short=False))


def has_ports(result: Result) -> bool:
    """Worth drawing where the tree had something to mend."""
    return len(result["phases"]) > 1 and bool(result.get("port_states"))


def has_overhead(result: Result) -> bool:
    searches = (each for each in result.get("journeys", ()) if each["control_frames"])
    return len({each["bridges"] for each in searches}) > 2


def draw_sequences(result: Result, path: Path) -> None:
    journeys = _journeys(result, short=True)[:_MOST_JOURNEYS]
    heights = [_ROW_INCHES * each["frames"] + 0.75 for each in journeys]
    height = top = sum(heights) + 0.9
    title = "Each frame of a ping, on the segment that carried it"
    with style.sheet(path, title, style.subtitle(result), height) as figure:
        top -= 0.8
        for journey, own in zip(journeys, heights, strict=True):
            heading = f"{journey['from']} pings {journey['to']}: {journey['frames']} frames"
            figure.text(0.02, (top - 0.2) / height, heading, fontsize=10, fontweight="bold")
            top -= own
            box = (0.11, (top + 0.1) / height, 0.53, (own - 0.65) / height)
            _draw_sequence(figure.add_axes(box), journey)


def _draw_sequence(axes: Axes, journey: Journey) -> None:
    steps = journey["steps"]
    lanes = list(dict.fromkeys([*journey["segments"], *(step["segment"] for step in steps)]))
    place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center", "size": 8}
    for row, step in enumerate(steps):
        colour, marker = _LOOKS.get(step["what"], (style.VERMILION, "D"))
        axes.plot(lanes.index(step["segment"]), row, marker, color=colour, markersize=5.5)
        words = style.shorten(", ".join(filter(None, [step["what"], step["route"]])), 50)
        axes.text(1.01, row, words, color=colour, **place)
    axes.set_xticks(
        range(len(lanes)), [style.shorten(each, 48 // len(lanes) + 2) for each in lanes]
    )
    axes.set_yticks(range(len(steps)), [f"{step['t'] - journey['t']:.2f} s" for step in steps])
    axes.set_xlim(-0.5, len(lanes) - 0.5)
    axes.set_ylim(len(steps) - 0.4, -0.6)
    axes.xaxis.tick_top()
    axes.tick_params(labelsize=8, length=0)
    axes.spines[:].set_visible(False)
    axes.grid(axis="x", color=style.GREY)
    axes.grid(axis="y", linewidth=0.3)


def draw_storm(result: Result, path: Path) -> None:
    journey = max(result["journeys"], key=lambda each: each["copies"])
    times = [step["t"] - journey["t"] for step in journey["steps"] if step["what"] == "request"]
    title = f"One frame from {style.shorten(journey['from'], 20)} became {journey['copies']:,}"
    with style.plot(path, title, style.subtitle(result), 3.6) as axes:
        axes.hist(
            times, bins=min(40, max(8, round(times[-1]) + 1)), color=style.VERMILION, rwidth=0.9
        )
        axes.set_ylabel("Copies, on all segments")
        axes.set_xlabel("Time since it was sent (protocol seconds)")
        axes.grid(axis="y")


def draw_ports(result: Result, path: Path) -> None:
    ports, origin = dict(list(result["port_states"].items())[:_MOST_PORTS]), origin_of(result)
    title, end = "The state of each port", result["duration_s"]
    with style.plot(
        path, title, style.subtitle(result), 1.9 + 0.27 * len(ports), left=1.3, right=1.5
    ) as axes:
        for row, changes in enumerate(ports.values()):
            for (start, state), (until, _) in pairwise([*changes, (end, "")]):
                colour, hatch = _STATES[state]
                look = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
                axes.barh(row, until - start, 0.75, start - origin, **look)  # type: ignore[arg-type]
        axes.set_yticks(range(len(ports)), [style.shorten(each, 14) for each in ports], fontsize=9)
        axes.set_ylim(len(ports) - 0.4, -0.6)
        time_axis(axes, result, -origin, end - origin)
        keys = [Patch(fc=c, hatch=h, ec="white", label=name) for name, (c, h) in _STATES.items()]
        axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)


def draw_overhead(result: Result, path: Path) -> None:
    firsts: dict[int, Journey] = {}
    lasts = {each["bridges"]: each for each in result["journeys"]}
    for each in result["journeys"]:
        firsts.setdefault(each["bridges"], each)
    sizes, title = sorted(firsts), "What a search costs, against the size of the network"
    with style.sheet(path, title, style.subtitle(result), 4.0) as figure:
        edges = {"left": 0.08, "right": 0.98, "bottom": 0.15, "top": 0.72, "wspace": 0.28}
        traffic, delay = figure.subplots(1, 2, gridspec_kw=edges)
        for axes, key, label in (
            (traffic, "frames", "Frames for one ping"),
            (delay, "first_frame_s", "Until the request arrives (s)"),
        ):
            first, later = ([pings[n][key] for n in sizes] for pings in (firsts, lasts))
            axes.plot(sizes, first, "o-", c=style.BLUE, label="the first ping")
            axes.plot(sizes, later, "s-", c=style.GREEN, label="a later one")
            axes.set(xlabel="Bridges", ylabel=label, xlim=(0, None), ylim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            axes.grid(axis="y")
        control = [firsts[n]["control_frames"] for n in sizes]
        traffic.plot(sizes, control, "D--", c=style.VERMILION, label="the first's control frames")
        style.legend_above(traffic, 3)
