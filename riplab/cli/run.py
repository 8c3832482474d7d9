"""riplab run and riplab thesis."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from riplab.cli import options as o
from riplab.cli.routes import print_routes
from riplab.errors import BadInputError, CannotRunError, unknown

if TYPE_CHECKING:
    from riplab.analysis.result import Result
    from riplab.cli.output.progress import LiveProgress, OneBar
    from riplab.report.thesis.conditions import Conditions
    from riplab.running.jobs import Job, Overrides
    from riplab.scenario.targets import Target


def thesis(
    *,
    backend: o.Backend = None,
    speed: o.Speed = None,
    seed: o.Seed = None,
    variants: o.Variants = None,
    settings: o.Settings = None,
    out: o.Out = None,
    as_json: o.Json = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show every claim too.")] = False,
) -> None:
    """Reproduce every experiment of the thesis, and say what was found."""
    from riplab.cli.output.findings import print_findings, show_findings
    from riplab.cli.output.progress import OneBar
    from riplab.cli.output.terminal import console
    from riplab.report.thesis.conditions import Conditions
    from riplab.report.thesis.statements import EXPERIMENTS, UNRELATED
    from riplab.scenario.targets import find_target

    everything = [
        (target, name)
        for target in map(find_target, EXPERIMENTS)
        for name in target.variants
        if (target.name, name) not in UNRELATED
    ]
    known = [name for _, name in everything]
    if strangers := [name for name in variants or () if name not in known]:
        raise BadInputError(unknown("variant", strangers[0], known))
    chosen = [(target, name) for target, name in everything if name in (variants or known)]
    overrides = o.overrides(settings)
    jobs, left_out = _that_can_run(chosen, overrides, seed, backend, [] if variants else chosen)
    if variants:
        left_out.append("Left out: all that --variant did not name.")
    conditions = Conditions([place for place, _ in overrides.settings], left_out)
    with _run(jobs, "thesis", backend, speed, out, OneBar(jobs), conditions) as (results, report):
        if as_json:
            print_findings(results, conditions)
        else:
            show_findings(results, conditions, verbose=verbose)
    if not as_json:
        console().print(f"Report: {report}", soft_wrap=True)
    raise typer.Exit(int(not all(result["passed"] for result in results.values())))


def _that_can_run(
    chosen: list[tuple["Target", str]],
    overrides: "Overrides",
    seed: int | None,
    backend: str | None,
    dispensable: list[tuple["Target", str]],
) -> tuple[list["Job"], list[str]]:
    """Leaves out the `dispensable` variants that cannot run here, and gives the reasons."""
    from riplab.running.jobs import Overrides, make_jobs
    from riplab.running.prerequisites import obstacle_to

    left_out: dict[tuple[str, str], list[str]] = {}
    for target, name in dispensable:
        plan = Overrides().plan(target, name)
        if overrides.settings and plan.topology.external_implementations:
            problem: str | None = "--set is for riplab's own router"
        else:
            problem = obstacle_to(plan, backend)
        if problem:
            left_out.setdefault((target.name, problem), []).append(name)
    gone = {(target, name) for (target, _), names in left_out.items() for name in names}
    for target, name in dispensable:
        others = {(t.name, n) for t, n in chosen if t is target and n not in target.controls}
        if others <= gone:
            gone.add((target.name, name))  # with nothing to compare it with, it says nothing
    kept = [(target, name) for target, name in chosen if (target.name, name) not in gone]
    jobs = make_jobs(kept or chosen, overrides, seed)
    reasons = [
        f"Left out: {experiment} {', '.join(names)}, because {problem}."
        for (experiment, problem), names in left_out.items()
    ]
    jobs[-1].notes += reasons
    return jobs, reasons


def run(
    target: o.Target,
    *,
    backend: o.Backend = None,
    speed: o.Speed = None,
    seed: o.Seed = None,
    variants: o.Variants = None,
    settings: o.Settings = None,
    events: o.Events = None,
    out: o.Out = None,
    as_json: o.Json = False,
    routes: Annotated[
        bool, typer.Option("--routes", help="Print the final tables, as `show ip route` does.")
    ] = False,
) -> None:
    """Run an experiment, a topology or a file, and check its claims."""
    from riplab.cli.output.progress import LiveProgress
    from riplab.cli.output.results import show_files, show_verdict
    from riplab.scenario.targets import find_target

    found = find_target(target)
    chosen = [(found, name) for name in found.chosen(variants or [])]
    optional = [] if variants else [each for each in chosen if each[1] in found.optional]
    jobs, left_out = _that_can_run(chosen, o.overrides(settings, events), seed, backend, optional)
    if routes:
        _check_routes_option(jobs, as_json)
    progress = LiveProgress(jobs)
    for reason in left_out:
        progress.note(reason)
    with _run(jobs, found.name, backend, speed, out, progress) as (results, report):
        for folder in results if routes else ():
            print_routes(folder, [])
        status = show_verdict(results, as_json)
    if not as_json:
        show_files(results, report)
    raise typer.Exit(status)


def _check_routes_option(jobs: list["Job"], as_json: bool) -> None:
    from riplab.report.ios_routes import check_protocol

    if as_json:
        raise BadInputError("--routes prints text, so it does not go with --json")
    try:
        for job in jobs:
            check_protocol(job.plan.topology)
    except ValueError as error:
        raise BadInputError(f"--routes: {error}") from None


@contextmanager
def _run(
    jobs: list["Job"],
    name: str,
    backend: o.BackendChoice | None,
    speed: float | None,
    out: Path | None,
    progress: "LiveProgress | OneBar",
    conditions: "Conditions | None" = None,
) -> Iterator[tuple[dict[Path, "Result"], Path]]:
    """Gives the results as soon as they are known. The report is there once the block is left."""
    from riplab.cli.output.terminal import console
    from riplab.runfolder.layout import INDEX
    from riplab.running.batch import run_jobs
    from riplab.running.drawing import drawn_meanwhile, get_ready_to_draw
    from riplab.running.jobs import claim_output, release_output
    from riplab.running.prerequisites import check_prerequisites
    from riplab.running.workers import Workers
    from riplab.shell_words import riplab_command

    check_prerequisites([job.plan for job in jobs], backend)
    folder = claim_output(out, name, jobs)
    try:
        with Workers(len(jobs)) as workers:
            if backend == "sim" and len(jobs) == 1:
                get_ready_to_draw(workers)
            with progress:
                results = run_jobs(jobs, backend, speed, progress, workers)
            if conditions:
                conditions.write(folder)
            with drawn_meanwhile(folder, results, workers):
                yield results, folder / INDEX
    except KeyboardInterrupt:
        if conditions:
            conditions.write(folder)
        kept = f"What was captured is kept. To read it: {riplab_command('analyze', folder)}"
        console(errors=True).print(kept, soft_wrap=True)
        raise
    except CannotRunError:
        release_output(out, folder, jobs)
        raise
