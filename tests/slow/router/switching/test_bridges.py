"""Transparent, source-routing and hybrid bridges."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.bridges import FRAME, ONE, OTHER, VARIANTS, core_of
from riplab import Scenario, load
from riplab.backends.impairment import Impairment
from riplab_router.switching.bridges import bpdu, rif
from riplab_router.switching.bridges.hybrid import control
from riplab_router.switching.bridges.hybrid.bridge import HybridBridge
from riplab_router.switching.bridges.hybrid.control import Control, Kind
from riplab_router.switching.bridges.source_routing import SourceRoutingBridge
from riplab_router.switching.bridges.spanning_tree import SpanningTree
from riplab_router.switching.ethernet import learning
from support import invoke, read_results


@pytest.mark.parametrize("seed", range(12))
def test_random_bridges_form_the_least_cost_tree_and_a_broadcast_crosses_it_once(simulate, seed):
    random, lab = Random(seed), Scenario().host("h")
    segments = {f"s{n}": [] for n in range(5)}
    joins = [[n, random.randrange(n)] for n in range(1, 5)]
    joins += [random.sample(range(5), random.choice([2, 3])) for _ in range(4)]
    for number, joined in enumerate(joins):
        terms = {"priority": random.choice([4096, 32768]), "cost": random.choice([4, 19, 19])}
        lab.switch(f"b{number}", kind="transparent", **terms)
        for n in joined:
            segments[f"s{n}"].append(f"b{number}")
    segments["s0"].append("h")
    lab.network("net1", segments=segments).ping("h", "192.168.1.255")
    lab.stop("b0").cut(f"b5/s{joins[5][0]}").down(f"b6/s{joins[6][1]}").start("b0")
    result = simulate(lab.ping("h", "192.168.1.255"))
    assert result.failures() == []
    assert [each["copies"] for each in result["journeys"]] == [5, 5]


@pytest.mark.parametrize(
    ("variant", "node", "port"),
    [
        ("spanning-tree", "b1", "a"),
        ("source-routing", "b12", "ring1"),
        ("source-routing", "to1", "ring3"),
        ("hybrid", "PH1", "to1"),
        ("hybrid", "PH1", "ring1"),
    ],
)
def test_no_frame_stops_a_bridge(variant, node, port):
    heads = [
        bpdu.ALL_BRIDGES + ONE + b"\0\x26\x42\x42\x03\0\0\0",
        FRAME[:12] + rif.ETHERTYPE,
        FRAME[:14],
    ]
    heads.append(b"\xff" * 6 + ONE + rif.ETHERTYPE)
    ends = st.permutations([ONE, OTHER])
    orders = st.builds(
        lambda kind, pair, n: Control(
            kind, *pair, core.address, n, n, 0, control.Flag(n % 5), FRAME
        ).frame(b"\2" * 6),
        st.sampled_from(Kind),
        ends,
        st.integers(0, 5),
    )
    noise = st.builds(bytes.__add__, st.sampled_from(heads), st.binary(max_size=50))
    core = core_of(variant, node)
    core.address = bytes.fromhex("020100010000")

    @given(
        st.lists(st.tuples(noise | orders | st.just(ONE + OTHER + FRAME[12:]), st.integers(0, 20)))
    )
    def feed(frames):
        nonlocal now
        for frame, wait in frames:
            core.receive(frame, port, now)
            now += wait
            core.tick(now)
            assert core.deadline >= now

    now = 0
    feed()


def internetwork(random, **settings):
    """Two to five internetworks of either kind, each with a host, and loops of hybrid bridges."""
    lab, segments, regions = Scenario(), {}, []
    for region in range(random.randint(2, 5)):
        is_ring = random.random() < 0.5
        names = [f"s{region}-{n}" for n in range(random.randint(1, 3))]
        for name in names:
            ring = {"ring": len(segments) + 1} if is_ring else {}
            segments[name] = {"members": [], "delay": random.choice([0, 0.01, 0.03]), **ring}
        for n, pair in enumerate(combinations(names, 2)):
            lab.switch(f"b{region}-{n}", kind="source-routing" if is_ring else "transparent")
            for name in pair:
                segments[name]["members"].append(f"b{region}-{n}")
        station = {"kind": "station", "discovery": random.choice(list(rif.STRATEGIES))}
        lab.host(f"h{region}", **(station if is_ring else {}))
        segments[random.choice(names)]["members"].append(f"h{region}")
        regions.append(names)
    count = len(regions)
    joins = [[n, random.randrange(n)] for n in range(1, count)]
    joins += [
        random.sample(range(count), min(count, random.choice([2, 2, 3]))) for _ in range(count)
    ]
    for number, joined in enumerate(joins):
        lab.switch(
            f"PH{number}", kind="hybrid", discovery=random.choice(list(rif.STRATEGIES)), **settings
        )
        for region in joined:
            segments[random.choice(regions[region])]["members"].append(f"PH{number}")
    return lab.network("net1", segments=segments, static_arp=True), [f"h{n}" for n in range(count)]


def assert_arrives_once(result, journeys):
    answered = {each["t"]: each["packets"][0]["outcome"] for each in result["pings"]}
    for journey in journeys:
        data = (step for step in journey["steps"] if step["what"] in ("request", "reply"))
        # A station that has not chosen a route yet sends an explorer, in its own rings alone.
        carried = Counter((s["what"], s["segment"]) for s in data if "all routes" not in s["route"])
        assert (answered[journey["t"]], set(carried.values())) == ("answered", {1}), journey


@pytest.mark.parametrize("seed", range(60))
def test_once_a_route_is_consolidated_no_frame_loops_or_arrives_twice(simulate, seed):
    random = Random(seed)
    lab, hosts = internetwork(random, ageing=3000)
    pairs = list(combinations(hosts, 2))
    pairs = [random.sample(each, 2) for each in random.sample(pairs, min(4, len(pairs)))]
    for pair in pairs:
        lab.ping(*pair)
    lab.ping(hosts[0], "192.168.1.255")  # which moves what the transparent bridges have learned
    for pair in pairs * 2:
        lab.ping(*random.sample(pair, 2))
    result = simulate(lab, seed)
    assert result.failures() == []
    assert {each["packets"][0]["outcome"] for each in result["pings"][: len(pairs)]} == {"answered"}
    assert_arrives_once(result, result["journeys"][len(pairs) + 1 :])


@pytest.mark.parametrize("seed", range(10))
def test_two_stations_may_seek_each_other_at_once(simulate, seed):
    lab, (one, other, *_) = internetwork(Random(seed))
    lab.ping(one, other).ping(other, one, after=seed / 10).ping(one, other, after=60)
    result = simulate(lab.ping(other, one).ping(one, other))
    assert_arrives_once(result, result["journeys"][3:])


@pytest.mark.parametrize("kind", list(Kind))
def test_it_survives_the_loss_of_any_one_control_frame(monkeypatch, simulate, kind):
    def drops(_, frame, now):
        is_it = rif.remove(frame)[0][12:15] == control.ETHERTYPE + bytes([kind])
        lost.extend([frame] * is_it)
        return is_it and len(lost) == 1

    lost = []
    monkeypatch.setattr(Impairment, "drops_frame", drops)
    lab = load("bridges", "hybrid")
    lab._document["networks"]["lan"]["loss"] = 1e-9  # so that every port asks
    for name in ("PH1", "PH2", "PH3", "PH4"):
        lab._document["switches"][name]["ageing"] = 3000
    result = simulate(lab.ping("e1", "e4", after=500).ping("e1", "e4").ping("e4", "e1"))
    assert lost
    assert_arrives_once(result, result["journeys"][-2:])


def patched(owner, name, replacement):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, replacement)


@pytest.mark.parametrize(
    ("variant", "breakage", "claim"),
    [
        ("storm", patched(learning, "MOST_COPIES", 400), "four bridges relay it 200 times at most"),
        (
            "spanning-tree",
            patched(SpanningTree, "_supersedes", lambda *_: False),
            "the bridges agree on one tree after cold start",
        ),
        (
            "spanning-tree",
            patched(SpanningTree, "_expiry", lambda *_: 1e9),
            "it heals within max age and twice the forward delay",
        ),
        (
            "source-routing",
            patched(SourceRoutingBridge, "_follow", lambda *_: {}),
            "the route found",
        ),
        ("hybrid", patched(HybridBridge, "_elder", lambda *_: None), "the frames on to4"),
        (
            "hybrid-overhead",
            patched(HybridBridge, "_elder", lambda *_: None),
            "2 hops: control frames",
        ),
    ],
)
def test_a_broken_bridge_fails_the_claim(monkeypatch, simulate, variant, breakage, claim):
    breakage(monkeypatch)
    lab = load("bridges", variant)
    lab._document["limit"] = 200
    assert claim in [check["claim"] for check in simulate(lab).failures()]


def test_the_experiment_in_the_simulator_with_a_plot_for_each_variant(tmp_path):
    assert (
        invoke("run", "bridges", "--backend", "sim", "--out", tmp_path, plots=True).returncode == 0
    )
    plots = ["storm", "ports", "sequence", "sequence", "overhead"]
    for variant, plot in zip(VARIANTS, plots, strict=True):
        assert (read_results(tmp_path)["bridges", variant].folder / f"{plot}.svg").exists()
