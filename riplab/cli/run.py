"""riplab run and riplab thesis."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from riplab.cli import options as o
from riplab.errors import BadInputError, CannotRunError, unknown

if TYPE_CHECKING:
    from riplab.running.jobs import Job, Overrides
    from riplab.scenario.targets import Target

_COMPARISON = "interop"
THESIS = ("link-failure", "count-to-infinity", "hold-down", _COMPARISON, "ipswitch")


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
    from riplab.scenario.targets import find_target

    everything = [(target, name) for target in map(find_target, THESIS) for name in target.variants]
    known = [name for _, name in everything]
    if strangers := [name for name in variants or () if name not in known]:
        raise BadInputError(unknown("variant", strangers[0], known))
    chosen = [(target, name) for target, name in everything if name in (variants or known)]
    jobs = _that_can_run(chosen, o.overrides(settings), seed, backend, [] if variants else chosen)
    _run(jobs, "thesis", backend, speed, out, as_json)


def _that_can_run(
    chosen: list[tuple["Target", str]],
    overrides: "Overrides",
    seed: int,
    backend: str | None,
    dispensable: list[tuple["Target", str]],
) -> list["Job"]:
    """Leaves out, and says so, those of the `dispensable` variants that cannot run here."""
    from riplab.cli.terminal import console
    from riplab.running.jobs import Overrides, make_jobs
    from riplab.running.prerequisites import obstacle_to

    left_out: dict[tuple[str, str], list[str]] = {}
    for target, name in dispensable:
        plan = Overrides().plan(target, name)
        if overrides.settings and plan.topology.peers:
            problem: str | None = "--set is for riplab's own router"
        else:
            problem = obstacle_to(plan, backend)
        if problem:
            left_out.setdefault((target.name, problem), []).append(name)
    gone = {(target, name) for (target, _), names in left_out.items() for name in names}
    compared = {(t.name, name) for t, name in dispensable if t.name == _COMPARISON}
    if all(name.endswith("riplab") for _, name in compared - gone):
        gone |= compared  # with nothing to compare it with, ours alone says nothing
    kept = [(target, name) for target, name in chosen if (target.name, name) not in gone]
    jobs = make_jobs(kept or chosen, overrides, seed)
    for (experiment, problem), names in left_out.items():
        jobs[-1].notes.append(f"Left out: {experiment} {', '.join(names)}, because {problem}.")
        console(errors=True).print(jobs[-1].notes[-1], style="yellow", soft_wrap=True)
    return jobs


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
    from riplab.scenario.targets import find_target

    found = find_target(target)
    chosen = [(found, name) for name in found.chosen(variants or [])]
    optional = [] if variants else [each for each in chosen if each[1] in found.optional]
    jobs = _that_can_run(chosen, o.overrides(settings, events), seed, backend, optional)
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
    from riplab.running.prerequisites import check_prerequisites

    check_prerequisites([job.plan for job in jobs], backend)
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
