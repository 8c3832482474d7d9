"""RIPng in FRR and BIRD. The expected metrics are worked out by hand."""

import pytest

from riplab import Scenario, load
from riplab.runfolder.reading import read_run
from support import needs_frr_and_bird, run_together, tshark

PEERS = ("frr", "bird")
BRISK = {"update": 5, "timeout": 30, "garbage": 10}
SPARE, SHARED, DROPPED, KEPT, BACK = (f"2001:db8:f:{n}::/64" for n in range(1, 6))
NEAR, FAR, NARROW = "2001:db8:a:1::/64", "2001:db8:a:2::/64", "2001:db8:a:3::/80"


def both(peer):
    """r2 runs plain RIP, and RIPng with a little of everything, between r1 and r3."""
    static = [
        {"to": SHARED, "via": "h1", "metric": 2},
        {"to": SHARED, "via": "h2", "metric": 2},
        {"to": DROPPED, "via": "discard", "metric": 3, "tag": 7},
        {"to": KEPT, "via": "h1", "announce": False},
        {"to": BACK, "via": "r3", "metric": 5},
    ]
    links = {
        "a": {
            "import": {"rules": ["deny 2001:db8:a::/48 ge 65", "permit any"]},
            "offset_in": [{"add": 2, "allow": [FAR]}],
        },
        "b": {"offset_out": [{"add": 1, "allow": ["2001:db8:a::/48"]}]},
        "lan": {"rip": False, "announce": True, "metric": 4},
    }
    ripng = {"static": static, "interfaces": links, "originate": ["default", SPARE]}
    lab = Scenario(protocol=["rip", "ripng"], **BRISK).router("r1").router("r3")
    lab.router("r2", implementation=peer, ripng=ripng).host("h1").host("h2")
    lab.network("a", ["r1", "r2"]).network("b", ["r2", "r3"]).network("c", ["r2", "r3"], ipv6=False)
    for name, prefix in (("near", NEAR), ("far", FAR), ("narrow", NARROW)):
        lab.network(name, ["r1"], prefix=prefix)
    return lab.network("lan", ["r2", "h1", "h2"]).down("far")


# Each adds 2 to the IPv6 routes that come from r1, and announces DROPPED. IPv4 is plain.
FILES = {
    "frr": f"""\
ipv6 forwarding
ipv6 route {DROPPED} blackhole
ipv6 access-list all permit any
router rip
 timers basic 5 30 10
 network 192.168.0.0/16
router ripng
 timers basic 6 30 10
 network eth0
 network eth1
 offset-list all in 2 eth0
 redistribute static
""",
    "bird": f"""\
router id 1;
protocol device {{}}
protocol direct {{ ipv4; ipv6; check link; }}
protocol kernel {{ ipv4 {{ export where source = RTS_RIP; }}; }}
protocol kernel {{ ipv6 {{ export where source != RTS_DEVICE; }}; }}
protocol static {{ ipv6; route {DROPPED} blackhole; }}
protocol rip {{ ipv4 {{ export all; }}; interface "*" {{ update time 5; timeout time 30; }}; }}
protocol rip ng {{
  ipv6 {{ export all; }};
  interface "eth0" {{ metric 2; update time 6; timeout time 30; }};
  interface "eth1" {{ update time 6; timeout time 30; }};
}}
""",
}


def on_own_file(peer, folder):
    (file := folder / f"{peer}.conf").write_text(FILES[peer])
    lab = Scenario(protocol=["rip", "ripng"]).router("r1", **BRISK).router("r3", **BRISK)
    lab.router("r2", implementation=peer, config=file)
    return lab.network("a", ["r1", "r2"]).network("b", ["r2", "r3"]).network("lan", ["r1"])


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    needs_frr_and_bird()
    labs = {f"both-{peer}": both(peer) for peer in PEERS}
    labs |= {peer: load("interop", f"ripng-{peer}").configure(**BRISK) for peer in PEERS}
    folder = tmp_path_factory.mktemp("ripng")
    labs |= {f"file-{peer}": on_own_file(peer, folder) for peer in PEERS}
    return run_together(labs, folder)


def learned(result, router, phase):
    rows = result["phases"][phase]["tables"][router].items()
    return {prefix: row["metric"] for prefix, row in rows if row["via"]}


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("kind", ["", "both-", "file-"])
def test_every_claim_holds_and_is_judged(runs, kind, peer):
    checks = runs[kind + peer]["checks"]
    assert checks
    assert [each for each in checks if not each["passed"] or "judged" in each] == []


@pytest.mark.parametrize("peer", PEERS)
def test_filters_offsets_and_own_routes_hold_for_ripng_alone(runs, peer):
    result = runs[f"both-{peer}"]
    named, table = result["destinations"], learned(result, "r3", 0)
    assert {prefix: metric for prefix, metric in table.items() if ":" in prefix} == {
        **dict.fromkeys(("::/0", SPARE, named["a.v6"]), 2),
        named["lan.v6"]: 4 + 1,
        NEAR: 3 + 1,
        FAR: 3 + 2 + 1,
        SHARED: 2 + 1,
        DROPPED: 3 + 1,
    }
    assert learned(result, "r1", 0)[BACK] == 5 + 1
    assert [table[named[each]] for each in ("near", "far", "narrow", "lan")] == [3, 3, 3, 2]
    assert table.keys() - learned(result, "r3", 1).keys() == {FAR, named["far"]}


@pytest.mark.parametrize("peer", PEERS)
def test_a_users_file_runs_each_protocol_as_it_says(runs, peer):
    result = runs[f"file-{peer}"]
    named, table = result["destinations"], learned(result, "r3", 0)
    assert [table[each] for each in (named["lan"], named["lan.v6"], DROPPED)] == [3, 4, 2]
    assert result["left_out"] == []
    stacks = read_run(result.folder).plan.topology.stacks
    assert [each.routers["r2"].update for each in stacks] == [5, 6]


@pytest.mark.parametrize("peer", PEERS)
def test_only_the_tag_that_was_given_goes_out(runs, peer):
    fields = ("ripng.rte.ipv6_prefix", "ripng.rte.route_tag")
    rows = tshark(runs[f"both-{peer}"].folder / "capture.pcapng", *fields, only="ripng")
    entries = {pair for row in rows for pair in zip(*(e.split(",") for e in row), strict=True)}
    assert {each for each in entries if int(each[1], 16)} == {("2001:db8:f:3::", "0x0007")}


@pytest.mark.parametrize("peer", PEERS)
def test_tshark_has_no_complaint_about_any_message(runs, peer):
    fields = ("ipv6.hlim", "udp.checksum.status", "ripng.version", "_ws.expert", "_ws.malformed")
    capture, verify = runs[peer].folder / "capture.pcapng", ("-o", "udp.check_checksum:TRUE")
    rows = tshark(capture, "ipv6.src", "frame.len", *fields, only="udp.port == 521", options=verify)
    assert {tuple(each[2:]) for each in rows} == {("255", "1", "1", "", "")}
    # Both of r2's links have full messages from both ends. BIRD leaves room for one more entry.
    full = {source for source, length, *_ in rows if int(length) >= 14 + 40 + 8 + 4 + 71 * 20}
    assert full >= {"fe80::2:1", "fe80::2:2", "fe80::3:1", "fe80::3:2"}
