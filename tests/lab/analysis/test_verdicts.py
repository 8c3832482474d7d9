"""Scenarios on which a wrong verdict would look plausible."""

from helpers.verdicts import CASES
from support import invoke, needs_frr_and_bird, only_result


def test_a_users_own_bird_may_use_either_or_both_equal_paths(tmp_path):
    needs_frr_and_bird()
    options = ("--backend", "mininet", "--speed", 1, "--out", tmp_path)
    done = invoke("run", "net.yaml", *options, cwd=CASES / "own-bird")
    assert done.returncode == 0, done.stdout
    assert only_result(tmp_path)["phases"][0]["differences"] == []
