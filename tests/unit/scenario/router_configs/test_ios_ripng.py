"""RIPng and IPv6 in IOS's configurations. Each value is worked out from Cisco's rule."""

import pytest

from helpers.ios import CHAIN as IPV4
from helpers.ios import notes, run_files
from helpers.kathara import write_lab
from riplab import BadInputError, load
from riplab.scenario.builder import document_of, make_plan

LAN1, LAN3, LINK12, DEFAULT = "2001:db8:1::/64", "2001:db8:3::/64", "2001:db8:12::/64", "::/0"
PROCESS = "ipv6 router rip LAB"
OUTSIDE = "int lo0; ipv6 add 2001:DB8:5::1/64"


def router(name, *addresses):
    lines = [f"hostname {name}"] * bool(name) + ["ipv6 unicast-routing"]
    for number, address in enumerate(addresses):
        own = f"ipv6 address 2001:db8:{address}/64" if address else "ipv6 enable"
        lines += [f"interface g0/{number}", own, "ipv6 rip LAB enable", "no shutdown"]
    return "\n".join([*lines, ""])


CHAIN = {
    "R1": router("R1", "1::1", "12::1"),
    "R2": router("R2", "12::2", "23::2"),
    "R3": router("R3", "23::3", "3::1"),
}
BOTH = {name: IPV4[name] + text.partition("\n")[2] for name, text in CHAIN.items()}


def changed(files=CHAIN, **more):
    return {f"{k}.txt": text + more.get(k, "").replace("; ", "\n") for k, text in files.items()}


def plan(tmp_path, files):
    return make_plan(load(write_lab(tmp_path / "lab", files)))


def routes(result, name):
    """As `show ipv6 route` counts, in which a neighbour's network has 2."""
    table = result["phases"][-1]["tables"][name].items()
    return {to: f"{each['metric']} {' '.join(each['via'])}" for to, each in table if each["via"]}


# Commands for R1, and what R3 then has, or lacks (None).
AT_R1 = {
    "nothing more": ("", {LAN1: "3 R2", LINK12: "2 R2"}),
    "only where it is enabled": (
        f"{OUTSIDE}; int g0/0; no ipv6 rip LAB enable",
        {"2001:db8:5::/64": None, LAN1: None},
    ),
    "several addresses, and eui-64": (
        "int g0/0; ipv6 add 2001:db8:7::/64 eui; ipv6 add 2001:db8:8::1/64; "
        "no ipv6 add 2001:db8:1::1/64; ipv6 add fe80::1 link-local",
        {LAN1: None, "2001:db8:7::/64": "3 R2", "2001:db8:8::/64": "3 R2"},
    ),
    "no unicast-routing": ("no ipv6 unicast-routing", {LAN1: None}),
    "default": ("int g0/1; ipv6 rip LAB default-information originate metric 5", {DEFAULT: "7 R2"}),
    "default elsewhere": ("int g0/0; ipv6 rip LAB default-information or", {DEFAULT: None}),
    "default only": ("int g0/1; ipv6 rip LAB default only", {DEFAULT: "3 R2", LAN1: None}),
    "summary": (
        "int g0/1; ipv6 rip LAB summary-address 2001:db8::/46",
        {"2001:db8::/46": "3 R2", LAN1: None},
    ),
    "redistribute": (
        f"{OUTSIDE}; ipv6 route 2001:db8:9::/48 null0; {PROCESS}; redistribute connected metric 4; "
        "redistribute static",
        {"2001:db8:5::/64": "6 R2", "2001:db8:9::/48": "3 R2", LAN1: "3 R2"},
    ),
    "route map": (
        "ipv6 route fd01::/16 null0; ipv6 route fd02::/16 null0; "
        "ipv6 prefix-list P permit fd01::/16; route-map M; match ipv6 address prefix-list P; "
        f"set metric 9; {PROCESS}; redis static route-map M",
        {"fd01::/16": "11 R2", "fd02::/16": None},
    ),
    "prefix list": (
        f"{OUTSIDE}; ipv6 rip LAB enable; ipv6 prefix-list P deny {LAN1}; "
        f"ipv6 prefix-list P permit ::/0 le 128; {PROCESS}; distribute-list prefix-list P out g0/1",
        {LAN1: None, "2001:db8:5::/64": "3 R2"},
    ),
    "a process of another name": (
        f"{OUTSIDE}; ipv6 router rip lab; redistribute connected",
        {"2001:db8:5::/64": None, LAN1: "3 R2"},
    ),
}


@pytest.mark.parametrize("case", AT_R1)
def test_a_statement_changes_the_far_table(tmp_path, case):
    commands, expected = AT_R1[case]
    result = run_files(tmp_path, changed(R1=commands))
    assert {prefix: routes(result, "R3").get(prefix) for prefix in expected} == expected
    assert result["passed"]
    assert not result["left_out"]


def test_a_metric_offset_takes_the_place_of_the_hop(tmp_path):
    result = run_files(tmp_path, changed(R2="int g0/0; ipv6 rip LAB metric-offset 4"))
    assert (routes(result, "R3")[LAN1], routes(result, "R1")[LAN3]) == ("6 R2", "3 R2")


def test_rip_and_ripng_keep_their_own_settings(tmp_path):
    files = changed(
        BOTH,
        R1="router rip; timers basic 5 15 15 30; maximum-paths 2; passive g0/0; "
        "default-information originate; offset-list 0 in 3; int g0/1; no ip split-horizon",
        R2=f"{PROCESS}; timers 10 60 20 40; poison-reverse; maximum-paths 3",
        R3=f"no router rip; {PROCESS}; no split-horizon",
    )
    found = plan(tmp_path, files)
    ipv4, ipv6 = (each.routers for each in found.topology.stacks)

    def gist(own):
        link = own.on("R1-R2")
        timers = (own.update, own.timeout, own.hold_down, own.garbage)
        return (
            *timers,
            own.paths,
            link.split_horizon,
            len(link.offset_in + own.passive + own.originate),
        )

    assert gist(ipv4["R1"]) == (5, 15, 15, 15, 2, "none", 3)
    assert gist(ipv6["R1"]) == (30, 180, 0, 120, 16, "simple", 0)
    assert gist(ipv4["R2"]) == (30, 180, 180, 60, 4, "simple", 0)
    assert gist(ipv6["R2"]) == (10, 60, 20, 40, 3, "poison", 0)
    assert (ipv4["R3"].rip, ipv6["R3"].rip, ipv6["R3"].split_horizon) == (False, True, "none")
    assert list(found.topology.networks) == ["R1-Gi0_0", "R1-R2", "R2-R3", "R3-Gi0_1"]
    assert found.left_out == ()


def test_a_setting_for_every_router_reaches_both_protocols(tmp_path):
    files = changed(BOTH, R1=f"router rip; timers basic 5 15 15 30; {PROCESS}; timers 9 60 0 40")
    found = make_plan(load(write_lab(tmp_path, files)).configure(update=7))
    own = [each.routers["R1"] for each in found.topology.stacks]
    assert [(each.update, each.timeout) for each in own] == [(7, 15), (7, 60)]


def test_ripng_is_found_beside_ipv4_however_it_is_abbreviated(tmp_path):
    typed = "ipv u; int g0/0; ipv a fd00::1/64; ipv ri X e"
    found = plan(tmp_path, changed(IPV4, R1=typed))
    assert [list(each.routers) for each in found.topology.stacks] == [["R1", "R2", "R3"], ["R1"]]
    assert found.left_out == ()


def test_ipv6_beside_ipv4_is_passed_over_without_ripng(tmp_path):
    stray = "ipv6 unicast-routing; int g0/0; ipv6 address fd00::1/64; ipv6 route ::/0 fd00::2"
    files = changed(IPV4, R1=stray) | {"R4.txt": "int g0/0\nipv6 address fd00::2/64\n"}
    plain = changed(IPV4) | {"R4.txt": "nothing\n"}
    one, other = (load(write_lab(tmp_path / str(n), e)) for n, e in enumerate((files, plain)))
    assert document_of(one) == document_of(other)


def test_ipv4_subnets_show_the_links_that_have_only_link_local_addresses(tmp_path):
    bare = {"R1": ("1::1", ""), "R2": ("", ""), "R3": ("", "3::1")}
    files = {name: IPV4[name] + router("", *own) for name, own in bare.items()}
    result = run_files(tmp_path, files)
    assert {to: each for to, each in routes(result, "R3").items() if ":" in to} == {LAN1: "3 R2"}
    assert routes(result, "R3")["10.1.0.0/24"] == "3 R2"
    assert result["passed"]
    assert not result["left_out"]


def test_ipv4_decides_where_the_subnets_disagree(tmp_path):
    swapped = IPV4["R2"] + router("", "23::2", "12::2")
    found = plan(tmp_path, changed(BOTH | {"R2": swapped}))
    own = found.topology.networks["R1-R2"].addresses_of("R2")
    assert list(map(str, own)) == ["10.0.12.2/24", "2001:db8:23::2/64"]
    assert any("IPv4 and IPv6 disagree" in each for each in found.left_out)


def test_link_local_addresses_alone_show_no_link(tmp_path):
    files = {"R1": router("R1", "1::1", ""), "R3": router("R3", "", "3::1")}
    two = plan(tmp_path, changed(files))
    assert (list(two.topology.networks["R1-R3"].members), two.left_out) == (["R1", "R3"], ())
    three = plan(tmp_path, changed(files | {"R2": router("R2", "", "")}))
    assert sum("no subnet shows its link" in each for each in three.left_out) == 4


@pytest.mark.parametrize(
    ("way", "at_r2", "via"),
    [
        ("2001:db8:12::2", "", "2001:db8:12::2"),
        ("g0/1 FE80::2", "ipv6 address fe80::2 link-local", "2001:db8:12::2"),
        ("g0/1 FE80::C801:4FF:FE20:8", "", "2001:db8:12::2"),
        (
            "2001:db8:12::1ff:fe00:7",
            f"no ipv6 add; ipv6 add {LINK12} eui-64",
            "2001:db8:12::1ff:fe00:7",
        ),
    ],
)
def test_a_static_route_finds_its_next_hop(tmp_path, way, at_r2, via):
    found = plan(tmp_path, changed(R1=f"ipv6 route fd00::/8 {way} 130", R2=f"int g0/0; {at_r2}"))
    (route,) = found.topology.routers["R1"].static
    assert (str(route.via), route.distance, found.left_out) == (via, 130, ())
    assert str(found.topology.networks["R1-R2"].members["R2"]) == via


@pytest.mark.parametrize(
    ("commands", "named"),
    [
        ("ipv6 route ::/0 fe80::2", "line 11: `ipv6 route`: The router would refuse it"),
        ("ipv6 route ::/0 g0/1 fe80::2", "line 11: `route to ::/0 via fe80::2`"),
        ("ipv6 route ::/0 g0/1", "line 11: `route to ::/0 via GigabitEthernet0/1`"),
        ("ipv6 route 2001:db8::::/64 g0/1", "line 11: `ipv6 route ...`"),
        ("ipv6 router ospf 1; router-id 1.1.1.1", "line 11: `ipv6 router ospf`"),
        ("ipv6 traffic-filter F in", "line 11: `ipv6 traffic-filter`"),
        ("ipv6 address autoconfig default", "line 8: `autoconfiguration of GigabitEthernet0/1`"),
        ("ipv6 address dhcp", "line 11: `ipv6 address`"),
        ("ipv6 address P ::1/64", "line 11: `ipv6 address`: A general prefix"),
        ("ipv6 address fe80::1/64 link-local", "line 11: `ipv6 address`: The router would refuse"),
        ("ipv6 adress fd00::1/64", "line 11: `ipv6 adress ...`"),
        ("ipv6 rip TWO enable", "line 11: `ipv6 router rip TWO`"),
        (f"{PROCESS}; port 555 multicast-group ff02::9", "line 12: `port`"),
        (f"{PROCESS}; passive-interface g0/0", "line 12: `passive-interface ...`"),
        (f"{PROCESS}; redistribute bgp 1", "line 12: `redistribute`: BGP"),
    ],
)
def test_what_is_not_honoured_is_named(tmp_path, commands, named):
    (only,) = plan(tmp_path, changed(R1=commands)).left_out
    assert f"R1.txt, {named}" in only


def test_routers_in_one_file_are_told_apart_by_their_ipv6_addresses(tmp_path):
    text = "".join(f"enable\nconf t\n{each.partition(chr(10))[2]}" for each in CHAIN.values())
    result = run_files(tmp_path, {"lab": text})
    assert routes(result, "Router-3")[LAN1] == "3 Router-2"
    merged = plan(tmp_path / "merged", {"lab.txt": text.replace("enable\nconf t\n", "")})
    assert any("Its router has two addresses in" in each for each in merged.left_out)


def test_static_routes_alone_make_a_lab_if_there_is_no_ipv4(tmp_path):
    files = {name: text.replace("ipv6 rip LAB enable\n", "") for name, text in CHAIN.items()}
    result = run_files(tmp_path, changed(files, R1="ipv6 route ::/0 2001:db8:12::2"))
    assert (routes(result, "R1"), routes(result, "R3")) == ({DEFAULT: "1 R2"}, {})
    assert "IPv4" not in notes(result)


def test_a_lab_without_unicast_routing_is_refused(tmp_path):
    files = {name: text.replace("ipv6 unicast-routing\n", "") for name, text in CHAIN.items()}
    with pytest.raises(BadInputError, match="no router here has `ipv6 unicast-routing`"):
        plan(tmp_path, changed(files))
