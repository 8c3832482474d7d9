"""BIRD's BGP, against our path vector, a search of every path, and tshark."""

import os
from itertools import combinations, groupby, pairwise

import networkx as nx
import pytest

from riplab import Scenario, load
from riplab.analysis.capture import bgp
from riplab.analysis.capture.files import Capture
from riplab.backends.mininet.external_routers.installed import program
from riplab.runfolder.reading import read_run
from support import needs_frr_and_bird, run_together, tshark

ROUTERS = "abcde"
# Two links lie side by side, and one LAN has three routers. bd's AS paths fill several segments.
NETWORKS = {"ab": 2, "ba": 3, "ac": 1, "bd": 200, "cde": 1} | dict.fromkeys(ROUTERS, 1) | {"e": 2}
PREFERENCE = {"ab": 200, "de": 200, "ac": 300, "bd": 300, "cd": 300, "ce": 300}
PREFERENCE |= {pair[::-1]: 400 - each for pair, each in PREFERENCE.items()}


def lab_of(protocol):
    lab = Scenario(protocol=protocol)
    for router in ROUTERS:
        own = {pair[1]: each for pair, each in PREFERENCE.items() if pair[0] == router}
        named = {n: [other for other in own if own[other] == n] for n in (200, 300)}
        lab.router(router, peers=named[200], customers=named[300])
    for name, cost in NETWORKS.items():
        narrow = {"mtu": 100} if protocol == "bgp" and name == "ab" else {}
        lab.network(f"net-{name}", list(name), cost=cost, **narrow)
    return lab


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    needs_frr_and_bird()
    return run_together({"bgp": failures("bgp")}, tmp_path_factory.mktemp("bgp"))["bgp"]


def failures(protocol):
    return lab_of(protocol).down("net-ac").cut("net-ab").stop("d").start("d").cost("net-ba", 1)


def metrics(phase):
    return {(r, to): row["metric"] for r, own in phase["tables"].items() for to, row in own.items()}


def test_after_each_failure_it_has_the_metrics_of_our_path_vector(real, simulate):
    ours = simulate(failures("path-vector"))
    assert real.failures() == []
    assert list(map(metrics, real["phases"])) == list(map(metrics, ours["phases"]))


def test_each_route_is_the_most_preferred_that_a_neighbour_may_offer(real):
    graph = nx.Graph()
    for name, cost in sorted(NETWORKS.items(), key=lambda each: -each[1]):
        graph.add_edges_from(combinations(name, 2), weight=cost)

    def rank(path):
        return -PREFERENCE["".join(path[:2])], nx.path_weight(graph, path, "weight")

    for end in ROUTERS:
        prefix, chosen = real["networks"][f"net-{end}"], {}
        for router in ROUTERS:
            path = chosen[router] = [router]
            while via := real["phases"][0]["tables"][path[-1]][prefix]["via"]:
                path += via
        for router in set(ROUTERS) - {end}:
            offers = [[router, *chosen[n]] for n in graph[router] if router not in chosen[n]]
            permitted = [
                path
                for path in offers
                if all(
                    300 in (PREFERENCE[b + a], PREFERENCE[b + c])
                    for (a, b), (_, c) in pairwise(pairwise(path))
                )
            ]
            assert rank(chosen[router]) == min(map(rank, permitted))
            metric = real["phases"][0]["tables"][router][prefix]["metric"]
            assert metric == rank(chosen[router])[1] + NETWORKS[end]


def test_tshark_finds_the_same_updates_in_the_same_frames(real):
    capture, found = real.folder / "capture.pcapng", []
    for each in bgp.read_segments(read_run(real.folder), Capture(capture)):
        if updates := [bgp.read_update(e) for kind, e in bgp.split(each.payload) if kind == 2]:
            withdrawn, announced, paths = ([x for u in updates for x in u[n]] for n in range(3))
            addresses = ([e.partition("/")[0] for e in own] for own in (withdrawn, announced))
            found.append([str(each.frame), *(",".join(map(str, e)) for e in (*addresses, paths))])
    path = "bgp.update.path_attribute.as_path_segment.as4"
    fields = ("frame.number", "bgp.withdrawn_prefix", "bgp.nlri_prefix", path)
    seen = tshark(capture, *fields, "_ws.malformed", only="bgp.type == 2")
    assert [[*each, ""] for each in found] == seen
    longest = max(len(list(same)) for each in seen for _, same in groupby(each[3].split(",")))
    assert longest >= NETWORKS["bd"]


def test_a_download_does_not_cut_long_updates_out_of_the_capture(tmp_path):
    needs_frr_and_bird()
    lab = Scenario(protocol="bgp", update=3, timeout=9).router("a").router("b")
    lab.network("near", ["a", "b"]).network("far", ["a"], cost=250).fetch("b", "a", size=1000)
    lab.expect("b is told the cost", "route", router="b", to="far", equals="a 251")
    assert run_together({"download": lab}, tmp_path)["download"].failures() == []


def test_a_bird_that_takes_everyone_for_a_customer_fails_the_lectures_claim(tmp_path, monkeypatch):
    needs_frr_and_bird()
    leaky = tmp_path / "bird"
    leaky.write_text(
        '#!/bin/sh\nfor last; do :; done\n[ -f "$last" ] && sed -i "s/= [12]00;/= 300;/" "$last"\n'
        f'exec {program("bird")} "$@"\n'
    )
    leaky.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    lab = load("network-layer", "bgp-policy").configure(update=3, timeout=12)
    failed = {e["claim"]: e for e in run_together({"leak": lab}, tmp_path)["leak"].failures()}
    assert "A: 2 A S B" in failed["A goes round S, which has a provider on each side"]["measured"]
