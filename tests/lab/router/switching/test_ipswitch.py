"""The software router and the switches. Frames are built and read with scapy."""

from collections import defaultdict, deque

import pytest

from riplab import Scenario, load
from support import needs_namespaces, run_together, tshark


def across_switches():
    lab = Scenario(update=10, timeout=40, garbage=20).router("r1").router("r2")
    lab.router("r3", kind="l3-switch").switch("s").host("h").host("far")
    segments = {"a": ["r1", "s"], "b": ["s", "r2"], "c": ["s", "r3"], "d": ["r3", "h"]}
    lab.network("core", segments=segments).network("back", ["r1", "r2"], cost=5)
    lab.network("net1", ["r1"]).network("net2", ["r2", "far"]).trace("h", "far")
    return lab.down("s/a").up("s/a").stop("s").stop("r3").start("s").start("r3")


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    needs_namespaces()
    short = {"update": 10, "timeout": 40, "garbage": 20}
    python = load("chain:2").configure(kind="l3-switch", offload=False, **short)
    python.fetch("h1", "h3", size=2_000_000).expect("it arrives", "fetch", equals="intact")
    return run_together({"rip": across_switches(), "python": python}, tmp_path_factory.mktemp("r"))


def test_rip_converges_across_switches_that_fail(real, simulate):
    for result in (real["rip"], simulate(across_switches())):
        assert result.failures() == []
        net1 = result["networks"]["net1"]
        metrics = [phase["tables"]["r2"][net1]["metric"] for phase in result["phases"]]
        assert metrics == [2, 6, 2, 6, 6, 2, 2]
        assert result["traces"][0]["path"][-1] == "far"


def test_the_result_says_where_the_table_ran(real, thesis_on_mininet):
    assert real["python"].failures() == []
    assert real["python"]["switching"]["r1"]["hardware"] == "python"
    cianet = thesis_on_mininet["ipswitch", "l3-static"]["switching"]["cianet"]
    assert cianet["hardware"] == "nftables"
    assert cianet["counters"]["hits in nftables"] > 0.99 * cianet["counters"]["hits"] > 5000


def test_hits_and_misses_are_those_of_the_thesiss_table_run_on_the_capture(thesis_on_mininet):
    result = thesis_on_mininet["ipswitch", "l3-static"]
    fields = ("frame.number", "ip.dst", "arp.src.proto_ipv4")
    # An entry is made when an ARP packet comes in, and when a routed packet goes out.
    from_switch = "eth.src in {02:00:c0:00:02:01, 02:00:c6:33:64:01}"
    only = f"(arp && !({from_switch})) || (ip && {from_switch})"
    queues, missed = defaultdict(lambda: deque(maxlen=4)), []
    rows = tshark(result.folder / "capture.pcapng", *fields, only=only)
    for frame, destination, asker in rows:
        address = destination or asker
        queue = queues[int(address.rpartition(".")[2].split(",")[0]) % 4]
        if address not in queue and not asker.startswith("203."):
            queue.append(address)
            missed += [int(frame)] * bool(destination)
    starts = [poll["packets"][0]["frame"] for poll in result["polls"]]
    ends = [*starts[1:], result["traces"][0]["frames"][0]]
    modelled = [sum(a <= frame < b for frame in missed) for a, b in zip(starts, ends, strict=True)]
    counted = [poll["lookups"]["cianet"]["misses"] for poll in result["polls"]]
    # On a busy machine, the kernel can forward one packet while Python evicts for another.
    assert counted == pytest.approx(modelled, rel=0.1, abs=3)
