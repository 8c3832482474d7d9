"""Transparent, source-routing and hybrid bridges."""

import pytest

from helpers.bridges import VARIANTS
from riplab import Scenario, load
from support import needs_namespaces, run_together, tshark


def beside_linux():
    """A square with a diagonal. Ours and the kernel's alternate, and the root is the kernel's."""
    lab, timers = Scenario().host("h1").host("h2"), {"hello": 1, "max_age": 6, "forward_delay": 4}
    for name in ("k1", "b2", "k3", "b4", "b5"):
        lab.switch(name, kind="linux" if name[0] == "k" else "transparent", **timers)
    segments = {
        "a": ["h1", "k1", "b2"],
        "b": ["b2", "k3", "b5"],
        "c": ["h2", "k3", "b4"],
        "d": ["b4", "k1", "b5"],
    }
    lab.network("net1", segments=segments).ping("h1", "192.168.1.255")
    return lab.stop("k1").ping("h1", "192.168.1.255").ping("h1", "h2")


def linux_hosts_across_hybrids():
    lab = (
        Scenario()
        .host("h1")
        .host("h2")
        .host("st", kind="station")
        .switch("S", kind="source-routing", largest_frame=516)
    )
    for name in ("PH1", "PH2", "PH3"):
        lab.switch(name, kind="hybrid", hold=3)
    segments = {
        "a": ["h1", "PH1", "PH2"],
        "r1": ["PH1", "PH2", "S", "PH3"],
        "r2": ["S", "st"],
        "z": ["PH3", "h2"],
    }
    lab.network("net1", segments=segments).ping("h1", "h2").ping("h1", "h2", size=1480)
    return (
        lab.ping("st", "h2")
        .ping("st", "h2")
        .ping("st", "h2", size=900)
        .expect("", "fragments", equals=[496, 404])
    )


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    needs_namespaces()
    labs = {name: load("bridges", name) for name in VARIANTS}
    labs |= {"linux": beside_linux(), "arp": linux_hosts_across_hybrids()}
    return run_together(labs, tmp_path_factory.mktemp("real"))


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_experiment_on_real_frames(real, variant):
    assert real[variant].failures() == []


def test_it_agrees_on_one_tree_with_the_kernels_bridges(real):
    result = real["linux"]
    assert result.failures() == []
    assert [each["copies"] for each in result["journeys"][:2]] == [4, 4]
    assert result["pings"][-1]["packets"][0]["outcome"] == "answered"
    roots = tshark(result.folder / "capture.pcapng", "stp.root.hw", only="stp.type == 0")
    assert roots[-4:] == [["02:01:00:02:00:00"]] * 4


def test_linux_hosts_find_each_other_by_arp_across_hybrid_bridges(real):
    """The station's ARP runs on protocol time, and gives up before these slow bridges are done.
    It fragments its last ping to fit S, but nothing tells Linux to do the same with the reply.
    """
    result = real["arp"]
    assert result.failures() == []
    assert [each["packets"][0]["outcome"] for each in result["pings"]] == [
        *["answered"] * 2,
        "lost",
        "answered",
        "lost",
    ]
    assert result["switching"]["S"]["counters"]["dropped: larger than the largest frame"] == 1
    assert tshark(result.folder / "capture.pcapng", "frame.number", only="arp.opcode == 2")
