import json
import re

from ruamel.yaml import YAML

from support import invoke, only_result


def explore(folder, *arguments):
    done = invoke("explore", *arguments, "--out", folder, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_one_lost_update_defeats_poisoned_reverse_and_triggered_updates(explored_triangle):
    file, said = explored_triangle
    worst = YAML().load(file)
    assert float(re.match(r"Found a loop of ([\d.]+) s", said)[1]) > 1
    assert "Covered all of this" in said
    assert re.search(r"Shrunk to 3 routers and \d networks\.", said)  # with no more to be shrunk
    assert [next(iter(event)) for event in worst["events"]][:-1] == ["lose"]
    assert (len(worst["routers"]), "hosts" in worst) == (3, False)


def test_a_chain_with_split_horizon_has_no_loop(tmp_path):
    found = explore(tmp_path, "thesis-chain", "--set", "split_horizon=simple")
    assert (found["loop_s"], found["exhaustive"], found["minimal"]) == (0, True, True)
    assert "10 of 10 single failures" in found["coverage"][1]
    invoke("run", found["file"], "--backend", "sim", "--out", tmp_path / "replay")
    assert only_result(tmp_path)["phases"][1]["convergence_s"] == found["convergence_s"] > 150


def test_with_no_remedy_it_finds_the_count_and_a_sample_says_so(tmp_path):
    no_remedy = ("--set", "split_horizon=none", "--set", "triggered_updates=off", "--lose", 0)
    found = explore(tmp_path, "chain:3", *no_remedy, "--budget", 40)
    assert (found["loop_s"] >= 200, found["exhaustive"], found["runs"]) == (True, False, 40)
