"""`sniff`, `analyze` and `query` on RIPng that the lab did not send."""

import json
import struct

import pytest
from scapy.layers.inet import IP
from scapy.layers.inet6 import IPv6ExtHdrFragment

from helpers import foreign_captures as ipv4
from helpers.ripng_captures import X, Y, Z, framed, many, next_hop, packet, route, update
from riplab.analysis.routing.survey import survey
from support import invoke

TIMES = (0, 30, 60)


def capture(folder, frames, link_type=1, name="c"):
    return ipv4.pcap(folder, frames, link_type, bytes).rename(folder / f"{name}.pcap")


def routes(result):
    return {name: each["routes"] for name, each in result["routers"].items()}


def periods(result):
    return {each["update_period_s"] for each in result["routers"].values()}


def test_rip_and_ripng_in_one_capture(tmp_path):
    frames = [(t, ipv4.ETHERNET + each) for t, each in ipv4.STEADY]
    frames += [(t, framed(update({X: 1, Y: metric}))) for t, metric in enumerate((2, 2, 2, 4, 6))]
    path = capture(tmp_path, frames)
    result = survey([path])
    assert routes(result) == {"10.0.0.1": {ipv4.X: 1}, "fe80::1": {X: 1, Y: 6}}
    assert [each["protocol"] for each in result["routers"].values()] == ["rip", "ripng"]
    assert [(e["router"], e["prefix"], e["metrics"]) for e in result["counting"]] == [
        ("fe80::1", Y, [2, 4, 6])
    ]
    shown = invoke("sniff", path).stdout
    assert (shown.count("RIPv2 response"), shown.count("RIPng response")) == (3, 5)


def tunnel(end):
    outer = IP(src=f"10.0.0.{end}", dst="10.0.0.9", proto=41)
    return lambda inner: ipv4.ETHERNET + bytes(outer / inner)


def cooked_2(index):
    return struct.pack("!HxxIHBB8x", 0x86DD, index, 512, 0, 0).__add__


@pytest.mark.parametrize(
    ("link_type", "first", "second", "marks"),
    [
        (1, lambda p: framed(p, vlan=7), lambda p: framed(p, vlan=8), ("%.7", "%.8")),
        (1, framed, lambda p: framed(p, 2), (" at 02:00:00:00:00:01", " at 02:00:00:00:00:02")),
        (107, b"\x18\x61\x03\x8e".__add__, b"\x18\x71\x03\x8e".__add__, ("%DLCI 102", "%DLCI 103")),
        (276, cooked_2(2), cooked_2(3), ("%interface 2", "%interface 3")),
        (1, tunnel(1), tunnel(2), ("%tunnel 10.0.0.1-10.0.0.9", "%tunnel 10.0.0.2-10.0.0.9")),
    ],
    ids=["vlans", "macs", "frame-relay", "cooked", "tunnels"],
)
def test_one_address_may_be_two_routers(tmp_path, link_type, first, second, marks):
    frames = [(t, first(update({X: 1}))) for t in TIMES]
    frames += [(t + 10, second(update({X: 5}))) for t in TIMES]
    result = survey([capture(tmp_path, frames, link_type)])
    assert routes(result) == {f"fe80::1{marks[0]}": {X: 1}, f"fe80::1{marks[1]}": {X: 5}}
    assert (periods(result), result["episodes"]) == ({30}, [])
    assert ["used by both" in each for each in result["notes"]] == [True] * (" at " in marks[0])


def test_files_are_other_links_unless_a_mac_address_goes_on(tmp_path):
    def files(wrap, link_type):
        early = [(t, wrap(update({X: 1, Y: 1}))) for t in TIMES]
        late = [(t + 90, wrap(update({X: 16, Y: 1}))) for t in TIMES]
        return [capture(tmp_path, early, link_type, "a"), capture(tmp_path, late, link_type, "b")]

    assert routes(survey(files(framed, 1))) == {"fe80::1": {X: 16, Y: 1}}
    assert list(survey(files(bytes, 101))["routers"]) == ["fe80::1 in a.pcap", "fe80::1 in b.pcap"]


def test_poisoned_reverse_is_no_loss_where_links_are_mixed(tmp_path):
    """The second passes X on to one link, and poisons Y on it. `tcpdump -i any` hears all."""
    cooked = struct.pack("!HHH8xH", 0, 512, 0, 0x86DD)
    sent = {"fe80::1": {X: 1}, "fe80::3": {Y: 1}, "fe80::2": {X: 2, Y: 16}}
    frames = [
        (t + 2 * n, cooked + update(offers, src=source))
        for t in TIMES
        for n, (source, offers) in enumerate(sent.items())
    ]
    assert survey([capture(tmp_path, frames, 113)])["episodes"] == []


@pytest.mark.parametrize(
    ("header", "reason"),
    [
        ({"hlim": 254}, "hop limit is not 255"),
        ({"src": "2001:db8::1"}, "not link-local"),
        ({"sport": 5000}, "not from port 521"),
        ({"ver": 2}, "version is not 1"),
    ],
)
def test_what_routers_ignore_is_flagged_and_not_believed(tmp_path, header, reason):
    path = capture(tmp_path, [(0, framed(update({X: 1}, **header)))])
    result = survey([path])
    assert (result["changes"], [reason in each for each in result["notes"]]) == ([], [True])
    assert reason in invoke("sniff", path).stdout


def test_a_unicast_answer_may_have_any_hop_limit(tmp_path):
    request = packet(route("::/0", 16), src="fe80::2", cmd=1)
    frames = [(t, framed(update({X: 1}))) for t in TIMES[:2]]
    frames += [(3, framed(request, 2)), (3.01, framed(update({X: 1}, dst="fe80::2", hlim=64)))]
    path = capture(tmp_path, frames)
    result = survey([path])
    assert (result["notes"], result["routers"]["fe80::1"]["update_period_s"]) == ([], 30)
    assert "RIPng request\n    the whole table\n" in invoke("sniff", path).stdout


def test_next_hops_and_entries_that_routers_ignore(tmp_path):
    bad = [route("ff00::/8", 1), route("fe80::/64", 1), route("2001:db8:9::/129", 1)]
    bad += [route("2001:db8:a::/64", 0), route("2001:db8:b::/64", 17)]
    entries = [route(X, 1), next_hop("fe80::7"), route(Y, 2), next_hop("2001:db8::7"), route(Z, 3)]
    path = capture(tmp_path, [(0, framed(packet(*entries, route("2001:db8::/0", 4), *bad)))])
    result = survey([path])
    assert routes(result) == {"fe80::1": {X: 1, Y: 2, Z: 3, "::/0": 4}}
    assert ["an entry that routers ignore" in each for each in result["notes"]] == [True]
    shown = json.loads(invoke("sniff", path, "--json").stdout)["entries"]
    assert [each["next_hop"] for each in shown if "metric" in each][:3] == ["::", "fe80::7", "::"]
    assert [at for at, each in enumerate(shown) if "ignored" in each] == [3, 6, 7, 8, 9, 10]


def test_fragments_are_named_as_skipped(tmp_path):
    whole, first = (update({X: 1}, headers=[IPv6ExtHdrFragment(m=more)]) for more in (0, 1))
    later = update({Y: 1}, headers=[IPv6ExtHdrFragment(offset=100)])
    result = survey([capture(tmp_path, list(enumerate(map(framed, (whole, first, later)))))])
    assert routes(result) == {"fe80::1": {X: 1}}
    assert result["notes"] == [
        "c.pcap has frames of RIPng in IP fragments, which are not joined (frame 2)"
    ]


def test_an_update_in_several_messages_is_one_update(tmp_path):
    prefixes = many(150)
    parts = [framed(update(dict.fromkeys(prefixes[at : at + 72], 1))) for at in (0, 72, 144)]
    frames = [(t + n / 100, part) for t in TIMES for n, part in enumerate(parts)]
    result = survey([capture(tmp_path, frames)])
    assert (list(routes(result)["fe80::1"]), periods(result)) == (prefixes, {30})


def test_a_triggered_update_just_after_a_long_one_is_its_own(tmp_path):
    table = dict.fromkeys(many(30), 1)
    frames = [(t, framed(update(table))) for t in TIMES]
    frames.append((60.5, framed(update({many(30)[7]: 16}))))
    assert [each["t"] for each in survey([capture(tmp_path, frames)])["episodes"]] == [60.5]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["fe80::1"], "name one, as in fe80::1%"),
        (["fe80::1%no-such"], "no-such"),
        (["2001:db8::1", "10.0.0.0/8"], "only IPv6"),
        (["192.0.2.1", X], "only IPv4"),
        (["2001:db8::1", "2001:db8::/129"], "not an IPv6 prefix"),
        (["2001:db8::1", "--version", "2"], "no version 2"),
        (["2001:db8::1", *many(62)], "at most 61"),
    ],
)
def test_a_bad_query_is_refused_before_it_is_sent(monkeypatch, arguments, said):
    monkeypatch.setattr("riplab.cli.query._ask", lambda *_: pytest.fail("it was sent"))
    done = invoke("query", *arguments)
    assert (done.returncode, said in " ".join(done.stderr.split())) == (2, True)
