"""Results, as the terminal shows them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from riplab.analysis.result import Result
from riplab.analysis.routing.tables import route_text
from riplab.cli.output.rounds import show_rounds
from riplab.cli.output.terminal import console, print_json, show_left_out, table
from riplab.report import finality
from riplab.runfolder.layout import FORMAT, REPLAY

_FIGURES = {
    "convergence_s": "Convergence",
    "loop_s": "Loop",
    "blackhole_s": "Black hole",
}


def results_document(results: Mapping[Path, Result]) -> dict[str, Any]:
    runs = [{"folder": str(folder), **result} for folder, result in results.items()]
    return {"format": FORMAT, "passed": all(run["passed"] for run in runs), "runs": runs}


def show_results(results: Mapping[Path, Result], report: Path | None, as_json: bool) -> int:
    """Returns the exit status."""
    status = show_verdict(results, as_json)
    if not as_json:
        show_files(results, report)
    return status


def show_verdict(results: Mapping[Path, Result], as_json: bool) -> int:
    """Returns the exit status."""
    checks = [check for result in results.values() for check in result["checks"]]
    passed = sum(check["passed"] for check in checks)
    if as_json:
        print_json(results_document(results))
    else:
        out = console()
        for result in results.values():
            show_run(out, result, with_figures=len(results) == 1)
        left_out = list(dict.fromkeys(e for result in results.values() for e in result["left_out"]))
        colour = "red" if passed < len(checks) else "yellow" if left_out else "green"
        out.print(f"\n{finality.tally(checks)}.", style=f"bold {colour}")
        show_left_out(left_out, "the report")
    return int(passed < len(checks))


def show_files(results: Mapping[Path, Result], report: Path | None) -> None:
    out = console()
    for replay in _replays(results, report):
        out.print(f"Replay: {replay}", soft_wrap=True)
    if report:
        out.print(f"Report: {report}", soft_wrap=True)
    if len(results) == 1 or not report:
        out.print("\n".join(f"Files:  {folder}" for folder in results), soft_wrap=True)
    else:
        out.print(f"Files:  {report.parent}, a folder for each run", soft_wrap=True)


def _replays(results: Mapping[Path, Result], report: Path | None) -> list[Path]:
    of_experiments = sorted(report.parent.glob(REPLAY.replace(".", "*."))) if report else []
    return of_experiments or [folder / REPLAY for folder in results]


def show_run(out: Console, result: Result, *, with_figures: bool) -> None:
    variant = "" if result["variant"] == "default" else f" {result['variant']}"
    where = "simulator" if result["backend"] == "sim" else f"Mininet, speed {result['speed']:g}"
    about = ", ".join(filter(None, [result["source"], where, f"seed {result['seed']}"]))
    out.print(Text.assemble("\n", (result["name"] + variant, "bold"), (f"  ({about})", "dim")))
    has_rounds = any("round" in step for step in result["steps"])
    if has_rounds:
        show_rounds(out, result)
    for number, step in enumerate([] if has_rounds else result["steps"], 1):
        out.print(f"\nStep {number}: {step['event']}")
        before = result["steps"][number - 2]["tables"] if number > 1 else None
        out.print(routes_table(step["tables"], result["destinations"], before))
    has_figures = with_figures and not has_rounds  # seconds mean nothing in lockstep
    if has_figures and result["complete"] and any(result["traffic"]["messages"]):
        _show_figures(out, result["phases"])
    claims = ([_verdict(c), c["claim"], c["expected"], c["measured"]] for c in result["checks"])
    if result["complete"]:
        out.print(
            *[""] * (bool(result["steps"]) and not has_figures),
            table("", "Claim", "Expected", "Measured", rows=claims),
        )
    else:
        out.print(f"FAIL: {result['checks'][0]['measured']}", style="bold red", soft_wrap=True)
    for chat in result["chats"]:
        path = " > ".join(chat["path"])
        out.print(f"Chat to {chat['to']} at {chat['t']:.0f} s, {chat['outcome']}: {path}")
    for trace in result["traces"] if with_figures else ():
        out.print(f"Trace from {trace['from']}: {' > '.join(trace['path'])}")
    for fetch in result["fetches"] if with_figures else ():
        out.print(f"Fetch from {fetch['to']}: {fetch['bytes']:,} bytes, {fetch['outcome']}")
    for flows in result["flows"] if with_figures else ():
        loads = "".join(f"; {e['from']} > {e['to']}: {e['flows']:,}" for e in flows["loads"])
        arrived = f"{flows['arrived']:,} of {flows['count']:,} arrived"
        out.print(f"Flows from {flows['from']} to {flows['to']}: {arrived}{loads}")
    for node, switch in result["switching"].items():
        if "hits" in (counts := switch["counters"]):
            lookups = f"{counts['hits']:,} hits and {counts['misses']:,} misses"
            out.print(f"The layer 3 table of {node} ran in {switch['hardware']}, with {lookups}.")
    for note in result["notes"]:
        out.print(note, style="yellow")


def _show_figures(out: Console, phases: list[dict[str, Any]]) -> None:
    rows = (
        [
            phase["event"],
            *(finality.seconds_text(phase, key) for key in _FIGURES),
            str(phase["messages"]),
            finality.ending_text(phase),
        ]
        for phase in phases
    )
    out.print("", table("Phase", *_FIGURES.values(), "Messages", "Ended by", rows=rows, right=1))
    for phase in phases:
        if reason := finality.why_not_final(phase):
            out.print(
                f"{finality.MARK} Not final after {phase['event']}: {reason}.", style="yellow"
            )
    out.print()


def _verdict(check: Mapping[str, Any]) -> Text:
    if not check.get("judged", True):
        return Text("?", "yellow")
    return Text("pass", "green") if check["passed"] else Text("FAIL", "bold red")


def routes_table(tables: Any, networks: Mapping[str, str], before: Any = None) -> Table:
    """Every router's next hop and metric for each destination. A star marks what changed."""
    names = {prefix: name for name, prefix in networks.items()}
    prefixes = dict.fromkeys([*names, *(prefix for each in tables.values() for prefix in each)])

    def cell(router: str, prefix: str) -> Text:
        row = tables[router].get(prefix)
        changed = row != before[router].get(prefix) if before else bool(row and row["via"])
        return Text((route_text(row) if row else "-") + " *" * changed, "bold" * changed)

    rows = ([names.get(p, p), *(cell(router, p) for router in tables)] for p in prefixes)
    return table("To", *tables, rows=rows)
