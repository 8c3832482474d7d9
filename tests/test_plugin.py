"""The pytest plugin and the API behind it, used from a project of their own."""

import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from riplab import BadInputError, Lab, RiplabError, Route, load
from support import NET1, needs_namespaces, only_result, riplab
from test_docs import blocks

BROKEN = """
from riplab_router.protocols.rip import rules

def test_repair(lab, monkeypatch):
    judge = rules.judge
    stubborn = lambda *a: rules.IGNORE if judge(*a) is rules.BETTER else judge(*a)
    monkeypatch.setattr(rules, "judge", stubborn)
    net = lab.start("ring:5")
    net.down("net1")
    assert net.up("net1").converged
"""


def run_pytest(folder, source, *options):
    (folder / "test_mine.py").write_text(source)
    (folder / "router.py").write_text("raise SystemExit('the student\\'s own router')")
    command = [sys.executable, "-m", "pytest", "--basetemp", folder / "runs", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("backend", ["sim", "mininet"])
def test_the_documented_test_passes_under_xdist_with_its_figures_in_junit(tmp_path, backend):
    if backend == "mininet":
        needs_namespaces()
    options = ("-n", "3", "--riplab-backend", backend, "--junitxml", "report.xml")
    done = run_pytest(tmp_path, blocks("testing.md", "python")[0], *options)
    assert "3 passed" in done.stdout, done.stdout
    for case in ElementTree.parse(tmp_path / "report.xml").iter("testcase"):
        properties = {each.get("name"): each.get("value") for each in case.iter("property")}
        assert case.get("name") == f"test_ring_heals[seed{properties['riplab.seed']}]"
        assert (properties["riplab.backend"], properties["riplab.1.1.event"]) == (
            backend,
            "down net1",
        )
        assert 0 < float(properties["riplab.1.1.convergence_s"]) < 60


def test_a_failure_shows_the_routes_the_commands_and_the_replay(tmp_path):
    shown = run_pytest(tmp_path, BROKEN, "--riplab-seed", "4").stdout
    assert "r1 to net2: has r5 4, should have r2 2" in shown
    assert "pytest test_mine.py::test_repair --riplab-backend sim --riplab-seed 4" in shown
    assert Path(re.search(r"Replay: (.*)", shown)[1]).exists()
    again = shlex.split(re.search(r"Without pytest: (?:.* -m )?riplab (.*)", shown)[1])
    assert riplab(*again, "--out", tmp_path / "again").returncode == 0  # with the router mended
    assert [p["event"] for p in only_result(tmp_path / "again")["phases"]][1:] == [
        "down net1",
        "up net1",
    ]


def test_an_unrelated_suite_loads_nothing_of_the_lab(tmp_path):
    source = (
        "import sys\ndef test_light():\n"
        "    assert [m for m in sys.modules if m.startswith(('riplab', 'mininet'))] == "
        "['riplab', 'riplab.pytest_plugin']"
    )
    assert "1 passed" in run_pytest(tmp_path, source).stdout


def test_the_thesis_count_from_a_script(tmp_path):
    with Lab(out=tmp_path) as lab:
        net = lab.start("count-to-infinity", variant="no-split-horizon")
        assert net.route("r3", "net1") == Route(3, ["r2"])
        assert net.query("h4", routes=["net1"]) == {NET1: 3}
        with pytest.raises(BadInputError, match="did you mean 'net1'"):
            net.down("r1/nett1")
        phase = net.down("r1/net1")
        assert (phase.convergence_s, phase.loop_s, phase.counted) == (239, 200, True)
        assert (net.route("r3", "net1"), net.ping("h4", "h1").outcome) == (
            None,
            "unreachable from r3",
        )
    assert only_result(tmp_path)["phases"][1]["convergence_s"] == 239
    with pytest.raises(RiplabError, match="ended"):
        net.up("r1/net1")


def test_a_lagging_lab_starts_again_unseen(tmp_path):
    needs_namespaces()
    with Lab(backend="mininet", speed=1000, out=tmp_path) as lab:
        net = lab.start(load("ring:3"), update=2, timeout=12, garbage=4)
        assert net.down("net1").converged
    assert only_result(tmp_path)["speed"] < 1000


@pytest.mark.parametrize("backend", ["sim", "mininet"])
def test_lose_begins_with_the_next_event(tmp_path, backend):
    if backend == "mininet":
        needs_namespaces()
    with Lab(backend=backend, out=tmp_path) as lab:
        net = lab.start("count-to-infinity", variant="triangle", garbage=30)
        net.lose("r1/net6")
        time.sleep(0.3)  # a slow caller: nine protocol seconds, in which r1 sends an update
        assert net.down("r1/net1").convergence_s == pytest.approx(169, abs=1)


@pytest.mark.parametrize(("bound", "status"), [("at_most: 2", 0), ("at_most: 1", 1)])
def test_expectations_without_python(tmp_path, bound, status):
    (tmp_path / "lab.yaml").write_text(blocks("testing.md", "yaml")[0].replace("at_most: 2", bound))
    assert riplab("run", "lab.yaml", "--backend", "sim", cwd=tmp_path).returncode == status
