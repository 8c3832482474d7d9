"""What the terminal shows: progress on standard error, results on standard output."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from riplab.analysis.result import Result
from riplab.analysis.tables import route_text
from riplab.cli.terminal import console, print_json, table
from riplab.runfolder.layout import FORMAT, REPLAY
from riplab.running.jobs import Job
from riplab.running.watcher import Watcher

_FIGURES = {
    "convergence_s": "Convergence",
    "forwarding_s": "Forwarding",
    "loop_s": "Loop",
    "blackhole_s": "Black hole",
}


@contextmanager
def counter(description: str, unit: str = "runs") -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with how many runs are done, and of how many."""
    errors, tenths_shown = console(errors=True), -1
    columns = (TextColumn(description), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=errors, transient=True)
    task = bar.add_task("")

    def count(done: int, total: int) -> None:
        nonlocal tenths_shown
        bar.update(task, completed=done, total=total)
        if not errors.is_terminal and tenths_shown != (tenths_shown := 10 * done // total):
            errors.print(f"{description}: {done} of {total} {unit}")

    with bar if errors.is_terminal else nullcontext():
        yield count


class LiveProgress(Watcher):
    """A line for each run on a terminal; elsewhere, a line whenever a run moves on."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._console = console(errors=True)
        self._bars = Progress(
            SpinnerColumn(finished_text="✓"),
            TextColumn("{task.description}", markup=False),
            TextColumn("{task.fields[state]}", markup=False, style="dim"),
            TimeElapsedColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            disable=not self._console.is_terminal,
        )
        self._tasks = {job: self._bars.add_task(job.label, total=1, state="") for job in jobs}
        self._doing: dict[Job, str] = {}

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if self._console.is_terminal:
            self._bars.stop()

    def progress(self, job: Job, t: float, doing: str) -> None:
        state = f"{doing}, {t:.0f} s" if t else doing
        self._bars.update(self._tasks[job], completed=0, state=state)
        if not self._console.is_terminal and self._doing.get(job) != doing:
            self._console.print(f"{job.label}: {doing}")
        self._doing[job] = doing

    def finished(self, job: Job) -> None:
        self._bars.update(self._tasks[job], completed=1, state="")

    def note(self, text: str) -> None:
        self._console.print(text, style="yellow", soft_wrap=True)


def show_results(results: Mapping[Path, Result], report: Path | None, as_json: bool) -> int:
    """Returns the exit status."""
    checks = [check for result in results.values() for check in result["checks"]]
    passed = sum(check["passed"] for check in checks)
    if as_json:
        runs = [{"folder": str(folder), **result} for folder, result in results.items()]
        print_json({"format": FORMAT, "passed": passed == len(checks), "runs": runs})
    else:
        out = console()
        for result in results.values():
            _show_run(out, result, with_figures=len(results) == 1)
        out.print(
            f"\n{passed} of {len(checks)} claims hold.",
            style="bold green" if passed == len(checks) else "bold red",
        )
        for replay in _replays(results, report):
            out.print(f"Replay: {replay}", soft_wrap=True)
        if report:
            out.print(f"Report: {report}", soft_wrap=True)
        if len(results) == 1 or not report:
            out.print("\n".join(f"Files:  {folder}" for folder in results), soft_wrap=True)
        else:
            out.print(f"Files:  {report.parent}, a folder for each run", soft_wrap=True)
    return int(passed < len(checks))


def _replays(results: Mapping[Path, Result], report: Path | None) -> list[Path]:
    of_experiments = sorted(report.parent.glob(REPLAY.replace(".", "*."))) if report else []
    return of_experiments or [folder / REPLAY for folder in results]


def _show_run(out: Console, result: Result, *, with_figures: bool) -> None:
    variant = "" if result["variant"] == "default" else f" {result['variant']}"
    where = "simulator" if result["backend"] == "sim" else f"Mininet, speed {result['speed']:g}"
    about = ", ".join(filter(None, [result["source"], where, f"seed {result['seed']}"]))
    out.print(Text.assemble("\n", (result["name"] + variant, "bold"), (f"  ({about})", "dim")))
    for number, step in enumerate(result["steps"], 1):
        out.print(f"\nStep {number}: {step['event']}")
        before = result["steps"][number - 2]["tables"] if number > 1 else None
        out.print(routes_table(step["tables"], result["destinations"], before))
    if with_figures and result["complete"] and any(result["traffic"]["messages"]):
        rows = (
            [p["event"], *(f"{p[key]:.1f} s" for key in _FIGURES), str(p["messages"])]
            for p in result["phases"]
        )
        out.print("", table("Phase", *_FIGURES.values(), "Messages", rows=rows, right=1), "")
    verdicts = {True: Text("pass", "green"), False: Text("FAIL", "bold red")}
    claims = (
        [verdicts[check["passed"]], check["claim"], check["expected"], check["measured"]]
        for check in result["checks"]
    )
    if result["complete"]:
        out.print(
            *[""] * (bool(result["steps"]) and not with_figures),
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
    for node, switch in result["switching"].items():
        if "hits" in (counts := switch["counters"]):
            lookups = f"{counts['hits']:,} hits and {counts['misses']:,} misses"
            out.print(f"The layer 3 table of {node} ran in {switch['hardware']}, with {lookups}.")
    for note in result["notes"]:
        out.print(note, style="yellow")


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
