"""riplab analyze."""

from pathlib import Path
from typing import Annotated, Any

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError

_MOST_ROWS = 30


def analyze(
    paths: Annotated[list[Path], typer.Argument(help="Run folders, or captures from anywhere.")],
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For captures. Default: under results/.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Compute a run's results again, or find what RIP did in captures from real equipment."""
    from riplab.runfolder.layout import MANIFEST

    captures = [p for p in paths if p.is_file() and (out or not (p.parent / MANIFEST).is_file())]
    if not captures and not out:
        _analyze_runs(paths, as_json)
    if stranger := next((path for path in paths if path not in captures), None):
        if not stranger.exists():
            raise BadInputError(f"{stranger}: there is no such file or folder")
        raise BadInputError(
            f"{stranger}: a run is analysed in place, without --out or other captures"
        )
    _analyze_captures(list(dict.fromkeys(captures)), out, as_json)


def _analyze_runs(paths: list[Path], as_json: bool) -> None:
    from riplab.cli.output.results import show_results
    from riplab.report.index import write_index
    from riplab.runfolder.layout import INDEX
    from riplab.runfolder.reading import find_runs, read_manifest
    from riplab.running.batch import write_results
    from riplab.running.workers import in_parallel

    def in_order(path: Path) -> list[Path]:
        return sorted(find_runs(path), key=lambda folder: read_manifest(folder).position)

    groups = {path: in_order(path) for path in paths}
    folders = list(dict.fromkeys(folder for group in groups.values() for folder in group))
    done = dict(in_parallel(write_results, folders))
    report = None
    for path, group in groups.items():
        if path.is_dir() and path not in group:
            write_index(path, {folder: done[folder] for folder in group})
            report = path / INDEX
    results = {folder: done[folder] for folder in folders}
    raise typer.Exit(show_results(results, report if len(paths) == 1 else None, as_json))


def _analyze_captures(paths: list[Path], out: Path | None, as_json: bool) -> None:
    from riplab.analysis.routing.survey import survey
    from riplab.cli.output.terminal import console, print_json
    from riplab.report.plots import draw_run
    from riplab.runfolder.layout import FORMAT, RESULT
    from riplab.runfolder.writing import write_json
    from riplab.running.jobs import output_folder

    if out and (out / RESULT).exists():
        raise BadInputError(f"{out} already holds a result, which is never overwritten")
    result = survey(paths)
    folder = output_folder(out, f"capture-{paths[0].stem}")
    write_json(folder / RESULT, result)
    draw_run(result, folder)
    for note in result["notes"]:
        console(errors=True).print(f"Warning: {note}", style="yellow", soft_wrap=True)
    if as_json:
        print_json({"format": FORMAT, "passed": True, "runs": [{"folder": str(folder), **result}]})
    else:
        _show_survey(result)
        console().print(f"\nFiles: {folder}", soft_wrap=True)


def _show_survey(result: dict[str, Any]) -> None:
    from riplab.cli.output.terminal import console, table

    out = console()
    routers = (
        [
            address,
            "ng" if ":" in address else " ".join(f"v{n}" for n in each["versions"]),
            " ".join(each["authentication"]) or "none",
            str(each["messages"]),
            str(len(each["routes"])),
            f"{each['update_period_s']:.1f} s" if each["update_period_s"] else "not seen",
        ]
        for address, each in list(result["routers"].items())[:_MOST_ROWS]
    )
    speakers = f"{len(result['routers'])} RIP speaker{'s' * (len(result['routers']) != 1)}"
    out.print(f"{speakers} in {result['duration_s']:.1f} s", "")
    headings = ("Router", "Version", "Authentication", "Messages", "Routes", "Update period")
    out.print(table(*headings, rows=routers, right=3))
    if not result["episodes"] and not result["silences"]:
        out.print("\nNo metric changed.")
    if result["silences"]:
        out.print(
            "", *map(_silence_text, result["silences"][:_MOST_ROWS]), sep="\n", soft_wrap=True
        )
    for episode in result["episodes"][:_MOST_ROWS]:
        changes = f"{episode['changes']} change{'s' * (episode['changes'] != 1)}"
        heading = f"{changes} from {episode['t']:.3f} s"
        out.print(f"\n{heading}, over {episode['duration_s']:.3f} s", style="bold")
        shown = result["changes"][episode["first_change"] :]
        rows = (
            [c["router"], c["prefix"], str(c["metric"]), f"{c['t']:.3f} s", str(c["frame"])]
            for c in [c for c in shown if not c["baseline"]][: min(episode["changes"], _MOST_ROWS)]
        )
        out.print(table("Router", "Destination", "Metric", "At", "Frame", rows=rows, right=2))
    for each in result["counting"][:_MOST_ROWS]:
        metrics = " ".join(map(str, each["metrics"]))
        out.print(
            f"Counting to infinity: {each['router']} for {each['prefix']}: {metrics}", style="red"
        )


def _silence_text(silence: dict[str, Any]) -> str:
    what = f"dropped {silence['prefix']} from its updates" if silence["prefix"] else "fell silent"
    lasts = "at least " * silence["ongoing"] + f"{silence['duration_s']:.0f} s"
    return (
        f"{silence['router']} {what} after {silence['t']:.3f} s (frame {silence['frame']}), "
        f"for {lasts}, which is past the timeout."
    )
