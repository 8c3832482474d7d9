"""The pytest plugin and the API behind it, used from a project of their own."""

import time
from xml.etree import ElementTree

import pytest

from helpers.docs import blocks
from helpers.plugin import run_pytest
from riplab import Lab, load
from support import needs_namespaces, only_result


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


def test_a_running_network_fetches_on_mininet(tmp_path):
    needs_namespaces()
    with Lab(backend="mininet", out=tmp_path, speed=10) as lab:
        assert lab.start("chain:2", update=5).fetch("h1", "h3", size=200_000) == "intact"
    assert only_result(tmp_path)["fetches"][0]["bytes"] == 200_000
