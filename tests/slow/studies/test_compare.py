import csv
import json
import shutil

import pytest

from riplab.studies.baselines import read_baseline
from riplab.studies.compare import compare
from support import DATA, ROOT, invoke

REFERENCE = ROOT / "results" / "reference"
RING = ("ring:5", "--event", "down net1")


def regressions(old, new):
    found = compare(read_baseline(old), read_baseline(new), 0.05)
    return [each for each in found if each.verdict == "regression"]


@pytest.fixture(scope="module")
def sweeps(tmp_path_factory):
    """Eleven sweeps of 30 seeds, no two with a seed in common."""
    out = tmp_path_factory.mktemp("sweeps")
    assert invoke("sweep", *RING, "--seeds", 330, "--out", out).returncode == 0
    header, *rows = (out / "sweep.csv").read_text().splitlines()
    for n in range(11):
        (out / f"{n}.csv").write_text("\n".join([header, *rows[60 * n : 60 * (n + 1)]]))
    return [out / f"{n}.csv" for n in range(11)]


def test_ten_reruns_with_other_seeds_raise_no_alarm(sweeps):
    assert [regressions(sweeps[0], each) for each in sweeps[1:]] == [[]] * 10


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_a_slowed_down_router_is_a_regression_and_the_reverse_is_not(sweeps, tmp_path, first_seed):
    slow = ("--set", "triggered_updates=off", "--seed", first_seed)
    invoke("sweep", *RING, "--seeds", 30, *slow, "--out", tmp_path)
    done = invoke("compare", sweeps[0], tmp_path, "--json")
    worse = [
        each["what"]
        for each in json.loads(done.stdout)["differences"]
        if each["subject"] == "down net1"
    ]
    assert (done.returncode, "mean convergence_s" in worse) == (1, True)
    assert not any(each.what.endswith("_s") for each in regressions(tmp_path, sweeps[0]))


def test_single_results(tmp_path):
    def run(name, *options):
        invoke("run", *options, "--backend", "sim", "--out", tmp_path / name)
        return invoke("compare", tmp_path / "old", tmp_path / name)

    assert run("old", *RING).returncode == 0
    assert "convergence_s" in run("slow", *RING, "--set", "hold_down=60").stdout
    assert "route from r1 to 192.168.2.0/24" in run("short", *RING, "--set", "infinity=4").stdout
    assert (run("less", "ring:5").returncode, run("other", *RING, "--seed", 5).returncode) == (1, 0)
    (tmp_path / "bad.json").write_text('{"format": 1,\n oops')
    refused = invoke("compare", tmp_path / "old", tmp_path / "bad.json")
    assert (refused.returncode, "bad.json, line 2" in refused.stderr) == (2, True)


def compared(old, new, *options):
    done = invoke("compare", old, new, "--json", *options)
    return done.returncode, json.loads(done.stdout)["differences"]


def test_a_lost_backup_is_a_regression_and_nothing_is_an_improvement(tmp_path):
    for name in ("with", "without"):
        shutil.copy(DATA / "verdicts" / f"{name}-backup.yaml", tmp_path / "lab.yaml")
        invoke("sweep", tmp_path / "lab.yaml", "--seeds", 50, "--out", tmp_path / name)
    status, found = compared(tmp_path / "with", tmp_path / "without")
    worse = {(e["what"], e["old"], e["new"]) for e in found if e["verdict"] == "regression"}
    lost = ("the route from branch to 192.168.3.0/24 (lan)", "6", "none")
    assert {lost, ("the claim", "holds", "fails")} <= worse
    assert (status, [each for each in found if each["verdict"] == "improvement"]) == (1, [])
    for name in ("with", "without"):
        shutil.copy(tmp_path / name / "sweep.csv", tmp_path / f"{name}.csv")
    assert compared(tmp_path / "with.csv", tmp_path / "without.csv")[0] == 1


def test_too_few_seeds_leave_it_undecided_and_the_number_given_decides_it(tmp_path):
    def sweeps(seeds):
        square = ("sweep", DATA / "verdicts" / "square.yaml", "--seeds", seeds, "--out")
        invoke(*square, tmp_path / "old")
        invoke(*square, tmp_path / "new", "--set", "update=150", "--set", "timeout=900")
        status, found = compared(tmp_path / "old", tmp_path / "new")
        return status, next(each for each in found if each["what"] == "mean convergence_s")

    status, row = sweeps(5)
    assert (status, row["verdict"]) == (0, "undecided")
    assert compared(tmp_path / "old", tmp_path / "new", "--strict")[0] == 1
    status, row = sweeps(row["seeds"])
    assert (status, row["verdict"]) == (1, "regression")


def edited(source, path, runs, changes):
    """The first runs of a sweep, with the failure of some seeds changed."""
    with source.open(newline="") as file:
        rows = list(csv.DictReader(file))[: 2 * runs]
    for row in (each for each in rows if each["phase"] == "1"):
        row.update(changes.get(int(row["seed"]), {}))
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


STUCK = {"converged": "false", "cut_short": "limit"}


@pytest.mark.parametrize(
    ("runs", "before", "after", "what"),
    [
        (100, {}, {n: {"loop_s": 0.2} for n in range(10)}, "runs that loop"),
        (100, {}, {n: {"counted": "true"} for n in range(10)}, "runs that count"),
        (40, {0: STUCK, 1: STUCK}, dict.fromkeys(range(40), STUCK), "runs converged"),
        (300, {}, {n: {"convergence_s": 60} for n in range(10)}, "slowest convergence_s"),
    ],
)
def test_shares_and_tails_are_judged(sweeps, tmp_path, runs, before, after, what):
    whole = sweeps[0].with_name("sweep.csv")
    old, new = (edited(whole, tmp_path / n, runs, c) for n, c in (("a", before), ("b", after)))
    assert what in [each.what for each in regressions(old, new)]
    assert regressions(new, old) == []


def test_rows_with_nan_are_refused_by_line(sweeps, tmp_path):
    bad = edited(sweeps[0], tmp_path / "sweep.csv", 30, {2: {"loop_s": "nan"}, 4: {"bytes": "nan"}})
    done = invoke("compare", sweeps[0], bad)
    assert (done.returncode, "line 7" in done.stderr, "line 11" in done.stderr) == (2, True, True)


@pytest.mark.parametrize("experiment", ["link-failure", "count-to-infinity", "hold-down"])
def test_the_thesis_has_not_regressed_from_the_reference(thesis_on_sim, experiment):
    now = next(
        each.folder.parent for (name, _), each in thesis_on_sim.items() if name == experiment
    )
    assert regressions(REFERENCE / experiment, now) == []


def test_the_remedies_have_not_regressed_from_the_reference(tmp_path):
    invoke("sweep", "remedies", "--seeds", 8, "--vary", "size=3,4,6,8,10,12", "--out", tmp_path)
    assert regressions(REFERENCE / "remedies", tmp_path) == []


@pytest.mark.parametrize(
    ("backend", "times", "verdict"),
    [("mininet", 1.5, "undecided"), ("mininet", 2, "regression"), ("sim", 1.5, "regression")],
)
def test_more_traffic_in_one_real_run_may_be_a_race(tmp_path, backend, times, verdict):
    result = json.loads((REFERENCE / "protocols" / "distance-table" / "result.json").read_bytes())
    (tmp_path / "old.json").write_text(json.dumps(result | {"backend": backend}))
    result["phases"][-1]["messages"] *= times
    (tmp_path / "new.json").write_text(json.dumps(result | {"backend": backend}))
    _, found = compared(tmp_path / "old.json", tmp_path / "new.json")
    assert [(each["what"], each["verdict"]) for each in found] == [("messages", verdict)]
