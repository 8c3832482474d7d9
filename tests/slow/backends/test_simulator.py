import os
import subprocess
import sys

from riplab import load
from support import invoke, read_results, riplab, tshark


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_same_seed_gives_the_same_bytes(tmp_path):
    run = ("run", "grid:3", "--backend", "sim", "--set", "loss=5%", "--event", "cut net1")
    for name, seed, hashing in (("a", 7, "1"), ("b", 7, "2"), ("c", 8, "1")):
        environment = os.environ | {"PYTHONHASHSEED": hashing}
        assert (
            riplab(*run, "--seed", seed, "--out", tmp_path / name, env=environment).returncode == 0
        )
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b")
    captures = [next((tmp_path / name).rglob("*.pcapng")).read_bytes() for name in "ac"]
    assert captures[0] != captures[1]


def test_it_needs_nothing_that_only_linux_has(tmp_path):
    program = (
        "import sys, runpy\n"
        "for name in 'mininet', 'pyroute2', 'resource', 'pty', 'riplab_router.linux':\n"
        "    sys.modules[name] = None\n"
        "import riplab.report.index; sys.platform = 'darwin'\n"
        "runpy.run_module('riplab', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, "run", "ring:3"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Using the simulator, because Mininet needs Linux" in done.stderr


def test_stepping_prints_the_tables_after_each_step(tmp_path):
    done = invoke("run", "step-by-step", "--backend", "sim", "--out", tmp_path)
    assert done.returncode == 0
    first_step = done.stdout.split("Step 1: speak R0")[1].split("Step 2")[0]
    assert ["net10", "direct", "1", "R0", "2", "*", "-"] in map(str.split, first_step.splitlines())
    last = read_results(tmp_path)["step-by-step", "rfc1058"]
    target = last["networks"]["target"]
    assert [last["steps"][-1]["tables"][r][target]["metric"] for r in "ABC"] == [12, 12, 11]


def test_a_router_that_stops_with_news_to_send_does_not_live_on(simulate):
    lab = load("ring:3").configure(jitter=0).stop("r1", after=0).start("r1", after=50)
    capture = simulate(lab.ping("r1", "r2", after=600)).folder / "capture.pcapng"
    only = "rip && ip.src == 192.168.1.1 && frame.time_epoch > 300 && frame.time_epoch <= 600"
    assert len(tshark(capture, "frame.number", only=only)) == 300 / 30
