"""Scenarios on which a wrong verdict would look plausible."""

import shutil
import struct
import sys
import traceback
from pathlib import Path

import pytest

import riplab_router
from helpers.verdicts import CASES, notes_of
from riplab import Scenario, load
from riplab.analysis.result import analyse
from riplab.runfolder.reading import read_run
from riplab.scenario.builder import make_plan
from support import DATA


@pytest.fixture
def case(simulate):
    return lambda name, seed=0: simulate(load(CASES / f"{name}.yaml"), seed)


def test_settling_outwaits_a_hold_down_that_has_just_ended(case):
    result = case("hold-down-settles-early", seed=20)
    assert (result.failures(), round(result["phases"][1]["convergence_s"], 1)) == ([], 212.2)


def test_settling_outwaits_messages_on_their_way(simulate):
    lab = Scenario(update=2, timeout=60).router("r0").network("lan", ["r0"])
    for n in range(1, 4):
        lab.router(f"r{n}").network(f"n{n}", [f"r{n - 1}", f"r{n}"], delay=10)
    result = simulate(lab.down("lan"))
    assert result.failures() == []
    assert result["phases"][1]["convergence_s"] >= 30


def test_a_phase_that_the_next_event_cuts_short_says_so(case, simulate):
    phase = case("cut-short")["phases"][1]
    assert (phase["convergence_s"], phase["cut_short"]) == (91, "next event")
    alone = Scenario(split_horizon="none", triggered_updates=False, jitter=0)
    alone.router("a", phase=1).router("b", phase=2).network("link", ["a", "b"])
    phase = simulate(alone.network("lan", ["b"]).down("b/lan"))["phases"][1]
    assert (round(phase["convergence_s"]), phase["cut_short"]) == (211, None)


def test_a_phase_that_was_over_before_a_timed_event_is_final(simulate):
    lab = load("ring:3").down("net1").up("net1", after=100)
    assert [each["cut_short"] for each in simulate(lab)["phases"]] == [None] * 3


def test_a_format_1_capture_that_was_cut_is_marked_too(tmp_path):
    shutil.copytree(DATA / "format-1" / "run", tmp_path / "run")
    data, at = (tmp_path / "run" / "capture.pcapng").read_bytes(), 0
    while at < len(data) // 2:
        at += struct.unpack_from("<I", data, at + 4)[0]
    (tmp_path / "run" / "capture.pcapng").write_bytes(data[:at])
    assert analyse(read_run(tmp_path / "run"))["phases"][-1]["cut_short"] == "capture"


@pytest.mark.parametrize(
    "name", ["hub-and-spoke", "set-keeps-settings", "passive-with-neighbour", "set-short-update"]
)
def test_what_is_right_passes(case, name):
    assert case(name).failures() == []


def test_tables_that_riplab_cannot_know_are_not_judged(simulate):
    result = simulate(load("ring:5").configure("r1", max_routes=3))
    assert [each.get("judged") for each in result["checks"]] == [False]
    assert "whichever 3 routes" in result["phases"][0]["not_judged"]


def test_a_note_names_the_cause_that_it_found(case, simulate):
    notes = notes_of(case("summary-twice"))
    assert ("its own summary" in notes, "hops" in notes) == (True, False)
    assert "more than 15 hops" in notes_of(simulate(load("chain:18")))


def test_a_split_classful_network_is_a_black_hole_that_never_ends(case):
    result = case("discontiguous")
    phase = result["phases"][0]
    assert (phase["ongoing"], phase["blackhole_s"] > 60) == (["blackhole"], True)
    assert phase["out_of_reach"]["r2"] == ["172.20.3.0/24"]
    assert "r2's packets for east are lost" in notes_of(result)


def test_mismatched_timers_run_with_a_warning_and_flap(case):
    result = case("mismatched-timers")
    assert "fast's timeout (60 s) is no longer than" in notes_of(result)
    assert result.metrics("fast")[:4] == [2, 16, 2, 16]
    assert result["phases"][0]["cut_short"] == "limit"


@pytest.mark.parametrize(
    ("defaults", "own"), [({}, {"timeout": 34.9}), ({"protocol": "link-state"}, {"max_age": 600})]
)
def test_quiet_under_timers_that_disagree_is_not_final(simulate, defaults, own):
    lab = Scenario(**defaults).router("a", **own).router("b").network("n", ["a", "b"])
    result = simulate(lab.network("lan", ["b"]))
    assert (result["phases"][0]["settled"], result["phases"][0]["cut_short"]) == (True, "timers")
    assert "routes will expire and come back" in notes_of(result)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lab: lab.cut("net1").up("net1"), "`mend net1` repairs a cut"),
        (lambda lab: lab.down("net1").mend("net1"), "`up net1` restores its carrier"),
        (lambda lab: lab.down("net1").down("net1"), "already down"),
        (lambda lab: lab.cost("net1", 1), "changes nothing"),
        (lambda lab: lab.set("r1", update=30), "changes nothing"),
        (lambda lab: lab.set(timeout=5), "routes will expire"),
    ],
)
def test_an_event_that_does_not_do_what_was_meant_is_warned_about(change, words):
    assert words in make_plan(change(load("ring:3"))).events[-1].warning
    assert make_plan(load("ring:3").cut("net1").mend("net1")).events[-1].warning == ""


@pytest.mark.parametrize("name", ["set-keeps-settings", "discontiguous", "summary-twice"])
def test_analysis_calls_none_of_the_routers_code(case, name):
    """Import-linter forbids the import. This forbids the methods of what the model hands over."""
    run, called = read_run(case(name).folder), set()
    router_code = str(Path(riplab_router.__file__).parent)

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_filename.startswith(router_code):
            # Making new settings for a `set` event validates them, which yields no value.
            callers = {each.f_code.co_name for each, _ in traceback.walk_stack(frame)}
            called.update([frame.f_code.co_name] * ("__post_init__" not in callers))

    sys.setprofile(note)
    try:
        analyse(run)
    finally:
        sys.setprofile(None)
    assert called == set()


def test_the_right_neighbour_over_a_cut_link_is_the_wrong_route(simulate):
    lab = Scenario().router("a").router("b").network("lan", ["b"])
    lab.network("one", ["a", "b"]).network("two", ["a", "b"], delay=2)
    phase = simulate(lab.cut("one").mend("one", after=40))["phases"][1]
    assert (phase["converged"], phase["cut_short"]) == (False, "next event")
    assert phase["differences"] == ["a to lan: has b over one, which has failed"]


def test_beginning_to_poison_is_no_loss(simulate):
    lab = load("chain:2").configure("r1", split_horizon="none").set("r1", split_horizon="poison")
    result = simulate(lab)
    assert [each for each in result["changes"] if each["metric"] == 16] == []


def test_an_update_under_two_keys_is_one_update(simulate):
    keys = [{"id": 1, "key": "one"}, {"id": 2, "key": "two"}]
    lab = Scenario(keys=keys, split_horizon="simple").router("a").router("b")
    lab.network("one", ["a", "b"]).network("two", ["a", "b"]).network("lan", ["a"])
    result = simulate(lab.set("a", interfaces={"one": {"export": {"deny": ["lan"]}}}))
    assert result.metrics("a", result["networks"]["lan"]) == [1]
