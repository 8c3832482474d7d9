"""What users stored with format 1 opens whole. Never regenerate these files."""

import csv
import json
import shutil

import pytest

from helpers.stored import as_far_as
from support import DATA, invoke, only_result

STORED = DATA / "format-1"


def test_the_run_folder_gives_its_result_again(tmp_path):
    shutil.copytree(STORED / "run", tmp_path / "run", ignore=shutil.ignore_patterns("result.json"))
    assert invoke("analyze", tmp_path / "run").returncode == 0
    old = json.loads((STORED / "run" / "result.json").read_bytes())
    assert as_far_as(old, only_result(tmp_path)) == old
    assert (tmp_path / "run" / "replay.html").exists()


def test_the_scenario_runs_as_it_did(tmp_path):
    done = invoke("run", STORED / "scenario.yaml", "--backend", "sim", "--out", tmp_path)
    assert done.returncode == 0
    assert invoke("compare", STORED / "run", tmp_path).returncode == 0


def test_the_run_folders_own_scenario_runs(tmp_path):
    done = invoke("run", STORED / "run" / "scenario.json", "--backend", "sim", "--out", tmp_path)
    assert (done.returncode, len(only_result(tmp_path)["phases"])) == (0, 8)


def test_the_baseline_still_judges_a_sweep(tmp_path):
    for name, options, status in (("same", (), 0), ("slow", ("--set", "timeout=90"), 1)):
        invoke("sweep", STORED / "scenario.yaml", "--seeds", 5, *options, "--out", tmp_path / name)
        assert invoke("compare", STORED / "baseline", tmp_path / name).returncode == status


@pytest.mark.parametrize(
    ("old", "command"),
    [("baseline", ("sweep", "--seeds", 8)), ("result.json", ("run", "--backend", "sim"))],
)
def test_a_baseline_with_the_old_convergence_compares_clean(tmp_path, old, command):
    """It has 0 s, where next hops changed for some 95 s."""
    invoke(*command, STORED / "silent-cut" / "scenario.yaml", "--out", tmp_path)
    done = invoke("compare", STORED / "silent-cut" / old, tmp_path, "--strict", "--json")
    verdicts = {each["verdict"] for each in json.loads(done.stdout)["differences"]}
    assert (done.returncode, verdicts) == (0, {"not compared"})


def test_an_old_sweep_goes_on_with_more_seeds(tmp_path):
    def rows(name, seeds):
        lab = STORED / "silent-cut" / "scenario.yaml"
        assert invoke("sweep", lab, "--seeds", seeds, "--out", tmp_path / name).returncode == 0
        with (tmp_path / name / "sweep.csv").open(newline="") as file:
            return [
                (e["seed"], e["convergence_s"], e["advertised_s"]) for e in csv.DictReader(file)
            ]

    shutil.copytree(STORED / "silent-cut" / "baseline", tmp_path / "old")
    assert rows("old", 10) == rows("new", 10)
