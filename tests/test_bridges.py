"""Transparent, source-routing and hybrid bridges."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.l2 import STP, Ether
from scapy.utils import RawPcapReader

from riplab import BadInputError, Scenario, load
from riplab.backends.frame_nodes import make_frame_core
from riplab.backends.impairment import Impairment
from riplab.scenario.builder import make_plan
from riplab_router.core import Transmit
from riplab_router.switching.bridges import bpdu, rif
from riplab_router.switching.bridges.hybrid import control
from riplab_router.switching.bridges.hybrid.bridge import HybridBridge
from riplab_router.switching.bridges.hybrid.control import Control, Kind
from riplab_router.switching.bridges.rif import Route
from riplab_router.switching.bridges.source_routing import SourceRoutingBridge
from riplab_router.switching.bridges.spanning_tree import SpanningTree
from riplab_router.switching.ethernet import learning
from support import needs_namespaces, read_results, riplab, run_together, shared_capture, tshark

VARIANTS = ["storm", "spanning-tree", "source-routing", "hybrid", "hybrid-overhead"]
ONE, OTHER = bytes.fromhex("020000000001"), bytes.fromhex("020000000002")
FRAME = OTHER + ONE + b"\x12\x34data"


def core_of(variant, node):
    topology = make_plan(load("bridges", variant)).topology
    core = make_frame_core(node, topology, None, 0, 0)
    core.set_ports([each.name for each in topology.segments_of[node]], 0)
    return core


def sent(outputs):
    return [each for each in outputs if isinstance(each, Transmit)]


def test_it_decodes_a_cisco_switchs_bpdus_and_writes_the_same_bytes():
    frames = [frame for frame, _ in RawPcapReader(str(shared_capture("cisco-stp.cap")))]
    root = 32769 << 48 | 0x001906EAB880
    for frame in frames:
        message = bpdu.decode(frame)
        assert (message.vector, message.times) == ((root, 0, root, 0x8005), (20, 2, 15))
        assert bpdu.encode(message, frame[6:12]) == frame
    assert frames


def test_scapy_reads_its_bpdus():
    first = Ether(sent(core_of("spanning-tree", "b2").tick(0))[0].frame)[STP]
    assert (first.rootid, first.bridgemac, first.portid) == (32768, "02:01:00:02:00:00", 0x8001)
    assert (first.maxage, first.hellotime, first.fwddelay) == (20, 2, 15)


@pytest.mark.parametrize("seed", range(12))
def test_random_bridges_form_the_least_cost_tree_and_a_broadcast_crosses_it_once(simulate, seed):
    random, lab = Random(seed), Scenario().host("h")
    segments = {f"s{n}": [] for n in range(5)}
    joins = [[n, random.randrange(n)] for n in range(1, 5)]
    joins += [random.sample(range(5), random.choice([2, 3])) for _ in range(4)]
    for number, joined in enumerate(joins):
        terms = {"priority": random.choice([4096, 32768]), "cost": random.choice([4, 19, 19])}
        lab.switch(f"b{number}", kind="transparent", **terms)
        for n in joined:
            segments[f"s{n}"].append(f"b{number}")
    segments["s0"].append("h")
    lab.network("net1", segments=segments).ping("h", "192.168.1.255")
    lab.stop("b0").cut(f"b5/s{joins[5][0]}").down(f"b6/s{joins[6][1]}").start("b0")
    result = simulate(lab.ping("h", "192.168.1.255"))
    assert result.failures() == []
    assert [each["copies"] for each in result["journeys"]] == [5, 5]


def test_a_port_listens_and_learns_for_a_forward_delay_each(simulate):
    states = simulate(load("bridges", "spanning-tree"))["port_states"]["b1/a"]
    assert states == [(0, "listening"), (15, "learning"), (30, "forwarding")]


def test_addresses_age_out(simulate):
    lab = Scenario().switch("b", kind="transparent", ageing=50).host("x").host("y").host("z")
    lab.network("lan", ["b", "x", "y", "z"]).ping("x", "y")
    result = simulate(lab.ping("x", "y", after=48).ping("x", "y", after=52))
    assert [each["copies"] for each in result["journeys"]] == [3, 2, 3]


@pytest.mark.parametrize(
    ("route", "wire"),
    [
        (Route(rif.ALL_ROUTES), "8270"),
        (Route(rif.SINGLE_THEN_ALL, 516, ((1, 2), (0xABC, 0))), "c6000012abc0"),
        (Route(rif.SPECIFIC, 4472, ((1, 2), (3, 0)), backwards=True), "06b000120030"),
    ],
)
def test_the_routing_information_field_is_laid_out_as_in_802_5(route, wire):
    routed = FRAME[:12] + bytes.fromhex("88b5" + wire) + FRAME[12:]
    assert (rif.insert(FRAME, route), rif.remove(routed)) == (routed, (FRAME, route))


@pytest.mark.parametrize(
    ("route", "size", "goes_on"),
    [
        (Route(rif.SPECIFIC, 516, ((2, 1), (3, 0))), 516, True),
        (Route(rif.SPECIFIC, 516, ((2, 1), (3, 0))), 517, False),
        (Route(rif.SPECIFIC, 516, ((2, 2), (3, 0))), 50, False),
        (Route(rif.SPECIFIC, 516, ((2, 1), (3, 1), (4, 1), (3, 0))), 50, False),
        (Route(rif.ALL_ROUTES, 516, ((3, 1), (4, 1), (2, 0))), 50, False),
        (Route(rif.ALL_ROUTES, 516, (*((n, 1) for n in range(10, 23)), (2, 0))), 50, False),
        (Route(rif.SINGLE), 50, False),  # its spanning tree has not formed yet
    ],
)
def test_a_source_routing_bridge_forwards_only_what_names_it_fits_and_cannot_loop(
    route, size, goes_on
):
    frame = rif.insert(FRAME[:14] + bytes(size), route)
    outputs = core_of("source-routing", "b23").receive(frame, "ring2", 0)
    assert sent(outputs) == [("ring3", frame)] * goes_on


@pytest.mark.parametrize(
    ("variant", "node", "port"),
    [
        ("spanning-tree", "b1", "a"),
        ("source-routing", "b12", "ring1"),
        ("source-routing", "to1", "ring3"),
        ("hybrid", "PH1", "to1"),
        ("hybrid", "PH1", "ring1"),
    ],
)
def test_no_frame_stops_a_bridge(variant, node, port):
    heads = [
        bpdu.ALL_BRIDGES + ONE + b"\0\x26\x42\x42\x03\0\0\0",
        FRAME[:12] + rif.ETHERTYPE,
        FRAME[:14],
    ]
    heads.append(b"\xff" * 6 + ONE + rif.ETHERTYPE)
    ends = st.permutations([ONE, OTHER])
    orders = st.builds(
        lambda kind, pair, n: Control(
            kind, *pair, core.address, n, n, 0, control.Flag(n % 5), FRAME
        ).frame(b"\2" * 6),
        st.sampled_from(Kind),
        ends,
        st.integers(0, 5),
    )
    noise = st.builds(bytes.__add__, st.sampled_from(heads), st.binary(max_size=50))
    core = core_of(variant, node)
    core.address = bytes.fromhex("020100010000")

    @given(
        st.lists(st.tuples(noise | orders | st.just(ONE + OTHER + FRAME[12:]), st.integers(0, 20)))
    )
    def feed(frames):
        nonlocal now
        for frame, wait in frames:
            core.receive(frame, port, now)
            now += wait
            core.tick(now)
            assert core.deadline >= now

    now = 0
    feed()


def internetwork(random, **settings):
    """Two to five internetworks of either kind, each with a host, and loops of hybrid bridges."""
    lab, segments, regions = Scenario(), {}, []
    for region in range(random.randint(2, 5)):
        is_ring = random.random() < 0.5
        names = [f"s{region}-{n}" for n in range(random.randint(1, 3))]
        for name in names:
            ring = {"ring": len(segments) + 1} if is_ring else {}
            segments[name] = {"members": [], "delay": random.choice([0, 0.01, 0.03]), **ring}
        for n, pair in enumerate(combinations(names, 2)):
            lab.switch(f"b{region}-{n}", kind="source-routing" if is_ring else "transparent")
            for name in pair:
                segments[name]["members"].append(f"b{region}-{n}")
        station = {"kind": "station", "discovery": random.choice(list(rif.STRATEGIES))}
        lab.host(f"h{region}", **(station if is_ring else {}))
        segments[random.choice(names)]["members"].append(f"h{region}")
        regions.append(names)
    count = len(regions)
    joins = [[n, random.randrange(n)] for n in range(1, count)]
    joins += [
        random.sample(range(count), min(count, random.choice([2, 2, 3]))) for _ in range(count)
    ]
    for number, joined in enumerate(joins):
        lab.switch(
            f"PH{number}", kind="hybrid", discovery=random.choice(list(rif.STRATEGIES)), **settings
        )
        for region in joined:
            segments[random.choice(regions[region])]["members"].append(f"PH{number}")
    return lab.network("net1", segments=segments, static_arp=True), [f"h{n}" for n in range(count)]


def assert_arrives_once(result, journeys):
    answered = {each["t"]: each["packets"][0]["outcome"] for each in result["pings"]}
    for journey in journeys:
        data = (step for step in journey["steps"] if step["what"] in ("request", "reply"))
        # A station that has not chosen a route yet sends an explorer, in its own rings alone.
        carried = Counter((s["what"], s["segment"]) for s in data if "all routes" not in s["route"])
        assert (answered[journey["t"]], set(carried.values())) == ("answered", {1}), journey


@pytest.mark.parametrize("seed", range(60))
def test_once_a_route_is_consolidated_no_frame_loops_or_arrives_twice(simulate, seed):
    random = Random(seed)
    lab, hosts = internetwork(random, ageing=3000)
    pairs = list(combinations(hosts, 2))
    pairs = [random.sample(each, 2) for each in random.sample(pairs, min(4, len(pairs)))]
    for pair in pairs:
        lab.ping(*pair)
    lab.ping(hosts[0], "192.168.1.255")  # which moves what the transparent bridges have learned
    for pair in pairs * 2:
        lab.ping(*random.sample(pair, 2))
    result = simulate(lab, seed)
    assert result.failures() == []
    assert {each["packets"][0]["outcome"] for each in result["pings"][: len(pairs)]} == {"answered"}
    assert_arrives_once(result, result["journeys"][len(pairs) + 1 :])


@pytest.mark.parametrize("seed", range(10))
def test_two_stations_may_seek_each_other_at_once(simulate, seed):
    lab, (one, other, *_) = internetwork(Random(seed))
    lab.ping(one, other).ping(other, one, after=seed / 10).ping(one, other, after=60)
    result = simulate(lab.ping(other, one).ping(one, other))
    assert_arrives_once(result, result["journeys"][3:])


@pytest.mark.parametrize("kind", list(Kind))
def test_it_survives_the_loss_of_any_one_control_frame(monkeypatch, simulate, kind):
    def drops(_, frame, now):
        is_it = rif.remove(frame)[0][12:15] == control.ETHERTYPE + bytes([kind])
        lost.extend([frame] * is_it)
        return is_it and len(lost) == 1

    lost = []
    monkeypatch.setattr(Impairment, "drops_frame", drops)
    lab = load("bridges", "hybrid")
    lab._document["networks"]["lan"]["loss"] = 1e-9  # so that every port asks
    for name in ("PH1", "PH2", "PH3", "PH4"):
        lab._document["switches"][name]["ageing"] = 3000
    result = simulate(lab.ping("e1", "e4", after=500).ping("e1", "e4").ping("e4", "e1"))
    assert lost
    assert_arrives_once(result, result["journeys"][-2:])


@pytest.mark.parametrize(("its_age", "wins"), [(1, False), (10**9, True)])
def test_of_two_bridges_that_close_a_route_the_one_that_had_the_reply_first_wins(its_age, wins):
    core, reply = core_of("hybrid", "PH1"), ONE + OTHER + b"\x12\x34back"
    core.receive(FRAME, "to1", 0)
    core.tick(12)
    core.receive(rif.insert(reply, Route(rif.SPECIFIC)), "ring1", 13)
    ((_, closing),) = sent(core.tick(31))
    assert control.decode(closing)[:1] == (Kind.RC,)
    core.receive(Control(Kind.RC, ONE, OTHER, age=its_age).frame(b"\2" * 6), "to1", 32)
    assert sent(core.tick(43)) == [("to1", reply)] * wins


def test_an_old_route_is_sought_anew_so_a_dead_bridge_is_got_round(simulate):
    lab = Scenario().host("a").host("z")
    for name in ("PH1", "PH2"):
        lab.switch(name, kind="hybrid", ageing=60)
    lab.network("lan", segments={"x": ["a", "PH1", "PH2"], "y": ["z", "PH1", "PH2"]})
    lab.ping("a", "z", every=1).stop("PH1", after=20).ping("a", "z", after=100)
    assert simulate(lab.expect("", "outage_s", at_least=35, at_most=45)).failures() == []


def patched(owner, name, replacement):
    return lambda monkeypatch: monkeypatch.setattr(owner, name, replacement)


@pytest.mark.parametrize(
    ("variant", "breakage", "claim"),
    [
        ("storm", patched(learning, "MOST_COPIES", 400), "four bridges relay it 200 times at most"),
        (
            "spanning-tree",
            patched(SpanningTree, "_supersedes", lambda *_: False),
            "the bridges agree on one tree after cold start",
        ),
        (
            "spanning-tree",
            patched(SpanningTree, "_expiry", lambda *_: 1e9),
            "it heals within max age and twice the forward delay",
        ),
        (
            "source-routing",
            patched(SourceRoutingBridge, "_follow", lambda *_: {}),
            "the route found",
        ),
        ("hybrid", patched(HybridBridge, "_elder", lambda *_: None), "the frames on to4"),
        (
            "hybrid-overhead",
            patched(HybridBridge, "_elder", lambda *_: None),
            "2 hops: control frames",
        ),
    ],
)
def test_a_broken_bridge_fails_the_claim(monkeypatch, simulate, variant, breakage, claim):
    breakage(monkeypatch)
    lab = load("bridges", variant)
    lab._document["limit"] = 200
    assert claim in [check["claim"] for check in simulate(lab).failures()]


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


def test_the_experiment_in_the_simulator_with_a_plot_for_each_variant(tmp_path):
    assert riplab("run", "bridges", "--backend", "sim", "--out", tmp_path).returncode == 0
    plots = ["storm", "ports", "sequence", "sequence", "overhead"]
    for variant, plot in zip(VARIANTS, plots, strict=True):
        assert (read_results(tmp_path)["bridges", variant].folder / f"{plot}.svg").exists()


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


@pytest.mark.parametrize(
    ("switch", "segments", "cause"),
    [
        ({"kind": "source-routing"}, {"a": ["s", "h"]}, "h can reach only through a hybrid"),
        ({"kind": "transparent", "max_age": 40}, {"a": ["s", "h"]}, "max_age must be from"),
        ({"kind": "hybrid", "priority": 1}, {"a": ["s", "h"]}, "a setting of the kind transparent"),
        ({"kind": "linux", "costs": {"b": 4}}, {"a": ["s", "h"]}, "there is no segment 'b'"),
    ],
)
def test_mistakes_are_named(switch, segments, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(Scenario().host("h").switch("s", **switch).network("n", segments=segments))
