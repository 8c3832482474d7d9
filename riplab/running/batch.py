"""From jobs to finished run folders and their index."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from riplab.analysis.result import Result, analyse
from riplab.backends.sim.backend import run_simulation
from riplab.errors import BadInputError, CannotRunError
from riplab.runfolder import layout
from riplab.runfolder.reading import read_run
from riplab.runfolder.writing import write_journal, write_json
from riplab.running.jobs import Job
from riplab.running.on_mininet import run_on_mininet
from riplab.running.watcher import Watcher
from riplab.running.workers import in_parallel


def simulate(job: Job) -> None:
    job.start_folder("sim", 1)
    run_simulation(job.plan, job.folder, job.seed)


def write_results(folder: Path) -> Result:
    """Compute result.json, the plots and the replay from the rest of a run folder."""
    # matplotlib takes half a second to load, which a process that draws nothing can save.
    from riplab.report.plots import draw_run
    from riplab.report.replay.page import write_replay

    run = read_run(folder)
    result = analyse(run)
    write_json(folder / layout.RESULT, result)
    draw_run(result, folder)
    write_replay(run, result)
    return result


def run_jobs(
    jobs: Sequence[Job], backend: str | None, speed: float | None, watcher: Watcher
) -> dict[Path, Result]:
    """With no backend named, Mininet is used where it can be. Ctrl-C keeps what was captured."""
    try:
        work: Callable[[Job], Result] = _simulate_and_report
        if backend != "sim":
            try:
                run_on_mininet(jobs, speed, watcher)
                work = _report
            except CannotRunError as error:
                if backend or any(
                    j.plan.topology.external_implementations or j.plan.needs_real_frames
                    for j in jobs
                ):
                    raise
                watcher.note(f"Using the simulator, because {error}")
                for job in jobs:
                    job.notes.append(f"The simulator was used, because {error}")
        results = dict(_watched(work, jobs, watcher))
    except KeyboardInterrupt:
        for job in jobs:
            _keep_interrupted(job.folder)
        raise
    return {job.folder: results[job.folder] for job in jobs}


def _watched(
    work: Callable[[Job], Result], jobs: Sequence[Job], watcher: Watcher
) -> Iterator[tuple[Path, Result]]:
    for job in jobs:
        watcher.progress(job, 0, "analysing" if work is _report else "simulating")
    for job, result in in_parallel(work, jobs):
        watcher.finished(job)
        yield job.folder, result


def _report(job: Job) -> Result:
    return write_results(job.folder)


def _simulate_and_report(job: Job) -> Result:
    simulate(job)
    return write_results(job.folder)


def _keep_interrupted(folder: Path) -> None:
    with suppress(OSError, BadInputError):  # it had not begun
        if read_run(folder).end is None:
            write_journal(folder, "failed", problem="the run was interrupted")
