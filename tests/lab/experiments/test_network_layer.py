"""The lecture's examples with real packets, as an ordinary user."""

from collections import Counter

import pytest

import scheduling
from support import AS_A_USER, needs_frr_and_bird, needs_namespaces, read_results, tshark


@pytest.fixture(scope="module")
def on_mininet(once):
    needs_namespaces()
    command = ("run", "network-layer", "--backend", "mininet")
    out, done = once(*command, before=AS_A_USER, turn=scheduling.alone)
    assert (out / "index.html").exists(), done.stderr
    return {variant: result for (_, variant), result in read_results(out).items()}


@pytest.mark.parametrize(
    ("variant", "picture"),
    [
        ("longest-prefix", "paths"),
        ("hierarchy", "paths"),
        ("traffic-engineering", "loads"),
        ("bgp-policy", "paths"),
        *((each, each) for each in ("nat", "dhcp", "tunnel")),
    ],
)
def test_the_claims_hold_and_the_report_opens_with_the_picture(on_mininet, variant, picture):
    if variant == "bgp-policy":
        needs_frr_and_bird()
    result = on_mininet[variant]
    assert (result["backend"], result.failures()) == ("mininet", [])
    assert (result.folder / f"{picture}.svg").exists()
    page = (result.folder.parent / "index.html").read_text()
    assert f'class="lead" src="{variant}/{picture}.svg"' in page


def seen(result, only, *fields):
    return tshark(result.folder / "capture.pcapng", *fields, only=only)


def test_tshark_sees_the_nats_table(on_mininet):
    fields = ("ip.src", "udp.srcport", "frame.interface_name")
    rows = seen(on_mininet["nat"], "udp.dstport == 7", *fields)
    inside, outside = ([row[:2] for row in rows if row[2] == each] for each in ("lan", "wan"))
    assert list(map(":".join, inside)) == [
        "10.10.10.1:3800", "10.10.10.1:3900", "10.10.10.2:3800", "10.10.10.3:3900",
    ]  # fmt: skip
    assert outside[:2] == [["20.20.20.253", "3800"], ["20.20.20.253", "3900"]]
    read = [each["translations"][0]["outside"] for each in on_mininet["nat"]["datagrams"]]
    assert read == list(map(":".join, outside))


def test_tshark_sees_four_dhcp_messages_and_no_address_before_them(on_mininet):
    only = "eth.src == 02:00:c0:00:02:64 || dhcp"
    rows = seen(on_mininet["dhcp"], only, "dhcp.option.dhcp", "ip.src")
    assert rows[:4] == [["1", "0.0.0.0"], ["2", "192.0.2.1"], ["3", "0.0.0.0"], ["5", "192.0.2.1"]]


def test_tshark_sees_ipv6_inside_ipv4_and_each_packet_that_came_out(on_mininet):
    fields = ("frame.interface_name", "frame.protocols", "ip.proto", "ip.flags.df", "_ws.malformed")
    rows = seen(on_mininet["tunnel"], "ripng || icmpv6.type#1 in {128, 129}", *fields)
    inside = [row[1:] for row in rows if row[0] == "C-D"]
    assert {(row[0].rpartition("ip:ipv6:")[2], *row[1:]) for row in inside} == {
        (kind, "41", "0", "") for kind in ("udp:ripng", "icmpv6", "icmpv6:data")
    }
    pings = Counter(row[0] for row in rows if "icmpv6" in row[1])
    assert pings["tunnel"] == pings["C-D"] > 0
