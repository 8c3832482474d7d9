"""riplab grade, on sound routers and programs that are no routers at all."""

import json
import os
import subprocess
import sys
import time

import pytest

from helpers.grading import explained, not_passed
from riplab.grading.syllabi import syllabus_of
from scheduling import alone
from support import (
    RIPLAB,
    descendants,
    invoke,
    needs_frr_and_bird,
    needs_namespaces,
    riplab,
    suspended,
    tshark,
    wait_until,
    with_python_path,
)


def grade(folder, *arguments):
    needs_namespaces()
    done = riplab("grade", "--out", folder, *arguments, cwd=folder.parent)
    assert "Traceback" not in done.stderr
    return done.returncode, json.loads((folder / "grade.json").read_bytes())


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    def work(protocol):
        folder = folders[protocol]
        options = ("--protocol", protocol)
        return folder, *grade(folder, *options, "--", *RIPLAB, "router", *options)

    folders = {each: tmp_path_factory.mktemp(each) / "out" for each in ("rip", "text")}
    with alone():  # it starts a router on each of many benches at once
        rip = work("rip")
    return {"rip": rip, "text": work("text")}


@pytest.mark.parametrize("protocol", ["rip", "text"])
def test_our_router_gets_full_marks(ours, protocol):
    _, status, result = ours[protocol]
    assert not_passed(result) == {}
    assert (status, result["score"]) == (0, len(syllabus_of(protocol).chosen([])))
    assert result["speed"] > 1


def test_a_check_during_which_the_machine_stalled_is_made_again(tmp_path):
    """Suspended across its timeout, a sound router seems to give a route up at once."""
    needs_namespaces()
    out = tmp_path / "out"
    log = out / "rules" / "TM-3" / "subject.jsonl"
    command = [*RIPLAB, "grade", "--out", out, "--rules", "TM-3", "--speed", "40"]
    with subprocess.Popen([*command, "--", *RIPLAB, "router"], cwd=tmp_path) as grader:
        wait_until(lambda: log.exists() and "200.1.1.0" in log.read_text(), "it has the route")
        with suspended(descendants(grader.pid)):
            time.sleep(200 / 40)
    assert not_passed(json.loads((out / "grade.json").read_bytes())) == {}


def test_a_bench_that_has_fallen_behind_still_listens(tmp_path):
    """TR-2 sends every quarter of a second. Here each of its packets takes longer to make."""
    needs_namespaces()
    (tmp_path / "sitecustomize.py").write_text(
        "import time\n"
        "from riplab.grading.rip.bench import RipBench\n"
        "true_offer = RipBench.offer\n"
        "def slow_offer(*arguments, **options):\n"
        "    time.sleep(0.02)\n"
        "    return true_offer(*arguments, **options)\n"
        "RipBench.offer = slow_offer\n"
    )
    options = ("--out", tmp_path / "out", "--rules", "TR-2", "--speed", 15)
    slowed = {"env": with_python_path(tmp_path)}
    usual = f"PYTHONPATH={os.environ.get('PYTHONPATH', '')}"
    done = riplab("grade", *options, "--", "env", usual, *RIPLAB, "router", **slowed)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_frames_named_prove_the_verdict(ours):
    folder, _, result = ours["rip"]
    (verdict,) = (each for each in result["rules"] if each["rule"] == "RS-14")
    rows = tshark(folder / verdict["capture"], "frame.number", "ip.src", "rip.route_tag")
    cited = [(source, tags) for frame, source, tags in rows if int(frame) in verdict["frames"]]
    assert [source for source, tags in cited if "4711" in tags] == ["172.16.1.2", "172.16.2.1"]
    assert all(each["frames"] for each in result["rules"])


@pytest.mark.parametrize("daemon", ["frr", "bird"])
def test_the_docs_explain_each_finding_about_a_real_daemon(tmp_path, daemon):
    needs_frr_and_bird()
    _, result = grade(tmp_path / "out", "--implementation", daemon)
    # FRR's jitter is wider than the RFC's, but shows only if a period happens to be extreme.
    by_chance = {"TM-2"} if daemon == "frr" else set()
    assert not_passed(result).keys() | by_chance == explained(daemon, "rip"), not_passed(result)


def test_the_text_skeleton_runs_and_leaves_the_work_to_do(tmp_path):
    assert invoke("new", "--router", "text", cwd=tmp_path).returncode == 0
    options = ("--protocol", "text", "--speed", 8, "--rules", "JOIN-1,UPDATE-1,ROUTE-1")
    status, result = grade(tmp_path / "out", *options, "--", sys.executable, "router.py")
    assert (status, list(not_passed(result))) == (1, ["ROUTE-1"])
