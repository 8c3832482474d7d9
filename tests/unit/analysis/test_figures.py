"""Figures for small networks, worked out by hand."""

import pytest
from scapy.layers.inet import IP  # noqa: F401 (lets scapy dissect the capture)
from scapy.utils import rdpcap

from riplab import Scenario, load
from riplab.analysis.capture.files import Capture
from support import NET1


def timed(topology, **settings):
    lab = load(topology).configure(jitter=0, triggered_updates=False, **settings)
    return lab.configure("r2", phase=10).configure("r3", phase=20).configure("r1", phase=30)


def test_our_reader_agrees_with_scapy(simulate):
    path = simulate(load("triangle").ping("h1", "h3")).folder / "capture.pcapng"
    theirs = [(each.sniffed_on, int(each.time * 10**9), bytes(each)) for each in rdpcap(str(path))]
    assert [(each.interface, each.time_ns, each.data) for each in Capture(path)] == theirs
    assert len(theirs) > 50


@pytest.mark.parametrize("split_horizon", ["none", "simple", "poison"])
def test_a_poisoned_reverse_is_no_change(simulate, split_horizon):
    result = simulate(timed("chain:3", split_horizon=split_horizon))
    assert [result.metrics(router) for router in ("r1", "r2", "r3")] == [[1], [2], [3]]
    assert len(result["changes"]) == 3 * 4


def test_a_router_with_one_network_shows_no_metric_but_has_a_table(simulate):
    lab = Scenario().router("r1").router("r2")
    result = simulate(lab.network("net1", ["r1"]).network("net2", ["r1", "r2"]).down("net1"))
    assert result.metrics("r2") == []
    assert result["phases"][0]["tables"]["r2"][NET1] == {"metric": 2, "via": ["r1"]}
    assert NET1 not in result["phases"][1]["tables"]["r2"]


def test_a_route_that_split_horizon_hides_is_not_held_at_its_old_metric(simulate):
    result = simulate(load("ring:4").configure(split_horizon="simple").down("net1"))
    assert result["phases"][1]["tables"]["r1"]["192.168.2.0/24"] == {"metric": 3, "via": ["r4"]}
    assert result["passed"]


def test_the_black_hole_lasts_until_the_detour_is_offered(simulate):
    phase = simulate(timed("triangle").down("net4"))["phases"][1]
    assert (phase["blackhole_s"], phase["loop_s"]) == (pytest.approx(19, abs=0.01), 0)


def test_silence_is_not_convergence(simulate):
    # r2 last hears r1 a second before the cut, and r3's equal offer for net6 cannot help net1.
    phase = simulate(timed("triangle").cut("net4"))["phases"][1]
    assert phase["blackhole_s"] == pytest.approx(180 - 1 + 20, abs=0.01)
    assert phase["converged"]


def test_default_routes_can_loop(simulate):
    lab = timed("chain:3").configure("r2", static=[{"to": "default", "via": "r3"}])
    lab.configure("r3", static=[{"to": "default", "via": "r2"}]).down("net1")
    result = simulate(lab)
    # r1 falls back on the default that it learned from r2, and then r2 on its own.
    first, loop = result["phases"][1]["loops"]
    assert (sorted(first["routers"]), first["end"]) == (["r1", "r2"], loop["start"])
    assert (loop["prefix"], sorted(loop["routers"])) == (NET1, ["r2", "r3"])
    assert loop["start"] - result["phases"][1]["t"] == pytest.approx(29, abs=0.01)
    assert loop["end"] == result["duration_s"]


def test_a_phase_that_does_not_settle_in_time_fails(simulate):
    result = simulate(timed("chain:3", split_horizon="none", infinity=200).down("r1/net1"))
    assert not result["phases"][1]["converged"]
    assert "not settled" in result.failures()[0]["measured"]


def test_beyond_fifteen_hops_is_correctly_out_of_reach(simulate):
    result = simulate(load("chain:17"))
    assert result["passed"]
    assert result["phases"][0]["tables"]["r15"][NET1]["metric"] == 15
    assert result["phases"][0]["out_of_reach"]["r16"] == [NET1]
    assert "more than 15 hops" in result["notes"][0]


def test_a_smaller_infinity_is_respected(simulate):
    result = simulate(load("chain:4").configure("r3", infinity=3))
    assert result["passed"]
    assert [NET1 in table for table in result["phases"][0]["tables"].values()] == [1, 1, 0, 0]


def test_version_1_summarises_at_a_classful_border(simulate):
    lab = Scenario(version=1).router("r1").router("r2").router("r3")
    lab.network("far", ["r1"], prefix="10.0.1.0/24").network(
        "in", ["r1", "r2"], prefix="10.0.2.0/24"
    )
    result = simulate(
        lab.network("net1", ["r2", "r3"]).network("net2", ["r3"]).ping("r3", "r1/far")
    )
    assert result["passed"]
    assert result["phases"][0]["tables"]["r3"].keys() == {"10.0.0.0/8", NET1, "192.168.2.0/24"}
    assert result["pings"][0]["packets"][0]["outcome"] == "answered"


def test_after_counts_from_the_event_before(simulate):
    result = simulate(load("ring:3").down("net1", after=45).up("net1", after=7.5))
    assert [phase["t"] for phase in result["phases"]] == [0, 45, 52.5]
    assert [phase["settled"] for phase in result["phases"]] == [None, None, True]
