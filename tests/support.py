"""What the tests share: prerequisites, the command line, and live labs."""

import functools
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import pytest

from riplab.analysis.result import analyse
from riplab.backends.mininet.external_routers.installed import obstacle
from riplab.cli.main import _run_command
from riplab.runfolder.reading import read_run
from riplab.running.batch import simulate
from riplab.running.jobs import Job
from riplab.running.on_mininet import run_on_mininet
from riplab.running.watcher import Watcher
from riplab.scenario.builder import make_plan

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
RIPLAB = [sys.executable, "-P", "-m", "riplab"]
AS_A_USER = ["unshare", "--map-user=1000", "--map-group=1000"]
NET1 = "192.168.1.0/24"


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI must have {what}")
    pytest.skip(f"needs {what}")


def needs(program):
    return shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin") or missing(program)


def shared_capture(name):
    """Public captures from real routers. A clone has none, so not even CI must have them."""
    if not (folder := os.environ.get("RIPLAB_CAPTURES")):
        pytest.skip(f"needs the public capture {name}; name its folder in RIPLAB_CAPTURES")
    path = Path(folder, name)
    return path if path.exists() else missing(f"the public capture {name} in {folder}")


@functools.cache
def _namespaces_work():
    probe = ["unshare", "--map-root-user", "--net", "--mount", "--pid", "--fork", "true"]
    return (
        bool(shutil.which("unshare")) and not subprocess.run(probe, capture_output=True).returncode
    )


def needs_namespaces():
    if not _namespaces_work():
        missing("user namespaces")


def needs_frr_and_bird():
    needs_namespaces()
    for implementation in ("frr", "bird"):
        if problem := obstacle(implementation):
            missing(f"{implementation} ({problem})")


def run_together(scenarios, folder):
    """On Mininet, side by side."""
    jobs = [Job(make_plan(lab), folder / name, name) for name, lab in scenarios.items()]
    run_on_mininet(jobs, None, Watcher())
    return {job.name: Outcome(analyse(read_run(job.folder)), job.folder) for job in jobs}


def riplab(*arguments, before=(), **options):
    """The command line, in a process of its own. `before` is a command prefix."""
    command = [*before, *RIPLAB, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def invoke(*arguments, cwd=".", plots=False):
    """The same in this process, which saves starting Python and loading the libraries.

    Plots are laid out but not rendered, unless `plots` is true. No workers are started.
    """
    out, err, status = io.StringIO(), io.StringIO(), 0
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.chdir(cwd)
        patch.setattr(sys, "argv", ["riplab", *map(str, arguments)])
        patch.setattr("riplab.running.workers.cores", lambda: 1)
        if not plots:
            patch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
        stack.enter_context(redirect_stdout(out))
        stack.enter_context(redirect_stderr(err))
        try:
            _run_command()  # main() would also take over this process's signals
        except SystemExit as ending:
            status = ending.code or 0
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


def with_python_path(folder):
    """An environment in which Python looks in `folder` first."""
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": path}


def without_plots(folder):
    """An environment in which riplab and its workers lay plots out, but render none."""
    (folder / "sitecustomize.py").write_text(
        "from matplotlib.figure import Figure\nFigure.savefig = lambda *_, **__: None\n"
    )
    return with_python_path(folder)


def without_namespaces():
    """A command prefix. The limit is lowered only inside a namespace of the test's own."""
    needs_namespaces()
    script = 'echo 0 >/proc/sys/user/max_net_namespaces && exec "$@"'
    return ["unshare", "--map-root-user", "sh", "-c", script, "sh"]


class Outcome(dict):
    """A result.json, with its folder."""

    def __init__(self, result, folder):
        super().__init__(result)
        self.folder = folder

    def metrics(self, router, prefix=NET1):
        subject = (router, prefix)
        return [c["metric"] for c in self["changes"] if (c["router"], c["prefix"]) == subject]

    def failures(self):
        return [check for check in self["checks"] if not check["passed"]]

    def log(self, router):
        lines = (self.folder / "logs" / f"{router}.jsonl").read_text().splitlines()
        return [json.loads(line) for line in lines]


def read_results(out):
    paths = sorted(Path(out).rglob("result.json"))
    results = [Outcome(json.loads(path.read_bytes()), path.parent) for path in paths]
    return {(each["name"], each["variant"]): each for each in results}


def only_result(out):
    (result,) = read_results(out).values()
    return result


def simulate_scenario(scenario, folder, seed=0):
    simulate(Job(make_plan(scenario), folder, "test", seed=seed))
    return Outcome(analyse(read_run(folder)), folder)


def wait_until(condition, what, patience=60):
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)
    return value


def descendants(pid):
    """Each process below `pid`, with its name."""
    found = {}
    with suppress(OSError):
        for task in Path(f"/proc/{pid}/task").iterdir():
            for child in map(int, (task / "children").read_text().split()):
                with suppress(OSError):
                    found[child] = Path(f"/proc/{child}/comm").read_text().strip()
                found |= descendants(child)
    return found


@contextmanager
def suspended(pids):
    def signal_all(number):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    signal_all(signal.SIGSTOP)
    try:
        yield
    finally:
        signal_all(signal.SIGCONT)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def inside(pid):
    """A command prefix that enters the network namespace of a process of ours."""
    same_user = Path(f"/proc/{pid}/ns/user").readlink() == Path("/proc/self/ns/user").readlink()
    user = [] if same_user else ["--user", "--preserve-credentials"]
    return [needs("nsenter"), "--target", str(pid), "--net", *user]


class LiveRun:
    def __init__(self, process, out):
        self.process, self.out = process, out

    def pid_of(self, name):
        return next(pid for pid, each in descendants(self.process.pid).items() if each == name)

    def has_routes(self):
        return any(path.stat().st_size for path in self.out.rglob("forwarding.jsonl"))

    def finish(self):
        stdout, stderr = self.process.communicate(timeout=300)
        return subprocess.CompletedProcess([], self.process.returncode, stdout, stderr)


@contextmanager
def live_run(out, *arguments):
    """`riplab run` on Mininet, from when its routers have their first routes."""
    needs_namespaces()
    command = [*RIPLAB, "run", *map(str, arguments), "--backend", "mininet", "--out", str(out)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            run = LiveRun(process, out)
            wait_until(run.has_routes, "the routers have routes")
            yield run
        finally:
            process.kill()


def tshark(capture, *fields, only="rip", options=()):
    command = [needs("tshark"), "-n", "-r", capture, "-Y", only, *options, "-T", "fields"]
    command += [word for field in fields for word in ("-e", field)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.split("\t") for line in lines]
