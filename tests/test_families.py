"""Link state, path vector and the distance table; the feasible hold-down; OSPF and Babel."""

from itertools import pairwise
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench import FAR, B, Bench, C
from networks import random_fault, random_network
from riplab import BadInputError, Scenario, load
from riplab.scenario.builder import make_plan
from riplab_router.core import Interface, Send
from riplab_router.cores import CORES
from riplab_router.ip import Prefix
from riplab_router.protocols.distance_table import DistanceTableCore
from riplab_router.protocols.link_state import dijkstra
from riplab_router.protocols.link_state.router import LinkStateCore
from riplab_router.protocols.neighbour_discovery import messages as wire
from riplab_router.protocols.path_vector import PathVectorCore
from riplab_router.protocols.rip import rules
from riplab_router.settings import Settings
from support import needs_peers, read_results, riplab, run_together, simulate_scenario, tshark

FAMILIES = ["distance-table", "path-vector", "link-state"]
TEXTBOOK = ["dijkstra", "distance-table", "counting", "path-vector", "no-policy", "policy"]


@pytest.mark.parametrize("protocol", FAMILIES)
@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(2, 7))
def test_tables_end_as_shortest_paths(tmp_path_factory, protocol, seed, size):
    random = Random(seed)
    lab, _, links = random_network(random, size, protocol=protocol)
    if protocol == "distance-table":
        lab.configure(split_horizon=random.choice(["none", "poison"]))
    network = random.choice(list(links))
    lab.lose(f"{links[network][0]}/{network}", random.randint(1, 3))
    random_fault(random, lab, links)()
    # Too short for the dead interval, so only sending again can make up for what it loses.
    lab.cut(network).cost(random.choice(list(links)), 3, after=1).mend(network, after=12)
    lab.down(network)
    assert simulate_scenario(lab, tmp_path_factory.mktemp("run"), seed).failures() == []


def is_valley_free(path, relation):
    steps = "".join(relation[pair][:2] + " " for pair in pairwise(path))
    return (
        "cu pr" not in steps
        and "pe pr" not in steps
        and "cu pe" not in steps
        and "pe pe" not in steps
    )


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_with_a_policy_they_are_the_permitted_paths(tmp_path_factory, seed):
    random, relation = Random(seed), {}
    graph = nx.gnm_random_graph(6, 9, seed)
    lab = Scenario(protocol="path-vector")
    for node in graph:
        lab.router(f"r{node}").network(f"lan{node}", [f"r{node}"])
    for low, high in map(sorted, graph.edges):
        is_peer = random.random() < 0.3
        relation[low, high], relation[high, low] = (
            ("peer",) * 2 if is_peer else ("provider", "customer")
        )
        lab.network(f"{low}-{high}", [f"r{low}", f"r{high}"], cost=random.randint(1, 3))
    for node in graph:
        for kind in ("peer", "provider"):
            named = [f"r{n}" for n in graph[node] if relation[node, n] == kind]
            lab.configure(f"r{node}", **{f"{kind}s": named})
    low, high = sorted(random.choice(list(graph.edges)))
    result = simulate_scenario(lab.cut(f"{low}-{high}"), tmp_path_factory.mktemp("run"), seed)
    assert result.failures() == []
    tables, prefix = result["phases"][0]["tables"], result["networks"]["lan0"]
    for source in range(1, 6):
        path = [source]
        while (row := tables[f"r{path[-1]}"].get(prefix)) and row["via"]:
            path.append(int(row["via"][0][1:]))
        is_possible = any(
            is_valley_free(p, relation) for p in nx.all_simple_paths(graph, source, 0)
        )
        assert (path[-1] == 0, is_valley_free(path, relation)) == (is_possible, True)


numbers, prefixes = (
    st.integers(0, 5),
    st.builds(Prefix.around, st.integers(0, 2**32 - 1), st.integers(0, 32)),
)
records = st.one_of(
    st.builds(wire.Offer, prefixes, st.integers(0, 0xFFFF), st.lists(numbers).map(tuple)),
    st.builds(
        wire.Advertisement,
        numbers,
        st.integers(0, 2**32 - 1),
        st.integers(0, 0xFFFF),
        st.lists(st.tuples(numbers, st.integers(1, 0xFFFF))).map(tuple),
        st.lists(st.tuples(prefixes, st.integers(0, 0xFFFF))).map(tuple),
    ),
    st.builds(wire.Have, numbers, numbers, numbers),
    st.builds(wire.Want, numbers),
)


@pytest.mark.parametrize("protocol", FAMILIES)
@given(st.lists(records, max_size=6), st.binary(max_size=60))
def test_the_codec_round_trips_and_no_neighbour_can_stop_a_router(protocol, some, noise):
    own = Prefix(0x0A000000, 24)
    core = CORES[protocol].make(Settings.of(protocol=protocol), Random(0), 0)
    core.set_interfaces([Interface("a", own.address + 1, own)], 0)

    def hear(payload):
        return [*core.receive(payload, "a", own.address + 2, 0, 0, 0), *core.tick(0)]

    (answer,) = (each for each in hear(wire.encode(wire.Hello(2, ()))) if isinstance(each, Send))
    token = wire.decode(answer.payloads[0]).heard[0].token
    hear(wire.encode(wire.Hello(2, (wire.Heard(own.address + 1, 7, token, 0),))))
    message = wire.Data(2, 7, token, 1, tuple(some))
    assert wire.decode(wire.encode(message)) == message
    for payload in (wire.encode(message), noise, wire.encode(message._replace(number=2)) + noise):
        hear(payload)
    while core.deadline < 100:
        core.tick(core.deadline)
    assert [(row.prefix, row.state) for row in core.rows()] == [(own, "connected")]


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
            patched(PathVectorCore, "_objection", lambda *_: ""),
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
            patched(LinkStateCore, "_lost", lambda *_: None),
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


def test_the_comparison_in_the_simulator_says_what_it_left_out(tmp_path):
    done = riplab("run", "protocols", "--backend", "sim", "--out", tmp_path)
    assert (done.returncode, "Left out: protocols ospf, babel" in done.stderr) == (0, True)
    figure = (tmp_path / "convergence.svg").read_text()
    assert all(words in figure for words in ("partition", "Pings lost", "hello 10 s, timeout 40 s"))
    assert [p["partitioned"] for p in read_results(tmp_path)["protocols", "rip"]["phases"]] == [
        *[False] * 4,
        True,
    ]


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    needs_peers()
    labs = {f"book-{name}": load("textbook", name) for name in TEXTBOOK}
    for protocol in (*FAMILIES, "ospf", "babel"):
        lab = load("triangle").configure(protocol=protocol).ping("h2", "h1", every=1)
        labs[protocol] = lab.cut("net4").down("net6")
    return run_together(labs, tmp_path_factory.mktemp("real"))


@pytest.mark.parametrize("name", TEXTBOOK)
def test_the_lectures_tables_on_both_backends(real, simulate, name):
    assert real[f"book-{name}"].failures() == simulate(load("textbook", name)).failures() == []


@pytest.mark.parametrize(
    ("protocol", "only"),
    [*((each, "udp") for each in FAMILIES), ("ospf", "ospf"), ("babel", "babel")],
)
def test_each_survives_a_silent_failure_and_its_traffic_is_what_tshark_sees(real, protocol, only):
    result = real[protocol]
    assert result.failures() == []
    # The last hello came up to 10 s before the cut. Babel gives up half a period sooner.
    assert 24 <= result["phases"][1]["forwarding_s"] <= 40 + 15
    last = result["phases"][0]["last_frame"]
    only = f"{only} && !icmp && frame.number <= {last}"
    lengths = tshark(result.folder / "capture.pcapng", "frame.len", only=only)
    assert result["phases"][0]["bytes"] == sum(int(each) for (each,) in lengths) > 0


def related(**settings):
    lab = load("ring:3").configure(protocol="path-vector")
    for router, own in settings.items():
        lab.configure(router, **own)
    return lab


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
