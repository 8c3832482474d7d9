"""The load that the flows of each phase put on the links."""

from pathlib import Path

from riplab.analysis.result import Result
from riplab.analysis.traffic.loads import summed
from riplab.report import style
from riplab.report.path_plots import is_drawable, rows_of

_MOST_PROBES_LISTED = 6
_THINNEST_PT, _THICKEST_PT = 1.0, 11.0


def has_loads(result: Result) -> bool:
    return any(each["loads"] for each in result.get("flows", ())) and is_drawable(result)


def draw_loads(result: Result, path: Path) -> None:
    with rows_of(result, "flows", path, "The flows that crossed each link") as rows:
        by_row = [summed(row.probes) for row in rows]
        heaviest = max((count for loads in by_row for count in loads.values()), default=1)
        for row, loads in zip(rows, by_row, strict=True):
            greatest, networks = max(loads.values(), default=0), row.state.topology.networks
            for link, count in loads.items():
                row.network.arrow(
                    link.sender,
                    link.receiver,
                    style.VERMILION if count == greatest else style.BLUE,
                    over=[each.name for each in networks[link.network].segments],
                    width=max(_THINNEST_PT, _THICKEST_PT * count / heaviest),
                    label=f"{count:,}",
                )
            notes = row.notes
            notes.add("Total load", "", f"{loads.total():,}", weight="bold")
            notes.add("Greatest load", "", f"{greatest:,}", color=style.VERMILION, weight="bold")
            notes.lines += 0.5
            notes.add("Flows", "Count", "Arrived", color=style.GREY)
            for each in row.probes[:_MOST_PROBES_LISTED]:
                ends = f"{each['from']} to {each['to']}"
                notes.add(ends, f"{each['count']:,}", f"{each['arrived']:,}")
            if more := len(row.probes[_MOST_PROBES_LISTED:]):
                notes.add(f"and {more} more", color=style.GREY)
