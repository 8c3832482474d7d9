"""Whatever goes wrong, a run ends either right or clearly marked as failed."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from riplab import load
from riplab.backends.mininet.isolation.limits import check_limits
from riplab.errors import CannotRunError
from riplab.scenario.builder import make_plan
from scheduling import alone
from support import (
    AS_A_USER,
    NET1,
    RIPLAB,
    descendants,
    invoke,
    is_alive,
    live_run,
    needs_namespaces,
    only_result,
    read_results,
    riplab,
    suspended,
    wait_until,
    with_python_path,
)

# r1 speaks 4 s after the failure, and r2 8 s after that.
SHORT = """\
defaults: {update: 10, timeout: 40, garbage: 10, jitter: 0, triggered_updates: false}
routers: {r1: {phase: 5}, r2: {phase: 3}}
networks: {net1: [r1], net2: [r1, r2], net3: [r2]}
events: [down: net1]
expect: {measure: convergence_s, near: 12}
"""


@pytest.fixture
def short(tmp_path):
    needs_namespaces()
    (tmp_path / "short.yaml").write_text(SHORT)
    return tmp_path / "short.yaml"


def test_both_cores_busy(short, tmp_path):
    with alone(), ExitStack() as stack:
        for _ in range(2 * os.cpu_count()):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while 1: pass"]))
            stack.callback(spinner.kill)
        done = riplab(
            "run", short, "--backend", "mininet", "--out", tmp_path / "o", before=AS_A_USER
        )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("backend", "pages"), [("sim", 5), ("sim", 25), ("mininet", 5), ("mininet", 25)]
)
def test_a_full_disk(short, tmp_path, backend, pages):
    (tmp_path / "disk").mkdir()
    script = f"mount -t tmpfs -o size={4 * pages}k small disk; "
    script += '"$@"; status=$?; cp -r disk kept; exit $status'
    before = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    done = riplab("run", short, "--backend", backend, "--out", "disk", before=before, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (3, False)
    assert "No space left on device" in done.stderr
    again = invoke("analyze", tmp_path / "kept")
    assert "Traceback" not in again.stderr
    assert (again.returncode == 0) == (pages == 25)


def test_a_machine_without_shared_memory(tmp_path):
    needs_namespaces()
    script = 'mount -t tmpfs -o ro none /dev/shm && exec "$@"'
    before = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    done = riplab("sweep", "ring:3", "--seeds", 40, "--out", tmp_path, before=before)
    assert (done.returncode, "40 runs" in done.stdout) == (0, True)


def test_a_read_only_output_folder(short, tmp_path):
    (tmp_path / "out").mkdir(0o555)
    done = riplab("run", short, "--out", "out", before=AS_A_USER, cwd=tmp_path)
    assert (done.returncode, "cannot write in out: Permission denied" in done.stderr) == (2, True)


@pytest.mark.parametrize("stage", ["building the network", "down net1", "analysing"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interruption_at_any_stage_leaves_nothing_and_no_false_result(
    short, tmp_path, stage, ending
):
    command = [*RIPLAB, "run", short, "--backend", "mininet", "--out", tmp_path / "out"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        assert any(stage in line for line in run.stderr)
        processes = descendants(run.pid)
        run.send_signal(ending)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == (130 if ending == signal.SIGINT else -ending)
    wait_until(lambda: not any(map(is_alive, processes)), "the lab's processes have ended")
    done = invoke("analyze", tmp_path / "out")
    is_whole = stage == "analysing"
    assert (done.returncode, only_result(tmp_path)["complete"]) == (int(not is_whole), is_whole)


def test_a_lab_that_was_suspended_is_repeated(short, tmp_path):
    with live_run(tmp_path / "out", short, "--speed", 20) as run:
        with suspended([run.process.pid, *descendants(run.process.pid)]):
            time.sleep(20 / 20)  # two of its periods, so that some timer is late
        assert run.finish().returncode == 0
    assert "repeated more slowly" in only_result(tmp_path)["notes"][0]


def test_a_step_of_the_wall_clock_is_noticed(short, tmp_path, monkeypatch):
    """A test must not set the host's clock, so it steps the lab's reading of it."""
    stepped = tmp_path / "stepped"
    (tmp_path / "sitecustomize.py").write_text(
        "import os, time\n"
        "true_ns = time.time_ns\n"
        f"time.time_ns = lambda: true_ns() - 5 * 10**9 * os.path.exists({str(stepped)!r})\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with live_run(tmp_path / "out", short, "--speed", 20) as run:
        stepped.touch()
        assert any("the wall clock was stepped by 5 s" in line for line in run.process.stderr)
        stepped.unlink()  # the kernel's stamps never moved
        assert run.finish().returncode == 0
    assert only_result(tmp_path)["speed"] < 20


def run_with_r1_woken_late(folder, events, kind="linux", late=" r1"):
    """As if the scheduler kept r1 waiting for 0.1 s after each of the lab's commands."""
    needs_namespaces()
    (folder / "sitecustomize.py").write_text(
        "import pathlib, select, time\n"
        "true_select = select.select\n"
        "def late_select(*arguments):\n"
        "    ready = true_select(*arguments)\n"
        "    name = pathlib.Path('/proc/thread-self/comm').read_text()\n"
        f"    time.sleep(0.1 * (3 in ready[0] and name.endswith('{late}\\n')))\n"
        "    return ready\n"
        "select.select = late_select\n"
    )
    (folder / "diamond.yaml").write_text(
        f"routers: {{r1: {{kind: {kind}}}, r2: {{}}, r3: {{}}}}\n"
        f"networks: {{net1: [r1, r2], net2: [r1, r3], net3: [r2, r3]}}\nevents: {events}\n"
    )
    options = {"cwd": folder, "env": with_python_path(folder)}
    done = riplab("run", "diamond.yaml", "--backend", "mininet", "--speed", 5, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return only_result(folder)


@pytest.mark.parametrize("kind", ["linux", "l3-switch"])
def test_a_late_speaker_is_not_overtaken(tmp_path, kind):
    result = run_with_r1_woken_late(tmp_path, "[speak: [r1, r2]]", kind)
    # RFC 2453 3.9.2: of two equal offers, the first stays.
    assert result["steps"][-1]["tables"]["r3"][NET1]["via"] == ["r1"]
    assert result["lag_s"] >= 0.1 * result["speed"]


def test_a_late_change_of_settings_counts_as_lag(tmp_path):
    result = run_with_r1_woken_late(tmp_path, "[speak: r2, cost: {network: net2, to: 3}]")
    assert result["lag_s"] >= 0.1 * result["speed"]


def test_pings_that_leave_late_count_as_lag(tmp_path):
    result = run_with_r1_woken_late(tmp_path, "[poll: {from: r1, to: [r2]}]", late="ping from r1")
    assert result["lag_s"] >= 0.1 * result["speed"] - 0.025  # the first is due that long after


def test_spaces_and_accents_in_paths_and_no_terminal(short, tmp_path):
    home = tmp_path / "meus laboratórios ç"
    home.mkdir()
    short.rename(home / "três nós.yaml")
    closed = ["setsid", "sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]
    environment = os.environ | {"LC_ALL": "C", "TMPDIR": str(home)}
    done = riplab(
        "run", "três nós.yaml", "--backend", "mininet", before=closed, cwd=home, env=environment
    )
    assert (done.returncode, list(read_results(home))) == (0, [("três nós", "default")])


def test_the_limit_that_a_large_network_needs_is_named_before_it_starts(tmp_path):
    needs_namespaces()
    before = ["sh", "-c", 'ulimit -n 200 && exec "$@"', "sh"]
    done = riplab("run", "ring:100", "--backend", "mininet", "--out", tmp_path, before=before)
    assert (done.returncode, "364 open files and has 200 (raise ulimit -Hn)" in done.stderr) == (
        3,
        True,
    )
    (tmp_path / "proc/sys/user").mkdir(parents=True)
    (tmp_path / "proc/sys/user/max_net_namespaces").write_text("50\n")
    with pytest.raises(CannotRunError, match=r"sysctl -w user\.max_net_namespaces=202"):
        check_limits(make_plan(load("ring:100")).topology, tmp_path)
