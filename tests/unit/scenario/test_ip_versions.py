"""Scenarios with RIPng, alone or beside RIP."""

import re

import pytest
from scapy.layers.inet6 import UDP, ICMPv6DestUnreach, ICMPv6EchoRequest, IPv6
from scapy.utils import rdpcap

from riplab import Lab, Scenario, load
from riplab.errors import BadInputError
from riplab.scenario.builder import make_plan
from riplab.scenario.resolving.plan import resolve
from riplab_router.protocols.rip import updates

BOTH = ["rip", "ripng"]


def chain(protocol=BOTH, **settings):
    return load("chain:3").configure(protocol=protocol, **settings)


def routes(result, router, phase=-1):
    names = {prefix: name for name, prefix in result["destinations"].items()}
    table = result["phases"][phase]["tables"][router]
    return {names.get(prefix, prefix): row["metric"] for prefix, row in table.items()}


@pytest.mark.parametrize("written", [BOTH, BOTH[::-1], "rip, ripng", "RIPng+RIP"])
def test_both_protocols_are_listed_and_rip_stays_the_first(simulate, written):
    result = simulate(chain(written))
    assert (result["protocol"], result["protocols"]) == ("rip", BOTH)
    assert routes(result, "r3")["net1"] == routes(result, "r3")["net1.v6"] == 3


def test_the_chain_counts_in_239_s_and_a_broken_router_fails_the_claim(simulate, monkeypatch):
    counting, remedied = (
        load("count-to-infinity", each).configure(protocol="ripng")
        for each in ("no-split-horizon", "split-horizon")
    )
    assert simulate(counting)["phases"][1]["convergence_s"] == pytest.approx(239, abs=0.01)
    assert simulate(remedied).failures() == []
    monkeypatch.setattr(updates, "offered_metric", lambda route, out, settings: route.metric)
    failed = {each["claim"] for each in simulate(remedied).failures()}
    assert {"no loop forms", "RIPng's updates are short"} <= failed


def test_prefixes_go_to_their_own_protocol_and_names_to_both(simulate):
    static = [{"to": to, "via": "h1"} for to in ("172.16.0.0/16", "fd00::/8", "default")]
    lab = chain().configure("r1", static=static)
    lab.configure("r2", export={"deny": ["net1.v6", "172.16.0.0/16"]})
    result = simulate(lab)
    far = {name for name, metric in routes(result, "r3").items() if metric == 3}
    assert (far, result.failures()) == ({"net1", "fd00::/8", "0.0.0.0/0", "::/0"}, [])


def test_an_allow_list_of_one_version_leaves_the_other_alone(simulate):
    result = simulate(chain().configure("r3", **{"import": {"allow": ["192.168.2.0/24"]}}))
    assert routes(result, "r3").keys() & {"net1", "net1.v6"} == {"net1.v6"}


def test_each_protocol_keeps_its_own_timers(simulate):
    lab = chain(jitter=0, update_offset=10, ripng={"timeout": 90}).cut("net2")
    result = simulate(lab)
    lost = {
        c["prefix"]: c["t"] for c in result["changes"] if c["metric"] == 16 and c["router"] == "r2"
    }
    assert lost["192.168.1.0/24"] - lost["2001:db8:1::/64"] == pytest.approx(180 - 90, abs=0.01)
    assert result.failures() == []


def test_a_router_that_runs_one_protocol_breaks_only_the_other(simulate):
    result = simulate(chain().configure("r2", protocol="rip").ping("h1", "r3").ping("h1", "r3.v6"))
    outcomes = [each["packets"][0]["outcome"] for each in result["pings"]]
    assert (outcomes, result.failures()) == (["answered", "unreachable from r1"], [])
    assert "r2 runs no RIPng on net2" in " ".join(result["notes"])


def test_a_cost_and_a_lost_update_reach_both_protocols(simulate):
    lab = chain(jitter=0, triggered_updates=False, update_offset=10)
    result = simulate(lab.lose("r1/net2").cost("net1", 4))
    at = {c["prefix"]: c["t"] for c in result["changes"] if (c["router"], c["metric"]) == ("r2", 5)}
    # r1's update 9 s later is lost. r2 hears the next, and passes it on with the one after.
    waits = [each - result["phases"][1]["t"] for each in at.values()]
    assert waits == pytest.approx([9 + 30 + 30] * 2, abs=0.01)


def partly():
    lab = Scenario(protocol=BOTH).router("r1").router("r2").router("r3")
    lab.host("old").host("new", gateway="r1")
    lab.network("lan", {"r1": None, "old": {"ipv6": False}, "new": {"ipv4": False}})
    return lab.network("a", ["r1", "r2"], ipv6=False).network("b", ["r1", "r3"], ipv4=False)


def test_a_node_may_have_one_version_only(simulate):
    result = simulate(partly().ping("old", "r2").ping("new", "r3").down("b"))
    assert [each["packets"][0]["outcome"] for each in result["pings"]] == ["answered"] * 2
    assert routes(result, "r2", 0) == {"lan": 2, "a": 1}
    assert routes(result, "r3", 0) == {"lan.v6": 2, "b.v6": 1}
    assert [each["partitioned"] for each in result["phases"]] == [False, True]


@pytest.mark.parametrize(
    "lab", [partly(), load("ipswitch", "l2-switch").configure(protocol="ripng")]
)
def test_the_stored_scenario_gives_the_same_lab(lab):
    plan = make_plan(lab)
    again = resolve(plan.document)
    assert (again.topology.networks, again.notes) == (plan.topology.networks, plan.notes)


def test_a_member_without_ipv4_keeps_its_place(simulate):
    members = {"r1": {"ipv4": False}, "r2": {}, "h": {}}
    lab = Scenario(protocol=BOTH).router("r1").router("r2").host("h")
    result = simulate(lab.network("lan", members).network("far", ["r2"]))
    stored = resolve(make_plan(lab).document).topology
    assert str(stored.networks["lan"].link_local["r1"]) == "fe80::1:1"
    assert stored.stacks[1].hosts["h"] == stored.stacks[1].first_address("r1")
    assert routes(result, "r1") == {"lan.v6": 1, "far.v6": 2}
    assert result["passed"]


def test_a_router_without_ripng_keeps_the_first_of_two_links_with_one_prefix(simulate):
    lab = Scenario(protocol=BOTH).router("r1", protocol="rip").router("r2")
    lab.network("a", ["r1"], prefix="fd00::/64", cost=2)
    assert simulate(lab.network("b", ["r1", "r2"], prefix="fd00::/64")).failures() == []


def test_a_router_need_not_reach_an_ip_version_that_it_lacks(tmp_path):
    with Lab(out=tmp_path) as lab:
        network = lab.start(partly())
        network.assert_reachable()
        network.down("b")
        with pytest.raises(AssertionError, match=r"r3's packets for 2001:db8:1::/64"):
            network.assert_reachable()


def with_host(**settings):
    lab = Scenario(protocol=BOTH).router("r1").router("r2").host("h", **settings)
    return lab.network("lan", ["r1", "r2", "h"])


@pytest.mark.parametrize(
    ("written", "ipv4", "ipv6"),
    [
        (["r1", "r2"], "192.168.1.1", "2001:db8:1::2"),
        (["r2.v6", "r1"], "192.168.1.1", "2001:db8:1::2"),
        (["r1", "192.168.1.2"], "192.168.1.2", "2001:db8:1::1"),
        (["none", "r2"], "None", "2001:db8:1::2"),
        (["r2", "none"], "192.168.1.2", "None"),
    ],
)
def test_each_of_two_gateways_serves_one_version(written, ipv4, ipv6):
    stacks = make_plan(with_host(gateway=written)).topology.stacks
    assert [str(each.hosts["h"]) for each in stacks] == [ipv4, ipv6]


def test_a_bare_name_is_ipv6_for_a_router_without_ipv4():
    lab = partly().expect("r3 reaches lan", measure="metric", router="r3", to="lan", equals=2)
    assert make_plan(lab).claims[0].to == "2001:db8:1::/64"


@pytest.mark.parametrize("line", ["static: {to: ::/0, via: r2}", "originate: fd00::"])
def test_an_address_that_yaml_cannot_take_bare_gets_a_hint(tmp_path, line):
    (tmp_path / "lab.yaml").write_text(f"routers:\n  r1:\n    {line}\n")
    with pytest.raises(BadInputError, match=r"line 3: .* in quotes"):
        load(tmp_path / "lab.yaml")


def test_ipv4_addresses_under_ripng_are_passed_over_with_a_note():
    plan = make_plan(Scenario(protocol="ripng").router("r1").network("a", {"r1": "10.0.0.1/24"}))
    assert str(plan.topology.networks["a"].prefix) == "2001:db8:1::/64"
    assert "such as 10.0.0.1/24 are not used" in plan.notes[0]


def test_the_simulators_checksums_are_right(simulate):
    result = simulate(chain("ripng").ping("h1", "r3").ping("h1", "fd00::1").query("h1"))
    packets = [each[IPv6] for each in rdpcap(str(result.folder / "capture.pcapng"))]
    assert {UDP, ICMPv6EchoRequest, ICMPv6DestUnreach} <= {type(each.payload) for each in packets}
    for packet in packets:
        sent = bytes(packet)
        del packet.payload.fields["chksum" if UDP in packet.layers()[:2] else "cksum"]
        packet.payload.raw_packet_cache = None
        assert bytes(packet) == sent


@pytest.mark.parametrize(
    ("lab", "message"),
    [
        (chain(["rip", "ospf"]), "only rip and ripng can run together"),
        (chain(["rip", "ripgn"]), "ripng"),
        (
            chain("ripng").configure("r1", protocol="link-state"),
            "all routers need the same protocol",
        ),
        (chain("ripng", password="x"), "keys is no setting of the ripng protocol"),
        (chain("ripng", interfaces={"net2": {"send": "v1"}}), "send is no setting of the ripng"),
        (chain("rip", ripng={"update": 10}), "write `protocol: [rip, ripng]`"),
        (chain(ripng={"password": "x"}), "setting of RIPng alone"),
        (chain("ripng", originate=["10.0.0.0/8"]), "is IPv4, and only IPv6 is routed here"),
        (chain("rip", originate=["fd00::/8"]), "RIPng routes IPv6"),
        (chain("rip", export={"rules": ["permit ::/0"]}), "RIPng routes IPv6"),
        (chain("ripng", originate=["fe80::/64"]), "link-local"),
        (chain("ripng", originate=["ff02::/16"]), "reserved"),
        (chain("ripng", originate=["fd00::"]), "needs a length"),
        (chain("ripng").configure("r1", static={"to": "net4", "via": "fe80::1"}), "name the node"),
        (chain().configure("r1", static={"to": "fd00::/8", "via": "192.168.2.2"}), "in common"),
        (chain("ripng").network("x", ["r1"], mtu=576), "at least 1280"),
        (chain("ripng").network("x", ["r1"], ipv6=False), "IPv6 is all that this lab routes"),
        (chain("rip").network("x", ["r1"], prefix="fd00::/64"), "RIPng routes IPv6"),
        (chain().network("x", ["r1"], prefix=["fd00::/64", "fd01::/64"]), "one prefix of IPv4"),
        (chain().network("x", ["r1"], prefix="fd00::/64", ipv6=False), "contradicts"),
        (chain().network("x", ["r1"], ipv4=False, ipv6=False), "would have no address"),
        (chain("ripng").network("x", {"r1": "fd00::/64"}), "not a host address"),
        (chain().configure("r1", kind="software-router"), "has only IPv4"),
        (chain().configure("r1", command="router"), "told of one protocol"),
        (Scenario(protocol=BOTH).graph([["x", "y", 1]]), "a graph has one table"),
        (partly().configure("r1", static={"to": "a", "via": "r3"}), "no IP version in common"),
        (partly().configure("r1", static={"to": "10.0.0.0/8", "network": "b"}), "in common"),
        (partly().configure("r3", static={"to": "10.0.0.0/8", "via": "r1"}), "is not IPv6"),
        (with_host(routes=[{"to": "10.0.0.0/8", "via": "r1.v6"}]), "no IP version in common"),
        (with_host(gateway=["r1.v6", "r2.v6"]), "both IPv6 gateways"),
        (chain(ripng={"originate": ["10.0.0.0/8"]}), "for RIPng alone"),
        (chain(ripng={"export": {"rules": ["deny 10.0.0.0/8"]}}), "is IPv4"),
        (chain(ripng={"interfaces": {"net2": {"password": "x"}}}), "no setting"),
        (chain().configure("r1", neighbours=["r2.v6"]), "for RIP alone"),
        (chain().network("net1.v6", ["r1"]), "also means the IPv6 of net1"),
        (chain().query("h1", "r1", routes=["net2.v6"]), "goes to an IPv4 address"),
        (partly().ping("old", "new"), "new has no IPv4 address"),
        (partly().ping("old", "r1.v6"), "old has no address of the IP version"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_place(lab, message):
    with pytest.raises(BadInputError, match=rf"line \d+: .*{re.escape(message)}"):
        make_plan(lab)
