"""Scenarios on which a wrong verdict would look plausible."""

import json
import struct

import pytest

from helpers.verdicts import CASES, notes_of
from oracle.listening import messages
from riplab import Scenario, load
from riplab.runfolder.reading import read_run
from support import invoke, only_result, tshark


@pytest.fixture
def case(simulate):
    return lambda name, seed=0: simulate(load(CASES / f"{name}.yaml"), seed)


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


def test_an_endless_loop_is_marked_everywhere_and_passes_no_upper_bound(tmp_path):
    text = (CASES / "endless-loop.yaml").read_text() + (
        "expect:\n  - {measure: loop_s, at_most: 9000}\n  - {measure: loop_s, at_least: 10}\n"
    )
    (tmp_path / "lab.yaml").write_text(text)
    options = ("--backend", "sim", "--out", tmp_path / "run")
    done = invoke("run", tmp_path / "lab.yaml", *options, plots=True)
    result = only_result(tmp_path / "run")
    assert result["phases"][1]["ongoing"] == ["loop"]
    assert [(each["passed"], each["final"]) for each in result["checks"][:2]] == [
        (False, False),
        (True, False),
    ]
    for shown in (done.stdout, (tmp_path / "run" / "index.html").read_text()):
        assert "loop never ends" in shown
    assert any("never ended" in each.read_text() for each in result.folder.glob("*.svg"))
    invoke("sweep", tmp_path / "lab.yaml", "--seeds", 2, "--out", tmp_path / "sweep")
    assert (tmp_path / "sweep" / "sweep.csv").read_text().count(",loop,") == 2


def test_a_capture_cut_between_blocks_is_marked(simulate):
    folder = simulate(load("count-to-infinity", "no-split-horizon")).folder
    data, ends = (folder / "capture.pcapng").read_bytes(), [0]
    while ends[-1] < len(data):
        ends.append(ends[-1] + struct.unpack_from("<I", data, ends[-1] + 4)[0])
    (folder / "capture.pcapng").write_bytes(data[: ends[len(ends) // 2]])
    done = invoke("analyze", folder)
    result = only_result(folder)
    assert (done.returncode, result["complete"], "cut short" in done.stdout) == (1, False, True)
    assert result["phases"][-1]["cut_short"] == "capture"


def test_passive_with_a_neighbour_sends_only_by_unicast(case):
    capture = case("passive-with-neighbour").folder / "capture.pcapng"
    sent_to = tshark(capture, "ip.dst", only="rip && ip.src == 192.168.1.2")
    assert {each for (each,) in sent_to} == {"192.168.1.1"}


def test_a_new_filter_withdraws_at_once(case):
    result = case("new-filter")
    start = result["phases"][1]["t"]
    t, metrics = next(each for each in sent(result, "192.168.1.1") if each[0] >= start)
    assert (t - start <= 5, metrics["192.168.2.0"], result.failures()) == (True, 16, [])
    assert "r1 has an export filter on s" in notes_of(result)
    assert "hops" not in notes_of(result)


def test_the_warning_reaches_the_terminal(tmp_path):
    done = invoke("run", CASES / "up-after-cut.yaml", "--backend", "sim", "--out", tmp_path)
    assert "`mend a` repairs a cut" in done.stdout + done.stderr


def test_weights_are_kept_as_far_as_infinity_allows(tmp_path):
    def run(name, *options):
        invoke("run", CASES / "weights.edges", *options, "--backend=sim", "--out", tmp_path / name)
        result = only_result(tmp_path / name)
        networks = read_run(result.folder).plan.topology.networks
        return [each.cost for each in networks.values()], result

    costs, result = run("wide", "--set", "infinity=256")
    assert (costs, result["notes"], result["passed"]) == ([4, 1, 50], [], True)
    costs, result = run("narrow")
    assert (costs[:2], result["passed"]) == ([4, 1], True)
    assert all(words in notes_of(result) for words in ("50", "past infinity", "--set infinity"))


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
