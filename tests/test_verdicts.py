"""Scenarios on which a wrong verdict would look plausible."""

import json
import shutil
import struct
import sys
import traceback
from pathlib import Path

import pytest

import riplab_router
from oracle.listening import messages
from riplab import Scenario, load
from riplab.analysis.result import analyse
from riplab.runfolder.reading import read_run
from riplab.scenario.builder import make_plan
from support import DATA, needs_peers, only_result, riplab, tshark

CASES = DATA / "verdicts"


@pytest.fixture
def case(simulate):
    return lambda name, seed=0: simulate(load(CASES / f"{name}.yaml"), seed)


def notes_of(result):
    return " ".join(result["notes"])


def sent(result, source):
    """The times of a router's responses on one network, and their metrics by address."""
    fields = ("frame.time_epoch", "rip.ip", "rip.metric")
    only = f"rip.command == 2 && ip.src == {source}"
    return [
        (float(t), dict(zip(addresses.split(","), map(int, metrics.split(",")), strict=True)))
        for t, addresses, metrics in tshark(result.folder / "capture.pcapng", *fields, only=only)
    ]


def test_convergence_waits_for_a_route_that_times_out_unannounced(case):
    result = case("leaf-timeout")
    phase, (last_heard, _) = result["phases"][1], sent(result, "192.168.1.2")[-1]
    assert phase["convergence_s"] == pytest.approx(last_heard + 180 - phase["t"], abs=0.01)
    assert (round(phase["convergence_s"], 1), phase["advertised_s"]) == (154.8, 0)
    assert [each["measure"] for each in result.failures()] == ["convergence_s"]
    events = (result.folder / "forwarding.jsonl").read_text().splitlines()
    event = json.loads(events[phase["last_change"]["line"] - 1])
    assert (event["router"], event["prefix"], event["via"]) == ("r1", "192.168.2.0/24", [])


def test_the_frame_that_ended_convergence_is_named(simulate):
    result = simulate(load("count-to-infinity", "no-split-horizon"))
    phase = next(each for each in result["phases"] if each["counted"])
    only = f"frame.number == {phase['last_change']['frame']}"
    ((t, metrics),) = tshark(
        result.folder / "capture.pcapng", "frame.time_epoch", "rip.metric", only=only
    )
    assert (round(float(t) - phase["t"], 3), "16" in metrics.split(",")) == (239, True)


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


def test_an_endless_loop_is_marked_everywhere_and_passes_no_upper_bound(tmp_path):
    text = (CASES / "endless-loop.yaml").read_text() + (
        "expect:\n  - {measure: loop_s, at_most: 9000}\n  - {measure: loop_s, at_least: 10}\n"
    )
    (tmp_path / "lab.yaml").write_text(text)
    done = riplab("run", tmp_path / "lab.yaml", "--backend", "sim", "--out", tmp_path / "run")
    result = only_result(tmp_path / "run")
    assert result["phases"][1]["ongoing"] == ["loop"]
    assert [(each["passed"], each["final"]) for each in result["checks"][:2]] == [
        (False, False),
        (True, False),
    ]
    for shown in (done.stdout, (tmp_path / "run" / "index.html").read_text()):
        assert "loop never ends" in shown
    assert any("never ended" in each.read_text() for each in result.folder.glob("*.svg"))
    riplab("sweep", tmp_path / "lab.yaml", "--seeds", 2, "--out", tmp_path / "sweep")
    assert (tmp_path / "sweep" / "sweep.csv").read_text().count(",loop,") == 2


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


def test_a_capture_cut_between_blocks_is_marked(simulate):
    folder = simulate(load("count-to-infinity", "no-split-horizon")).folder
    data, ends = (folder / "capture.pcapng").read_bytes(), [0]
    while ends[-1] < len(data):
        ends.append(ends[-1] + struct.unpack_from("<I", data, ends[-1] + 4)[0])
    (folder / "capture.pcapng").write_bytes(data[: ends[len(ends) // 2]])
    done = riplab("analyze", folder)
    result = only_result(folder)
    assert (done.returncode, result["complete"], "cut short" in done.stdout) == (1, False, True)
    assert result["phases"][-1]["cut_short"] == "capture"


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


def test_passive_with_a_neighbour_sends_only_by_unicast(case):
    capture = case("passive-with-neighbour").folder / "capture.pcapng"
    sent_to = tshark(capture, "ip.dst", only="rip && ip.src == 192.168.1.2")
    assert {each for (each,) in sent_to} == {"192.168.1.1"}


def test_a_users_own_bird_may_use_either_or_both_equal_paths(tmp_path):
    needs_peers()
    options = ("--backend", "mininet", "--speed", 1, "--out", tmp_path)
    done = riplab("run", "net.yaml", *options, cwd=CASES / "own-bird")
    assert done.returncode == 0, done.stdout
    assert only_result(tmp_path)["phases"][0]["differences"] == []


def test_tables_that_riplab_cannot_know_are_not_judged(simulate):
    result = simulate(load("ring:5").configure("r1", max_routes=3))
    assert [each.get("judged") for each in result["checks"]] == [False]
    assert "whichever 3 routes" in result["phases"][0]["not_judged"]


def test_a_new_filter_withdraws_at_once(case):
    result = case("new-filter")
    start = result["phases"][1]["t"]
    t, metrics = next(each for each in sent(result, "192.168.1.1") if each[0] >= start)
    assert (t - start <= 5, metrics["192.168.2.0"], result.failures()) == (True, 16, [])
    assert "r1 has an export filter on s" in notes_of(result)
    assert "hops" not in notes_of(result)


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


def test_the_warning_reaches_the_terminal(tmp_path):
    done = riplab("run", CASES / "up-after-cut.yaml", "--backend", "sim", "--out", tmp_path)
    assert "`mend a` repairs a cut" in done.stdout + done.stderr


def test_weights_are_kept_as_far_as_infinity_allows(tmp_path):
    def run(name, *options):
        riplab("run", CASES / "weights.edges", *options, "--backend=sim", "--out", tmp_path / name)
        result = only_result(tmp_path / name)
        networks = read_run(result.folder).plan.topology.networks
        return [each.cost for each in networks.values()], result

    costs, result = run("wide", "--set", "infinity=256")
    assert (costs, result["notes"], result["passed"]) == ([4, 1, 50], [], True)
    costs, result = run("narrow")
    assert (costs[:2], result["passed"]) == ([4, 1], True)
    assert all(words in notes_of(result) for words in ("50", "past infinity", "--set infinity"))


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


def test_settling_waits_while_lost_updates_may_expire_a_route(simulate):
    """The text protocol's timeout of 15 s is gone with one lost update."""
    for seed in range(20):
        lab = Scenario(protocol="text").router("a").router("b").network("n", ["a", "b"], loss=0.3)
        result = simulate(lab, seed)
        settled_at = read_run(result.folder).verdicts[0][0]
        sent = list(messages(result.folder / "capture.pcapng", 6000))
        for source in ("192.168.1.1", "192.168.1.2"):
            last = max(each.t for each in sent if each.source == source and each.t < settled_at)
            assert settled_at - last <= 10


def test_an_update_under_two_keys_is_one_update(simulate):
    keys = [{"id": 1, "key": "one"}, {"id": 2, "key": "two"}]
    lab = Scenario(keys=keys, split_horizon="simple").router("a").router("b")
    lab.network("one", ["a", "b"]).network("two", ["a", "b"]).network("lan", ["a"])
    result = simulate(lab.set("a", interfaces={"one": {"export": {"deny": ["lan"]}}}))
    assert result.metrics("a", result["networks"]["lan"]) == [1]
