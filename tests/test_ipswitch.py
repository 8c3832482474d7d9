"""The software router and the switches. Frames are built and read with scapy."""

import tracemalloc
from collections import defaultdict, deque
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_LSRR, IPOption_RR, defragment, fragment
from scapy.layers.l2 import ARP, Ether

from networks import random_fault, random_network
from riplab import BadInputError, Scenario, load
from riplab.backends.frame_nodes import make_frame_core
from riplab.scenario.builder import make_plan
from riplab_router.core import Entry, Transmit
from riplab_router.switching.ethernet.hash_table import HashTable
from riplab_router.switching.ipswitch.l3_switch import L3Switch
from support import needs_namespaces, riplab, run_together, tshark

OWN, PEER, GATEWAY, BEYOND = "20.0.0.6", "20.0.0.5", "30.0.0.7", "40.0.0.1"
MACS = {PEER: "02:aa:00:00:00:05", GATEWAY: "02:aa:00:00:00:07", OWN: "02:00:14:00:00:06"}


class Bench:
    """Router G of the thesis's figure 4.7."""

    def __init__(self, kind="l3-switch", **settings):
        static = [{"to": "10.0.0.0/8", "via": PEER}, {"to": "40.0.0.0/8", "via": GATEWAY}]
        static.append({"to": "40.2.0.0/16", "via": PEER})
        lab = Scenario().router("G", kind=kind, static=static, passive=["a", "b"], **settings)
        lab.network("a", {"G": f"{OWN}/8"}).network("b", {"G": "30.0.0.6/8"}, mtu=620)
        topology = make_plan(lab).topology
        self.core = make_frame_core("G", topology, topology.routers["G"], 0, 0)
        self.now, self.tables = 0, defaultdict(dict)
        self.take(self.core.set_ports(["a", "b"], 0))

    def take(self, outputs):
        for table, key, value in (each for each in outputs if isinstance(each, Entry)):
            self.tables[table][key] = value
            if value is None:
                del self.tables[table][key]
        return [(each.port, Ether(each.frame)) for each in outputs if isinstance(each, Transmit)]

    def hear(self, packet):
        frame = bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / packet)
        return self.take(self.core.receive(frame, "a", self.now))

    def meet(self, address, mac=None):
        port, own = ("a", OWN) if address == PEER else ("b", "30.0.0.6")
        mac = mac or MACS[address]
        frame = Ether(src=mac, dst="ff:ff:ff:ff:ff:ff") / ARP(hwsrc=mac, psrc=address, pdst=own)
        return self.take(self.core.receive(bytes(frame), port, self.now))

    def run(self, until):
        sent = []
        while self.core.deadline <= until:
            self.now = max(self.now, self.core.deadline)
            sent += self.take(self.core.tick(self.now))
        self.now = until
        return sent


@pytest.fixture(params=["software-router", "l3-switch"])
def bench(request):
    bench = Bench(request.param)
    bench.meet(PEER)
    bench.meet(GATEWAY)
    return bench


def datagram(to=BEYOND, data=b"data", **fields):
    return IP(src=PEER, dst=to, **fields) / UDP(sport=9, dport=9) / data


@pytest.mark.parametrize(
    ("to", "port", "hop"),
    [("10.1.1.1", "a", PEER), (BEYOND, "b", GATEWAY), ("40.2.0.1", "a", PEER)],
)
def test_it_forwards_by_longest_prefix_and_the_table_gives_the_same_bytes(bench, to, port, hop):
    for number in range(0, 65536, 97):  # so that the checksum takes all sorts of values
        ((out, frame),) = bench.hear(datagram(to, id=number, ttl=9))
        assert (out, frame.dst) == (port, MACS[hop])
        assert bytes(frame[IP]) == bytes(datagram(to, id=number, ttl=8))
    assert bench.core.counters["routed"] == (1 if isinstance(bench.core, L3Switch) else 676)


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


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_no_damage_to_a_frame_stops_the_switch(seed):
    random, bench = Random(seed), Bench()
    bench.meet(GATEWAY)
    samples = [
        datagram(),
        ARP(psrc=PEER, pdst=OWN, hwsrc=MACS[PEER]),
        IP(src=PEER, dst=OWN) / ICMP(),
    ]
    for sample in [bytes(Ether(src=MACS[PEER], dst=MACS[OWN]) / each) for each in samples] * 40:
        frame = bytearray(sample[: random.randint(0, 90)])
        for _ in range(random.randint(0, 3) if len(frame) > 13 else 0):
            frame[random.randrange(12, len(frame))] = random.randrange(256)
        bench.core.receive(bytes(frame), "a", 0)
    bench.meet(GATEWAY)
    assert bench.hear(datagram())[-1][0] == "b"


def test_floods_leave_its_memory_bounded():
    def flood(first):
        for n in range(first, first + 4500):
            mac, address = b"\x02\xbb" + n.to_bytes(4), (0x14010000 + n).to_bytes(4)
            core.receive(arp[:6] + mac + arp[12:22] + mac + address + arp[32:], "a", 0)
            header = scan[14:24] + bytes(2) + scan[26:30] + (0x1E010000 + n).to_bytes(4)
            check = (0xFFFF - int.from_bytes(header) % 0xFFFF).to_bytes(2)
            core.receive(scan[:24] + check + header[12:] + scan[34:], "a", 0)
        return tracemalloc.get_traced_memory()[0]

    core, ether = Bench(index_bits=8).core, Ether(src=MACS[PEER], dst=MACS[OWN])
    arp, scan = bytes(ether / ARP(psrc=PEER, pdst=OWN, hwsrc=MACS[PEER])), bytes(ether / datagram())
    tracemalloc.start()
    try:
        once, twice = flood(0), flood(4500)
    finally:
        tracemalloc.stop()
    assert twice < 1.2 * once
    assert core.counters["dropped: ARP queue full"] > 8000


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


def test_the_simulator_says_what_it_left_out(thesis_on_sim):
    notes = [note for result in thesis_on_sim.values() for note in result["notes"]]
    assert any("Left out: ipswitch static-router, l2-switch, l3-static" in each for each in notes)
    done = riplab("run", "ipswitch", "--variant", "l3-static", "--backend", "sim")
    assert (done.returncode, "need real frames" in done.stderr) == (2, True)


def test_a_switch_that_caches_nothing_fails_the_claim(monkeypatch, simulate):
    monkeypatch.setattr(L3Switch, "_routed", lambda *_: None)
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
