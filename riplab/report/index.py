"""index.html: the claims and plots of all the runs that were made together."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from riplab.analysis.result import Result
from riplab.model.plan import left_out_text
from riplab.report import finality
from riplab.report.comparison import draw_comparison
from riplab.report.labels import label_of
from riplab.report.pages import templates
from riplab.report.plots import plots_of
from riplab.report.protocol_plots import compares_protocols, draw_protocols
from riplab.report.replay.page import side_by_side_name, write_side_by_side
from riplab.report.run_plots import has_traffic
from riplab.report.thesis import statements
from riplab.report.thesis.conditions import read_conditions, where_it_ran
from riplab.report.thesis.findings import additions, findings, tally
from riplab.report.thesis.remedies_plot import draw_remedies
from riplab.runfolder.layout import INDEX, file_name


def write_index(
    out: Path, results: Mapping[Path, Result], await_replays: Callable[[], object] = lambda: None
) -> None:
    """In the thesis's folder, its findings come first."""
    experiments: dict[str, list[dict[str, Any]]] = {}
    for folder, result in results.items():
        plots = plots_of(result)
        shown = {"plots": plots, "leads": [stem for stem, plot in plots.items() if plot.leads]}
        extras = {"folder": folder.relative_to(out).as_posix(), "label": label_of(result)}
        experiments.setdefault(result["name"], []).append(result | extras | shown)
    comparisons = {}
    for name, runs in experiments.items():
        if whole := [run for run in runs if run["complete"] and has_traffic(run)]:
            stem = "convergence" if len(experiments) == 1 else f"convergence-{file_name(name)}"
            draw = draw_protocols if compares_protocols(whole) else draw_comparison
            draw(whole, out / stem)
            comparisons[name] = stem
    thesis, replays = _thesis(out, results), {}
    await_replays()
    for name, runs in experiments.items():
        if len(runs) > 1:
            replays[name] = side_by_side_name(name, alone=len(experiments) == 1)
            write_side_by_side(out / replays[name], [(out / run["folder"], run) for run in runs])
    checks = [check for result in results.values() for check in result["checks"]]
    page = templates.get_template(INDEX).render(
        thesis=thesis,
        experiments=experiments,
        comparisons=comparisons,
        replays=replays,
        passed=sum(check["passed"] for check in checks),
        total=len(checks),
        tally=finality.tally(checks),
        left_out=list(dict.fromkeys(e for result in results.values() for e in result["left_out"])),
        left_out_text=left_out_text,
        finality=finality,
    )
    (out / INDEX).write_bytes(page.encode())


def _thesis(out: Path, results: Mapping[Path, Result]) -> dict[str, Any] | None:
    if not (conditions := read_conditions(out)):
        return None
    return {
        "citation": statements,
        "where": where_it_ran(results),
        "remarks": conditions.remarks,
        "tally": tally(findings(results)),
        "findings": findings(results),
        "additions": additions(results),
        "has_remedies_plot": draw_remedies(results.values(), out / "remedies"),
    }
