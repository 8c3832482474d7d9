"""Weighted routes and the `flows` event, on the simulator."""

import pytest

from helpers.flows import fork, through_every_change, weighted
from riplab import BadInputError, Lab, Scenario, load
from riplab.scenario.builder import make_plan


@pytest.mark.parametrize(
    ("protocol", "to"), [("rip", "h2"), ("ripng", "h2"), (["rip", "ripng"], "h2.v6")], ids=str
)
def test_flows_follow_the_weights(simulate, protocol, to):
    assert simulate(through_every_change(to, protocol=protocol)).failures() == []


def test_the_seed_decides_the_hash(simulate):
    loads = [simulate(fork(1, 1).flows("h1", "h2", 200), n)["flows"][0]["loads"] for n in (0, 0, 1)]
    assert loads[0] == loads[1] != loads[2]


def test_a_flow_in_a_loop_counts_at_each_pass_and_never_arrives(simulate):
    lab = load("chain:2").configure("r1", static=[{"to": "default", "via": "r2"}])
    lab.configure("r2", static=[{"to": "default", "via": "r1"}]).flows("h1", "203.0.113.1", 2)
    (flows,) = simulate(lab)["flows"]
    # The host sends with a TTL of 64, so routers pass each packet on 63 times.
    assert [(e["from"], e["flows"]) for e in flows["loads"]] == [("r1", 2 * 32), ("r2", 2 * 31)]
    assert flows["arrived"] == 0


def test_a_switch_does_not_double_a_load_and_a_cut_host_gets_nothing(simulate):
    lab = Scenario().router("a").router("b").switch("sw").host("h1").host("h2")
    lab.network("near", ["a", "h1"]).network("far", ["b", "h2"])
    lab.network("ab", segments={"p1": ["a", "sw"], "p2": ["sw", "b"]})
    lab.flows("h1", "h2", 5).flows("h2", "h1", 3).cut("h2/far").flows("h1", "h2", 4)
    for measure, values in {
        "total_load": (8, 4),
        "greatest_load": (5, 4),
        "flows_arrived": (8, 0),
    }.items():
        for phase, value in enumerate(values):
            lab.expect(measure, measure, phase=phase, equals=value)
    lab.expect("the second alone", "total_load", phase=0, nth=2, equals=3)
    lab.expect("there is no third", "total_load", phase=0, nth=3, equals=0)
    assert [(e["claim"], e["measured"]) for e in simulate(lab).failures()] == [
        ("there is no third", "not seen")
    ]


def test_a_running_network_counts_flows(tmp_path):
    lab = Lab(out=tmp_path)
    assert lab.start("chain:3").flows("h1", "h4", 7) == {("r1", "r2"): 7, ("r2", "r3"): 7}
    lab.close(report=False)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"static": weighted(0, 1)}, "weight.* 1"),
        ({"static": weighted(257, 1)}, "weight.* 256"),
        ({"static": weighted(3, 1)[:1]}, "has a weight, but no other route"),
        ({"static": [*weighted(3, 1), {"to": "far", "via": "discard"}]}, "only next hops share"),
        ({"kind": "l3-switch"}, "the kind l3-switch uses only one next hop"),
        ({"implementation": "frr"}, "FRR is not given a `weight`"),
        ({"implementation": "bird"}, "BIRD is not given a `weight`"),
        ({"command": ["./router"]}, "is told only `to`, `via` and `metric`"),
    ],
)
def test_a_weight_that_would_be_ignored_is_refused(settings, cause):
    with pytest.raises(BadInputError, match=rf"\.py, line \d+: .*{cause}"):
        make_plan(fork(3, 1).configure("a", **settings))


@pytest.mark.parametrize(
    ("lab", "cause"),
    [
        (fork(1, 1).flows("h1", "h2", 10_001), "count.* 10,?000"),
        (fork(1, 1).flows("h1", "h1"), "h1 itself"),
        (fork(1, 1).configure("b", kind="software-router").flows("b", "h1"), "runs no programs"),
        (Scenario().graph([["x", "y"]]).flows("x", "y"), "graph"),
        (fork(1, 1).expect("it", "load", router="a", equals=1), "needs `neighbour`"),
    ],
)
def test_bad_flows_are_refused(lab, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(lab)
