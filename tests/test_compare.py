import json

import pytest

from riplab.analysis.statistics import evidence_of_shift
from riplab.studies.baselines import read_baseline
from riplab.studies.compare import compare
from support import ROOT, riplab

REFERENCE = ROOT / "results" / "reference"
RING = ("ring:5", "--event", "down net1")


def regressions(old, new):
    found = compare(read_baseline(old), read_baseline(new), 0.05)
    return [each for each in found if each.verdict == "regression"]


@pytest.fixture(scope="module")
def sweeps(tmp_path_factory):
    """Eleven sweeps of 30 seeds, no two with a seed in common."""
    out = tmp_path_factory.mktemp("sweeps")
    assert riplab("sweep", *RING, "--seeds", 330, "--out", out).returncode == 0
    header, *rows = (out / "sweep.csv").read_text().splitlines()
    for n in range(11):
        (out / f"{n}.csv").write_text("\n".join([header, *rows[60 * n : 60 * (n + 1)]]))
    return [out / f"{n}.csv" for n in range(11)]


def test_ten_reruns_with_other_seeds_raise_no_alarm(sweeps):
    assert [regressions(sweeps[0], each) for each in sweeps[1:]] == [[]] * 10


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_a_slowed_down_router_is_a_regression_and_the_reverse_is_not(sweeps, tmp_path, first_seed):
    slow = ("--set", "triggered_updates=off", "--seed", first_seed)
    riplab("sweep", *RING, "--seeds", 30, *slow, "--out", tmp_path)
    done = riplab("compare", sweeps[0], tmp_path, "--json")
    worse = [
        each["what"]
        for each in json.loads(done.stdout)["differences"]
        if each["subject"] == "down net1"
    ]
    assert (done.returncode, "mean convergence_s" in worse) == (1, True)
    assert not any(each.what.endswith("_s") for each in regressions(tmp_path, sweeps[0]))


def test_single_results(tmp_path):
    def run(name, *options):
        riplab("run", *options, "--backend", "sim", "--out", tmp_path / name)
        return riplab("compare", tmp_path / "old", tmp_path / name)

    assert run("old", *RING).returncode == 0
    assert "convergence_s" in run("slow", *RING, "--set", "hold_down=60").stdout
    assert "route from r1 to 192.168.2.0/24" in run("short", *RING, "--set", "infinity=4").stdout
    assert (run("less", "ring:5").returncode, run("other", *RING, "--seed", 5).returncode) == (1, 0)
    (tmp_path / "bad.json").write_text('{"format": 1,\n oops')
    refused = riplab("compare", tmp_path / "old", tmp_path / "bad.json")
    assert (refused.returncode, "bad.json, line 2" in refused.stderr) == (2, True)


def test_the_t_test_agrees_with_the_tables():
    # Student's t of 3.250 with 9 degrees of freedom leaves 0.5% in a tail, as 2.576 deviations do.
    differences = [3.25 / 3 + each for each in (1, -1) * 5]
    assert evidence_of_shift([0] * 10, differences, paired=True) == pytest.approx(2.576, abs=0.01)


@pytest.mark.parametrize("experiment", ["link-failure", "count-to-infinity", "hold-down"])
def test_the_thesis_has_not_regressed_from_the_reference(thesis_on_sim, experiment):
    now = next(
        each.folder.parent for (name, _), each in thesis_on_sim.items() if name == experiment
    )
    assert regressions(REFERENCE / experiment, now) == []


def test_the_remedies_have_not_regressed_from_the_reference(tmp_path):
    riplab("sweep", "remedies", "--seeds", 8, "--vary", "size=3,4,6,8,10,12", "--out", tmp_path)
    assert regressions(REFERENCE / "remedies", tmp_path) == []
