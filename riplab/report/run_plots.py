"""The plots of one run. Time counts from its first event, so figures can be read off the axis."""

from collections import defaultdict
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from riplab.analysis.result import Result
from riplab.protocols import DEFAULT_PROTOCOL, PROTOCOLS
from riplab.report import style
from riplab.report.labels import ceiling_of

_MOST_EVENT_LABELS = 12
_LEAD_S = 20
_UNITS = ((10**6, "MB"), (1000, "kB"))


def has_metrics(result: Result) -> bool:
    return bool(result["changes"])


def has_traffic(result: Result) -> bool:
    return any(result["traffic"]["messages"])


def has_pings(result: Result) -> bool:
    """Where switches are the subject, a few single pings are not worth a plot."""
    return any(p["packets"] and (p["every"] or has_traffic(result)) for p in result["pings"])


def origin_of(result: Result) -> float:
    return float(result["phases"][1]["t"]) if len(result["phases"]) > 1 else 0.0


def time_axis(axes: Axes, result: Result, start: float, end: float) -> None:
    """Label the axis, and mark the events. `start` and `end` count from the origin."""
    phases, origin = result["phases"], origin_of(result)
    since = style.shorten(phases[1]["event"], 40) if len(phases) > 1 else "the start"
    axes.set_xlabel(f"Time since {since} (protocol seconds)")
    axes.set_xlim(start, max(end, start + 1))
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 3, 5, 6, 10]))
    for number, phase in enumerate(phases[1:]):
        x = phase["t"] - origin
        axes.axvline(x, color=style.INK, linewidth=0.9, linestyle=(0, (4, 3)))
        if len(phases) <= _MOST_EVENT_LABELS and x <= end:
            crowded = len(phases) > 4
            axes.annotate(
                style.shorten(phase["event"], 14 if crowded else 28),
                (x, 1),
                xycoords=("data", "axes fraction"),
                xytext=(0, 4 + (11 if crowded and number % 2 else 0)),
                textcoords="offset points",
                ha="center",
                fontsize=8 if crowded else 10,
            )


def draw_metrics(result: Result, path: Path) -> None:
    prefix, origin = result["focus"], origin_of(result)
    metrics = [each["metric"] for each in result["changes"] if each["prefix"] == prefix]
    infinity, is_graph = ceiling_of(result["infinity"], metrics), result.get("graph")
    if is_graph:  # its infinity is often far above any distance
        highest = max((each for each in metrics if each < result["infinity"]), default=0)
        infinity = min(infinity, 8 * (highest // 7 + 2))
    names = result.get("destinations") or result["networks"]
    name = next((name for name, each in names.items() if each == prefix), prefix)
    series: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for change in result["changes"]:
        if change["prefix"] == prefix and not (is_graph and change["router"] == name):
            series[change["router"]].append((change["t"] - origin, min(change["metric"], infinity)))
    loops = [loop for p in result["phases"] for loop in p["loops"] if loop["prefix"] == prefix]
    moments = [points[-1][0] for points in series.values()]
    moments += [0.0] + [phase["t"] - origin for phase in result["phases"]]
    endings = (phase["last_change"] for phase in result["phases"])
    moments += [each["t"] - origin for each in endings if each and each["prefix"] == prefix]
    end = min(max(max(moments) * 1.08, max(moments) + 15), result["duration_s"] - origin)
    start = -min(origin, max(_LEAD_S / 4, end * 0.08))
    known = result["phases"][0]["tables"] if result["phases"] else {}
    routers = [router for router in {**known, **series} if router in series]
    busiest = sorted(routers, key=lambda router: -sum(t >= 0 for t, _ in series[router]))
    named = [router for router in routers if router in busiest[: len(style.COLOURS)]]
    verb = PROTOCOLS[result.get("protocol", DEFAULT_PROTOCOL)].metric_verb
    noun = "distance" if is_graph else "metric"
    shorten = style.shorten_address if ":" in name else style.shorten
    title = f"The {noun} that each router {verb} for {shorten(name, 24)}"
    is_long = any(":" in router and len(router) > 15 for router in named)  # as in RIPng's captures
    right = 1.45 if result["phases"] else 2.9 if is_long else 1.9
    with style.plot(path, title, style.subtitle(result), 4.5, right=right) as axes:
        legend: dict[Artist, str] = {}
        for index, router in enumerate(named):
            # A small offset keeps routers with the same metric apart.
            shift = (index - (len(named) - 1) / 2) * 0.1 * infinity / 16
            xs, ys = zip(*series[router], (end, series[router][-1][1]), strict=True)
            (line,) = axes.step(
                xs,
                [y + shift for y in ys],
                where="post",
                color=style.COLOURS[index],
                marker=style.MARKERS[index],
                markersize=5,
                markevery=slice(0, -1),
                linewidth=1.8,
            )
            legend[line] = (
                style.shorten_address(router, 28) if is_long else style.shorten(router, 15)
            )
        if others := [_corners(series[router], end) for router in routers if router not in named]:
            rest = LineCollection(others, colors=style.FAINT, linewidths=1, zorder=1)
            legend[axes.add_collection(rest)] = f"{len(others)} more"
        spans = [(loop["start"] - origin, loop["end"] - loop["start"]) for loop in loops]
        if spans:
            shade = axes.broken_barh(
                spans, (0, infinity * 2), color=style.VERMILION, alpha=0.11, lw=0
            )
            is_endless = any(loop["end"] == round(result["duration_s"], 3) for loop in loops)
            legend[shade] = "forwarding\nloop" + ",\nnever ended" * is_endless
        metric_axis(axes, infinity, f"∞ {infinity}" if infinity == result["infinity"] else "∞")
        if is_graph:
            axes.set_ylabel("Distance")
        time_axis(axes, result, start, end)
        if legend:
            axes.legend(
                legend, legend.values(), loc="upper left", bbox_to_anchor=(1, 1), fontsize=10
            )


def _corners(points: list[tuple[float, int]], end: float) -> list[tuple[float, int]]:
    ends = [t for t, _ in points[1:]] + [end]
    return [
        (x, metric) for (t, metric), until in zip(points, ends, strict=True) for x in (t, until)
    ]


def metric_axis(axes: Axes, infinity: int, label: str) -> None:
    step = -(-infinity // 8)
    ticks = [*range(step, infinity - step // 2, step), infinity]
    axes.set_yticks(ticks, [*map(str, ticks[:-1]), label])
    axes.set_ylim(0, infinity * 1.05)
    axes.set_ylabel("Metric (hops)")
    axes.grid(axis="y")


def draw_traffic(result: Result, path: Path) -> None:
    traffic, origin = result["traffic"], origin_of(result)
    width = traffic["bin_s"]
    edges = [index * width - origin for index in range(len(traffic["bytes"]) + 1)]
    title = f"Routing traffic: {sum(traffic['messages']):,} messages on all networks"
    with style.plot(path, title, style.subtitle(result), 3.2, left=1.05) as axes:
        largest = max(traffic["bytes"])
        unit, name = next((each for each in _UNITS if largest >= 5 * each[0]), (1, "Bytes"))
        axes.stairs([each / unit for each in traffic["bytes"]], edges, fill=True, color=style.BLUE)
        axes.set_ylabel(f"{name} per {width} s")
        axes.yaxis.set_major_locator(MaxNLocator(4))
        axes.grid(axis="y")
        time_axis(axes, result, edges[0], edges[-1])


def draw_pings(result: Result, path: Path) -> None:
    origin = origin_of(result)
    rows: dict[str, list[float]] = {"looping": [], "lost": [], "answered": []}
    pings = [e for e in result["pings"] if all(p["outcome"] != "broadcast" for p in e["packets"])]
    for ping in pings:
        for packet in ping["packets"]:
            rows.get(packet["outcome"], rows["lost"]).append(packet["t"] - origin)
    pairs = dict.fromkeys(f"{ping['from']} to {ping['to']}" for ping in pings)
    title = f"Pings from {', '.join(pairs)}"
    with style.plot(path, title, style.subtitle(result), 2.9, left=1.45) as axes:
        colours = (style.VERMILION, style.GREY, style.BLUE)
        width = 1.6 if sum(map(len, rows.values())) > 20 else 4
        for row, (times, colour) in enumerate(zip(rows.values(), colours, strict=True)):
            marks = {"marker": "|", "markersize": 18, "markeredgewidth": width}
            axes.plot(times, [row] * len(times), linestyle="", color=colour, **marks)  # type: ignore[arg-type]
        axes.set_yticks(range(3), [f"{name} ({len(times)})" for name, times in rows.items()])
        axes.set_ylim(-0.6, 2.6)
        end = result["duration_s"] - origin
        first = min(min(times, default=0) for times in rows.values())
        time_axis(axes, result, min(first, 0) - end * 0.04, end * 1.01)
