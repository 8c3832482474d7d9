"""riplab run, thesis and analyze."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError, unknown

if TYPE_CHECKING:
    from riplab.running.jobs import Job

THESIS = ("link-failure", "count-to-infinity", "hold-down")


def thesis(
    *,
    backend: o.Backend = None,
    speed: o.Speed = None,
    seed: o.Seed = 0,
    variants: o.Variants = None,
    settings: o.Settings = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Reproduce every experiment of the thesis, with plots and one report."""
    from riplab.running.jobs import make_jobs
    from riplab.scenario.targets import find_target

    everything = [(target, name) for target in map(find_target, THESIS) for name in target.variants]
    known = [name for _, name in everything]
    if strangers := [name for name in variants or () if name not in known]:
        raise BadInputError(unknown("variant", strangers[0], known))
    chosen = [(target, name) for target, name in everything if name in (variants or known)]
    _run(make_jobs(chosen, o.overrides(settings), seed), "thesis", backend, speed, out, as_json)


def run(
    target: o.Target,
    *,
    backend: o.Backend = None,
    speed: o.Speed = None,
    seed: o.Seed = 0,
    variants: o.Variants = None,
    settings: o.Settings = None,
    events: o.Events = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Run an experiment, a topology or a file, and check its claims."""
    from riplab.running.jobs import make_jobs
    from riplab.scenario.targets import find_target

    found = find_target(target)
    chosen = [(found, name) for name in found.chosen(variants or [])]
    jobs = make_jobs(chosen, o.overrides(settings, events), seed)
    _run(jobs, found.name, backend, speed, out, as_json)


def _run(
    jobs: list["Job"],
    name: str,
    backend: o.BackendChoice | None,
    speed: float | None,
    out: Path | None,
    as_json: bool,
) -> None:
    from riplab.cli.display import LiveProgress, show_results
    from riplab.cli.terminal import console
    from riplab.running.batch import run_jobs
    from riplab.running.jobs import claim_output, release_output

    folder = claim_output(out, name, jobs)
    try:
        with LiveProgress(jobs) as progress:
            results = run_jobs(jobs, backend, speed, progress)
    except KeyboardInterrupt:
        kept = f"What was captured is kept. To read it: riplab analyze {folder}"
        console(errors=True).print(kept, soft_wrap=True)
        raise
    except CannotRunError:
        release_output(out, folder, jobs)
        raise
    from riplab.report.index import INDEX, write_index

    write_index(folder, results)
    raise typer.Exit(show_results(results, folder / INDEX, as_json))


def analyze(
    paths: Annotated[list[Path], typer.Argument(help="Run folders, or folders that hold some.")],
    *,
    as_json: o.Json = False,
) -> None:
    """Compute result.json, the plots and the replay again from what a run recorded."""
    from riplab.cli.display import show_results
    from riplab.report.index import INDEX, write_index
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
