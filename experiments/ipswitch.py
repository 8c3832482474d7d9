"""The four stages in which the thesis validated its layer 3 switch (thesis 6.3).

pc1, pc2 - lan 192.0.2.0/24 - cianet - outside 198.51.100.0/24 - gateway - internet 203.0.113.0/24
                                 |                                             |
                        narrow, MTU 620 - far                            web, s1, s2, ...

That is figure 6.7 with documentation addresses, and one more network for chapter 4's fragments.
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("The IPSwitch", source="thesis 6.3, figures 6.7 to 6.10")

LARGE_FILE = 10_000_000


def office(servers: int = 0, **settings: object) -> Scenario:
    """Passive routers say nothing, so their routes are static. The short period only ends waits."""
    lab = Scenario(update=5, passive=["lan", "outside", "internet", "narrow"])
    lab.router("cianet", static=[{"to": "default", "via": "gateway"}], **settings)
    lab.router("gateway", static=[{"to": to, "via": "cianet"} for to in ("lan", "narrow")])
    outsiders = [*(f"s{n}" for n in range(1, servers + 1)), "web"]
    for host in ("pc1", "pc2", "far", *outsiders):
        lab.host(host)
    lab.network("lan", ["cianet", "pc1", "pc2"], prefix="192.0.2.0/24")
    lab.network("outside", ["cianet", "gateway"], prefix="198.51.100.0/24")
    lab.network("internet", ["gateway", *outsiders], prefix="203.0.113.0/24")
    return lab.network("narrow", ["cianet", "far"], mtu=620)


def transfers(lab: Scenario, client: str, server: str) -> Scenario:
    lab.fetch(client, server).expect("a web page arrives", "fetch", nth=1, equals="intact")
    lab.fetch(client, server, size=LARGE_FILE)
    return lab.expect("a 10 MB file arrives, by its hash", "fetch", nth=2, equals="intact")


def behaves_as_a_router(lab: Scenario) -> Scenario:
    lab.trace("pc1", "web")
    lab.expect("traceroute shows each router", "trace", equals=["cianet", "gateway", "web"])
    lab.ping("pc1", "far", size=1400)
    lab.expect("1,400 bytes cross an MTU of 620", "fragments", nth=1, equals=[600, 600, 200])
    lab.expect("and are answered", "ping", nth=1, equals="answered")
    lab.ping("pc1", "far", size=1400, dont_fragment=True)
    lab.expect("with DF set, they are refused", "ping", nth=2, equals="too big for cianet")
    lab.ping("pc1", "cianet").expect("the router answers a ping", "ping", nth=3, equals="answered")
    return transfers(lab, "pc2", "web")


@experiment.variant("static-router", optional=True)
def static_router() -> Scenario:
    """A router in software, with connected networks and a default route, carries real traffic."""
    lab = behaves_as_a_router(office(kind="software-router"))
    table = dict.fromkeys(("lan", "outside", "narrow"), "direct 1") | {"default": "gateway 1"}
    return lab.expect("its table is figure 6.8's", "table", router="cianet", equals=table)


@experiment.variant("l2-switch", optional=True)
def l2_switch() -> Scenario:
    """The layer 2 table fills as hosts talk, and then keeps their frames from the others."""
    lab = Scenario().switch("sw").host("a").host("b").host("c").host("d")
    segments = {"p1": ["a", "sw"], "p2": ["b", "sw"], "p3": ["c", "d", "sw"]}
    lab.network("lan", segments=segments, prefix="192.0.2.0/24", static_arp=True)
    pings = [
        ("a", "b", "a frame for an unknown address is flooded", ["p1", "p2", "p3"]),
        ("a", "b", "the next goes out of one port", ["p1", "p2"]),
        ("c", "d", "the first frame from c to d is flooded too", ["p1", "p2", "p3"]),
        ("c", "d", "the next, for the port that it came in on, is filtered", ["p3"]),
    ]
    for nth, (source, to, claim, reached) in enumerate(pings, 1):
        lab.ping(source, to).expect(claim, "segments_reached", nth=nth, equals=reached)
    learned = ["a: p1", "b: p2", "c: p3", "d: p3"]
    lab.expect("the table fills as they speak", "history", node="sw", name="l2", equals=learned)
    return transfers(lab, "a", "c")


@experiment.variant("l3-static", optional=True)
def l3_static() -> Scenario:
    """The first packet to a host is routed in software, and the rest come from a table. Here the
    table has 2 index bits in place of 12, so 16 entries, and the hosts come to outnumber it.
    """
    lab = office(32, kind="l3-switch", index_bits=2)
    sizes = (8, 2, 4, 12, 14, 16, 18, 20, 24, 32)
    for hosts in sizes:
        lab.poll("pc1", [f"s{n}" for n in range(1, hosts + 1)], rounds=8 if hosts == 8 else 5)
    # 64 requests and 64 replies. ARP has entered pc1, so only 8 first requests miss.
    rate = {"near": 100 * 120 / 128, "within": 0.05}  # it is measured to one decimal
    lab.expect("only the first to each host misses", "hit_rate", node="cianet", nth=1, **rate)
    lab.expect("later packets are quicker, by this factor", "speed_up", nth=1, at_least=1.1)
    # Each entry has been overwritten when its host's turn comes again, so only replies can hit.
    claim = "with twice as many hosts as entries, requests all miss"
    lab.expect(claim, "hit_rate", node="cianet", nth=len(sizes), at_most=50)
    return behaves_as_a_router(lab)


@experiment.variant("l3-dynamic")
def l3_dynamic() -> Scenario:
    """The thesis's link-failure test, with r1 and r3 as layer 3 switches."""
    lab = load("link-failure", "silent")
    lab.configure("r1", kind="l3-switch").configure("r3", kind="l3-switch")
    lab.poll("h4", ["h1"])
    return lab.expect("pings then go by r3's table", "hit_rate", node="r3", equals=100)


def detour(*, invalidate: bool) -> Scenario:
    lab = load("triangle").configure(version=1, jitter=0)
    lab.configure("r2", update_offset=10).configure("r3", update_offset=20).configure(
        "r1", update_offset=30
    )
    lab.configure("r2", kind="l3-switch", invalidate=invalidate)
    lab.ping("h2", "h1", every=1).down("net4").ping("h2", "h1")
    return lab.expect("RIP finds the way round", "route", router="r2", to="net1", equals="r3 3")


@experiment.variant("l3-detour")
def l3_detour() -> Scenario:
    """A link of the switch r2 fails. Its entries go with their route, so pings find the detour."""
    lab = detour(invalidate=True)
    lab.expect("pings are lost until r3's next update", "outage_s", near=19)
    return lab.expect("and are answered after it", "ping", equals="answered")


@experiment.variant("l3-stale")
def l3_stale() -> Scenario:
    """The same as the thesis built it: no entry is ever removed, which makes a black hole."""
    lab = detour(invalidate=False)
    lab.expect("pings stay lost long after that", "outage_s", at_least=60)
    return lab.expect("and still are when RIP has settled", "ping", equals="lost")
