"""Link state, path vector and the distance table; the feasible hold-down; OSPF and Babel."""

import pytest

from bench import FAR, B, Bench, C
from riplab import BadInputError, load
from riplab.scenario.builder import make_plan
from riplab_router.protocols.distance_table import DistanceTableCore
from riplab_router.protocols.link_state import dijkstra
from riplab_router.protocols.link_state.router import LinkStateCore
from riplab_router.protocols.path_vector import PathVectorCore
from riplab_router.protocols.rip import rules


def test_link_state_uses_every_equal_path(simulate):
    result = simulate(load("grid:2").configure(protocol="link-state").network("lan", ["r1"]))
    rows = (table[result["networks"]["lan"]] for table in result["phases"][0]["tables"].values())
    assert sorted(len(row["via"]) for row in rows) == [0, 1, 1, 2]


def test_a_restarted_router_outbids_its_old_advertisements(simulate):
    lab = load("ring:4").configure(protocol="link-state")
    for cost in (2, 3, 4, 5, 6):
        lab.cost("net1", cost)
    lab.stop("r1").cost("net1", 1, after=1).start("r1", after=1)
    assert simulate(lab).failures() == []


def test_advertisements_are_renewed_and_those_of_a_dead_router_age_out(simulate):
    lab = load("chain:3").configure(protocol="link-state", max_age=100).stop("r3")
    lab.ping("h1", "r2", after=400).expect("r1 still has its routes", "ping", equals="answered")
    result = simulate(lab.expect("", "entries", node="r1", name="map", equals={}))
    (check,) = result.failures()
    assert ("r1: number" in check["measured"], "r3: number" in check["measured"]) == (True, False)


@pytest.mark.parametrize(
    ("accepts", "offer", "taken"),
    [
        ("nothing", 1, False),
        ("feasible", 3, True),
        ("feasible", 4, False),
        ("level", 4, True),
        ("level", 5, False),
    ],
)
def test_a_hold_down_judges_an_offer_by_the_best_metric_that_the_router_had(accepts, offer, taken):
    bench = Bench(hold_down=60, hold_down_accepts=accepts)
    for metric in (3, 9, 16):
        bench.offer(metric, B)
    bench.offer(offer, C)
    assert bench.route(FAR) == ((offer + 1, C) if taken else (16, B))


def ignore_better_paths(monkeypatch):
    run = dijkstra.iterations
    monkeypatch.setattr(
        dijkstra,
        "iterations",
        lambda source, links: run(source, lambda n: ((o, 1) for o, _ in links(n))),
    )


def patched(owner, name, replacement):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, replacement)


@pytest.mark.parametrize(
    ("experiment", "variant", "breakage", "claim"),
    [
        ("textbook", "dijkstra", ignore_better_paths, "A's iterations"),
        (
            "textbook",
            "counting",
            patched(DistanceTableCore, "_rank", lambda *_: (0,)),
            "round 2",
        ),
        (
            "textbook",
            "path-vector",
            patched(PathVectorCore, "_why_refused", lambda *_: ""),
            "CD has failed, round 0",
        ),
        (
            "textbook",
            "policy",
            patched(PathVectorCore, "_relation", lambda *_: "customer"),
            "A goes the long way round",
        ),
        (
            "protocols",
            "link-state",
            patched(LinkStateCore, "_neighbour_down", lambda *_: None),
            "a silent failure costs the dead interval",
        ),
        (
            "hold-down",
            "feasible-60",
            patched(rules, "is_feasible", lambda *_: True),
            "no loop forms",
        ),
        (
            "hold-down",
            "detour-feasible",
            patched(rules, "is_feasible", lambda *_: False),
            "r2 takes the first offer that it may",
        ),
    ],
)
def test_a_broken_router_fails_the_claim(
    monkeypatch, simulate, experiment, variant, breakage, claim
):
    breakage(monkeypatch)
    assert claim in [check["claim"] for check in simulate(load(experiment, variant)).failures()]


def related(**settings):
    lab = load("ring:3").configure(protocol="path-vector")
    for router, own in settings.items():
        lab.configure(router, **own)
    return lab


def test_paths_that_a_policy_chose_are_not_called_shortest(simulate):
    peers = related(r1={"peers": ["r2", "r3"]}, r2={"peers": "r3"})
    assert simulate(peers)["checks"][-1]["measured"] == "preferred paths"
    assert simulate(related())["checks"][-1]["measured"] == "shortest paths"


@pytest.mark.parametrize(
    ("lab", "cause"),
    [
        (related(r1={"customers": "r2"}), "say whether r3 is r2's customer, peer or provider"),
        (related(r1={"customers": "r2"}, r2={"peers": "r1"}), "cannot be both"),
        (related(**{f"r{n}": {"customers": f"r{n % 3 + 1}"} for n in (1, 2, 3)}), "in a circle"),
        (load("ring:3").configure(protocol="ospf", hold_down=9), "no setting of the ospf protocol"),
        (load("ring:3").configure(max_age=99), "no setting of the rip protocol"),
        (load("ring:3").network("lan", ["r1"], cost=0), "0 is for a network with one router"),
    ],
)
def test_mistakes_are_named(lab, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(lab)


@pytest.mark.parametrize(
    "disturb",
    [lambda lab: lab.set(max_age=100), lambda lab: lab.stop("r2", after=250).start("r2")],
    ids=["a new max_age", "a restart"],
)
def test_no_advertisement_of_a_running_router_grows_too_old(simulate, disturb):
    lab = load("chain:3").configure(protocol="link-state", max_age=600, pace=0)
    result = simulate(disturb(lab).ping("r1", "r3", after=1500))
    assert result["phases"][-1]["convergence_s"] < 10
