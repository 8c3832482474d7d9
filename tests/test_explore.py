import json
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from support import needs_namespaces, only_result, riplab


def explore(folder, *arguments):
    done = riplab("explore", *arguments, "--out", folder, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def triangle(tmp_path_factory):
    return explore(tmp_path_factory.mktemp("explore"), "triangle")


def test_one_lost_update_defeats_poisoned_reverse_and_triggered_updates(triangle):
    worst = YAML().load(Path(triangle["file"]))
    assert (triangle["loop_s"] > 1, triangle["exhaustive"], triangle["minimal"]) == (True,) * 3
    assert [next(iter(event)) for event in worst["events"]][:-1] == ["lose"]
    assert (len(worst["routers"]), "hosts" in worst) == (3, False)


@pytest.mark.parametrize("backend", ["sim", "mininet"])
def test_either_backend_replays_the_loop(triangle, tmp_path, backend):
    if backend == "mininet":
        needs_namespaces()
    assert riplab("run", triangle["file"], "--backend", backend, "--out", tmp_path).returncode == 0
    assert only_result(tmp_path)["phases"][1]["loop_s"] == pytest.approx(triangle["loop_s"], abs=2)


def test_a_chain_with_split_horizon_has_no_loop(tmp_path):
    found = explore(tmp_path, "thesis-chain", "--set", "split_horizon=simple")
    assert (found["loop_s"], found["exhaustive"]) == (0, True)
    assert "10 of 10 single failures" in found["coverage"][1]
    riplab("run", found["file"], "--backend", "sim", "--out", tmp_path / "replay")
    assert only_result(tmp_path)["phases"][1]["convergence_s"] == found["convergence_s"] > 150


def test_with_no_remedy_it_finds_the_count_and_a_sample_says_so(tmp_path):
    no_remedy = ("--set", "split_horizon=none", "--set", "triggered_updates=off", "--lose", 0)
    found = explore(tmp_path, "chain:3", *no_remedy, "--budget", 40)
    assert (found["loop_s"] >= 200, found["exhaustive"], found["runs"]) == (True, False, 40)
