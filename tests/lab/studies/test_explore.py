from pathlib import Path

import pytest
from ruamel.yaml import YAML

from helpers.explore import explore
from support import needs_namespaces, only_result, riplab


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
