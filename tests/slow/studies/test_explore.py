from helpers.explore import explore
from support import only_result, riplab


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
