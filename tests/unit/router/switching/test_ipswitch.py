"""The software router and the switches. Frames are built and read with scapy."""

from random import Random

import pytest
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_LSRR, IPOption_RR, defragment, fragment
from scapy.layers.l2 import ARP, Ether

from helpers.ipswitch import BEYOND, GATEWAY, MACS, OWN, PEER, Bench, datagram
from networks import random_fault, random_network
from riplab import BadInputError, load
from riplab.scenario.builder import make_plan
from riplab_router.switching.ethernet.hash_table import HashTable
from riplab_router.switching.ipswitch.l3_switch import L3Switch


@pytest.fixture(params=["software-router", "l3-switch"])
def bench(request):
    bench = Bench(request.param)
    bench.meet(PEER)
    bench.meet(GATEWAY)
    return bench


def test_packets_wait_for_arp_and_the_answer_expires():
    bench = Bench("software-router", arp_timeout=60)
    ((_, question),) = bench.hear(datagram(data=b"1")) + bench.hear(datagram(data=b"2"))
    assert (question.dst, question[ARP].pdst) == ("ff:ff:ff:ff:ff:ff", GATEWAY)
    assert [frame.load for _, frame in bench.meet(GATEWAY) if UDP in frame] == [b"1", b"2"]
    bench.run(59)
    assert UDP in bench.hear(datagram())[0][1]
    bench.run(60)
    assert ARP in bench.hear(datagram())[0][1]


def test_a_host_that_does_not_answer_three_requests_is_unreachable(bench):
    sent = [frame for _, frame in bench.hear(datagram("30.0.0.99")) + bench.run(10)]
    assert [ARP in frame for frame in sent] == [True, True, True, False]
    assert (sent[-1][ICMP].type, sent[-1][ICMP].code) == (3, 1)


@pytest.mark.parametrize(
    ("packet", "kind", "code"),
    [
        (datagram(ttl=1), 11, 0),
        (datagram("50.0.0.1"), 3, 0),
        (IP(src=PEER, dst=OWN) / TCP(), 3, 2),
        (datagram(OWN), 3, 3),
        (datagram(data=bytes(700), flags="DF"), 3, 4),
    ],
)
def test_icmp_errors_quote_the_packet(bench, packet, kind, code):
    bench.hear(datagram())  # a table entry must not get in the way
    ((_, error),) = bench.hear(packet)
    assert (error[IP].dst, error[ICMP].type, error[ICMP].code) == (PEER, kind, code)
    assert bytes(error[ICMP])[8:][12:28] == bytes(packet)[12:28]
    assert code != 4 or error[ICMP].nexthopmtu == 620


def test_no_error_answers_an_error_a_broadcast_or_a_later_fragment(bench):
    error = IP(src=PEER, dst=BEYOND, ttl=1) / ICMP(type=3) / datagram()
    for packet in (error, datagram("20.255.255.255"), datagram(ttl=1, frag=8)):
        assert bench.hear(packet) == []


def test_fragments_are_those_of_the_thesis_and_join_again(bench):
    whole = datagram(data=bytes(range(232)) * 6)
    parts = [frame[IP] for _, frame in bench.hear(whole)]
    assert [(len(part.payload), part.frag * 8) for part in parts] == [
        (600, 0),
        (600, 600),
        (200, 1200),
    ]
    assert defragment(parts)[0].load == whole.load


def test_it_joins_the_fragments_of_a_ping_in_any_order(bench):
    parts = fragment(IP(src=PEER, dst=OWN) / ICMP(id=7) / bytes(range(250)), 64)
    ((_, reply),) = (each for part in reversed(parts) for each in bench.hear(part))
    assert (reply[ICMP].type, reply[ICMP].id, reply.load) == (0, 7, bytes(range(250)))


def test_options_are_kept_and_only_the_first_fragment_has_those_not_to_be_copied(bench):
    sent = bench.hear(datagram(data=bytes(700), options=[IPOption_RR(routers=["0.0.0.0"])]))
    assert [frame[IP].ihl for _, frame in sent] == [7, 5]


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / datagram())[:9], "truncated"),
        (bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / datagram())[:-1], "truncated"),
        (bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / datagram(chksum=1)), "bad checksum"),
        (bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / datagram(ihl=3)), "bad header"),
        (bytes(Ether(src=MACS[PEER], dst=MACS[OWN], type=0x1234)), "unknown EtherType"),
        (
            bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / datagram(options=[IPOption_LSRR()])),
            "source route option",
        ),
    ],
)
def test_bad_frames_are_counted_as_drops(bench, frame, reason):
    bench.hear(datagram())
    assert bench.take(bench.core.receive(frame, "a", 0)) == []
    assert bench.core.counters[f"dropped: {reason}"] == 1


def test_four_addresses_share_an_index_and_the_oldest_is_overwritten():
    table = HashTable(12, lambda *_: None)
    for high in (1, 2, 3, 4, 1, 5):
        table.put((high << 12 | 7).to_bytes(6), high)
    table.put((8).to_bytes(6), 8)
    assert sorted(table.entries.values()) == [2, 3, 4, 5, 8]


@pytest.mark.parametrize("invalidate", [True, False])
@pytest.mark.parametrize(
    "change",
    [
        lambda bench: bench.take(bench.core.set_ports(["a"], 0)),
        lambda bench: bench.meet(GATEWAY, "02:aa:00:00:00:99"),
        lambda bench: bench.run(300),
    ],
)
def test_an_entry_goes_with_its_port_or_its_next_hop_but_not_in_the_thesis(change, invalidate):
    bench = Bench(invalidate=invalidate)
    bench.meet(GATEWAY)
    bench.hear(datagram())
    assert list(bench.tables["l3"]) == [GATEWAY, BEYOND]
    change(bench)
    assert (BEYOND not in bench.tables["l3"]) == invalidate


@pytest.mark.parametrize("seed", range(6))
def test_any_router_may_be_of_any_kind(simulate, seed):
    random = Random(seed)
    lab, routers, links = random_network(random, 5, costs=[1])
    for router in routers:
        lab.configure(router, kind=random.choice(["linux", "software-router", "l3-switch"]))
    lab.ping("r1", "r5/lan-r5")
    random_fault(random, lab, links)()
    result = simulate(lab.ping("r1", "r5/lan-r5"), seed)
    assert result.failures() == []
    assert [each["packets"][0]["outcome"] for each in result["pings"]] == ["answered"] * 2


def test_a_switch_that_caches_nothing_fails_the_claim(monkeypatch, simulate):
    monkeypatch.setattr(L3Switch, "_on_forwarded", lambda *_: None)
    failures = simulate(load("ipswitch", "l3-dynamic")).failures()
    assert [check["claim"] for check in failures] == ["pings then go by r3's table"]


def test_a_switch_that_invalidates_nothing_fails_the_claim(monkeypatch, simulate):
    monkeypatch.setattr(HashTable, "remove_where", lambda *_: None)
    failures = simulate(load("ipswitch", "l3-detour")).failures()
    assert "pings are lost until r3's next update" in [check["claim"] for check in failures]


@pytest.mark.parametrize(
    ("lab", "cause"),
    [
        (load("chain:2").configure("r1", index_bits=4), "a setting of the kind l3-switch"),
        (load("chain:2").configure(kind="l3-switch", implementation="bird"), "own router only"),
        (load("chain:2").switch("s").network("a", ["s", "r1"]).network("b", ["s", "r2"]), "join"),
        (load("chain:2").network("n", segments={"a": ["r1"], "b": ["r1"]}), "is no switch"),
        (load("chain:2").network("n", segments={"net1": ["r1"]}), "already a network"),
    ],
)
def test_mistakes_are_named(lab, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(lab)
