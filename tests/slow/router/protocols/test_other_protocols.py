"""Link state, path vector and the distance table; the feasible hold-down; OSPF and Babel."""

from itertools import pairwise
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import random_fault, random_network
from riplab import Scenario
from riplab.protocols import PROTOCOLS
from riplab_router.core import Interface, Send
from riplab_router.ip import Prefix
from riplab_router.protocols.neighbour_discovery import messages as wire
from support import (
    invoke,
    read_results,
    simulate_scenario,
)

FAMILIES = ["distance-table", "path-vector", "link-state"]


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
    core = PROTOCOLS[protocol].load("core")(PROTOCOLS[protocol].settings(), Random(0), 0)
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


def test_the_comparison_in_the_simulator_says_what_it_left_out(tmp_path):
    done = invoke("run", "protocols", "--backend", "sim", "--out", tmp_path, plots=True)
    assert (done.returncode, "Left out: protocols ospf, babel" in done.stderr) == (0, True)
    figure = (tmp_path / "convergence.svg").read_text()
    assert all(words in figure for words in ("partition", "Pings lost", "hello 10 s, timeout 40 s"))
    assert [p["partitioned"] for p in read_results(tmp_path)["protocols", "rip"]["phases"]] == [
        *[False] * 4,
        True,
    ]
