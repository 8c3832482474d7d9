"""riplab doctor."""

import platform
import tempfile
import time
from pathlib import Path

import typer

from riplab.cli import options as o
from riplab.errors import CannotRunError


def doctor(*, speed: o.Speed = None, as_json: o.Json = False) -> None:
    """Start a real two-router lab, and say what to do if this machine cannot."""
    from riplab.cli.output.terminal import console, print_json

    started = time.monotonic()
    try:
        findings, status = _try_a_lab(speed), 0
        findings.append(f"This machine can run the lab ({time.monotonic() - started:.1f} s).")
    except CannotRunError as error:
        findings = [f"Mininet cannot run here: {error}", "The simulator can: use --backend sim."]
        status = error.exit_status
    findings.insert(
        0, f"Python {platform.python_version()} on {platform.system()} {platform.release()}"
    )
    if as_json:
        print_json({"mininet": not status, "findings": findings})
    else:
        console().print("\n".join(findings), soft_wrap=True)
    raise typer.Exit(status)


def _try_a_lab(speed: float | None) -> list[str]:
    from riplab.analysis.result import analyse
    from riplab.runfolder.reading import read_run
    from riplab.running.jobs import Job
    from riplab.running.on_mininet import run_on_mininet
    from riplab.running.watcher import Watcher
    from riplab.scenario.builder import make_plan
    from riplab.scenario.targets import load
    from riplab.services import SERVICES

    lab = load("chain:2").configure(update=10, jitter=0).ping("h1", "h3")
    lab.expect("a ping crosses both routers", "ping", equals="answered")
    with tempfile.TemporaryDirectory(prefix="riplab-") as folder:
        job = Job(make_plan(lab), Path(folder), "doctor")
        run_on_mininet([job], speed, Watcher())
        result = analyse(read_run(job.folder))
    for check in result["checks"]:
        if not check["passed"]:
            raise CannotRunError(
                f"the lab started, but it is not true that {check['claim']}: {check['measured']}"
            )
    return [
        "Namespaces, bridges and veth pairs work.",
        "Two routers exchanged RIP, the kernel took their routes, and a ping crossed both.",
        f"At speed {result['speed']:g}, timers were at most {result['lag_s']:.2f} protocol "
        "seconds late.",
        *map(_try_a_daemon, ("frr", "bird")),
        *map(_try_a_service, SERVICES),
    ]


def _try_a_service(kind: str) -> str:
    from riplab.backends.mininet.services.installed import failure_of, missing_part
    from riplab.services import SERVICES

    problem = missing_part(kind) or failure_of(kind)
    return f"Optional {kind}: {problem or f'can run, with {SERVICES[kind].load_runner().title}'}."


def _try_a_daemon(name: str) -> str:
    from riplab.backends.mininet.external_routers.installed import obstacle, version
    from riplab.running.prerequisites import failure_in_a_lab

    problem = obstacle(name) or failure_in_a_lab(name)
    return f"Optional {name}: {(problem or f'can run, in version {version(name)}').rstrip('.')}."
