"""What the polls of a run show of a layer 3 table."""

from pathlib import Path
from statistics import median

from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from riplab.analysis.result import Result
from riplab.report import style


def has_latencies(result: Result) -> bool:
    """The simulator's are all alike."""
    first = result["polls"][0]["packets"] if result.get("polls") else ()
    return result["backend"] == "mininet" and sum(bool(e["latency_us"]) for e in first) >= 10


def has_hit_rates(result: Result) -> bool:
    return len({poll["targets"] for poll in result.get("polls", ()) if poll["lookups"]}) > 1


def draw_latencies(result: Result, path: Path) -> None:
    poll = result["polls"][0]
    points = [(n, each["latency_us"]) for n, each in enumerate(poll["packets"], 1)]
    where = {result["switching"][node]["hardware"] for node in poll["lookups"]}
    later = "later packets" + (f": the table in {' and '.join(sorted(where))}" if where else "")
    groups = {
        "the first packet to each host": (points[: poll["targets"]], style.VERMILION, "o"),
        later: (points[poll["targets"] :], style.BLUE, "s"),
    }
    title = "Each packet's time under way" + ", as the table fills" * bool(where)
    with style.plot(path, title, style.subtitle(result), 3.9, left=0.95) as axes:
        for name, (group, colour, marker) in groups.items():
            if seen := [(n, time) for n, time in group if time]:
                numbers, times = zip(*seen, strict=True)
                label = f"{name} (median {median(times):,.0f} µs)"
                axes.plot(numbers, times, marker, color=colour, markersize=4.5, label=label)
        axes.set_yscale("log")
        axes.set_ylim(1, max(1000, axes.get_ylim()[1]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:,.0f}"))
        axes.yaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
        axes.set_ylabel("One way (real µs)")
        axes.set_xlabel(f"Ping from {poll['from']}, to {poll['targets']} hosts in turn")
        axes.grid(axis="y")
        style.legend_above(axes, 2)


def draw_hit_rates(result: Result, path: Path) -> None:
    polls = [poll for poll in result["polls"] if poll["lookups"]]
    node = next(iter(polls[0]["lookups"]))
    rates = {
        poll["targets"]: 100 * counts["hits"] / max(1, counts["hits"] + counts["misses"])
        for poll in polls
        if (counts := poll["lookups"].get(node))
    }
    capacity = polls[0]["lookups"][node]["capacity"]
    title = f"Hits in the layer 3 table of {style.shorten(node, 20)}, as the hosts outnumber it"
    with style.plot(path, title, style.subtitle(result), 3.7, left=0.95) as axes:
        hosts = sorted(rates)
        label = "requests and replies together"
        axes.plot(hosts, [rates[n] for n in hosts], "o-", color=style.BLUE, label=label)
        if capacity <= 2 * hosts[-1]:
            label = f"the table's {capacity} entries"
            axes.axvline(capacity, color=style.INK, linewidth=0.9, linestyle="--", label=label)
        axes.set_xlim(left=0)
        axes.set_ylim(0, 104)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
        axes.yaxis.set_major_formatter(PercentFormatter())
        axes.set_ylabel("Hit rate")
        axes.set_xlabel("Hosts pinged in turn")
        axes.grid(axis="y")
        style.legend_above(axes, 2)
