"""The rest of the network layer, with one variant for each topic.

The examples are those of the lecture slides "Camada de rede". docs/network-layer.md explains each.
"""

import math
from itertools import pairwise

from riplab import Experiment, Scenario, load

experiment = Experiment("The network layer", source='the slides "Camada de rede"')


@experiment.variant("longest-prefix")
def longest_prefix() -> Scenario:
    """ISP1 announces its customers as one /20. One of them is also a customer of ISP2, which
    announces its /23. The longer prefix wins, until that link fails and the /23 is withdrawn.
    """
    block, part = "200.23.16.0/20", "200.23.18.0/23"
    lab = Scenario().router("R").router("ISP1", summarise=[block], passive=["org0", "org1"])
    lab.router("ISP2", passive=["org1"]).host("client").host("h0").host("h1")
    lab.network("lan", ["R", "client"]).network("to1", ["R", "ISP1"]).network("to2", ["R", "ISP2"])
    lab.network("org0", ["ISP1", "h0"], prefix="200.23.16.0/23")
    lab.network("org1", ["ISP1", "ISP2", "h1"], prefix=part)
    lab.network("org2", ["ISP2"], prefix="199.31.0.0/16")
    lab.positions({"client": (-1.3, 0), "lan": (-0.7, 0), "R": (0, 0), "org2": (1.7, 0.9)})
    lab.positions({"ISP1": (0.8, -0.5), "org0": (1.7, -0.6), "h0": (2.4, -0.6)})
    lab.positions({"ISP2": (0.8, 0.5), "org1": (1.7, 0.1), "h1": (2.4, 0.1)})

    def route(claim: str, phase: int, to: str, way: str) -> None:
        lab.expect(claim, "route", phase=phase, router="R", to=to, equals=way)

    def trace(claim: str, phase: int, nth: int, provider: str, host: str) -> None:
        lab.trace("client", host)
        lab.expect(claim, "trace", phase=phase, nth=nth, equals=["R", provider, host])

    route("R has the /23 from ISP2", 0, part, "ISP2 2")
    route("and the /20 around it from ISP1, at the same metric", 0, block, "ISP1 2")
    trace("packets that match both follow the /23", 0, 1, "ISP2", "h1")
    trace("the others follow the /20", 0, 2, "ISP1", "h0")
    lab.down("ISP2/org1")
    route("ISP2 withdraws the /23", 1, part, "none")
    trace("the /20 takes over", 1, 1, "ISP1", "h1")
    return lab


AREAS = {"A": "10.1.0.0/16", "B": "10.2.0.0/16", "C": "10.3.0.0/16"}
RING = ["A.3", "A.2", "A.1", "B.3", "B.2", "C.2", "C.1"]
BORDER = 4  # more than any path within the areas, so that a metric counts areas first


@experiment.variant("hierarchy")
def hierarchy() -> Scenario:
    """Each area is announced to the others as one summary, and paths cross as few areas as they
    can. Tables are small, but A.3 takes a long way to B.2. Then the summaries are turned off.
    """
    links = list(zip(RING, [*RING[1:], RING[0]], strict=True))
    lab = Scenario()
    for name in RING:
        area, number = name.split(".")
        inner = [f"{a}-{b}" for a, b in links if name in (a, b) and a[0] == b[0]]
        within = {link: {"summarise": [], "offset_out": 0} for link in inner}
        lab.router(name, summarise=[AREAS[area]], offset_out=BORDER, interfaces=within)
        lab.network(name, [name], prefix=AREAS[area].replace("0.0/16", f"{number}.0/24"))
    lab.graph(links).trace("A.3", "B.2")
    lab.set(summarise=[], offset_out=0).trace("A.3", "B.2")

    # The slides give each length as (areas, hops): B is at (1, 3), and C at (1, 1).
    table = {"A.3": "direct 0", "A.2": "A.2 1", "A.1": "A.2 2"}
    table |= {AREAS["B"]: f"A.2 {BORDER + 3}", AREAS["C"]: f"C.1 {BORDER + 1}"}
    lab.expect("A.3 has a row for each other area", "table", phase=0, router="A.3", equals=table)
    claim = "B.2 needs 4 rows: 2 for its own area, and 2 for the others"
    lab.expect(claim, "table_size", phase=0, router="B.2", equals=4)
    way = ["A.2", "A.1", "B.3", "B.2"]
    lab.expect("packets from A.3 to B.2 take 4 hops", "trace", phase=0, equals=way)
    lab.expect("without areas, a table has 7 rows", "table_size", router="A.3", equals=len(RING))
    return lab.expect("and the packets take 3 hops", "trace", equals=["C.1", "C.2", "B.2"])


H = 1000  # the flows that stand for the slides' h
# Each of r2's 2h flows takes the detour with a chance of 1/4. Allow five standard deviations of
# that binomial count, but never more than a fifth of the h/2 by which the two routings differ.
SAMPLING_ERROR = min(math.ceil(5 * math.sqrt(2 * H * 1 / 4 * 3 / 4)), H // 10)


@experiment.variant("traffic-engineering")
def traffic_engineering() -> Scenario:
    """r2 sends 2h to r3, and r1 sends h, where h is 1,000 flows. Shortest paths give the least
    total load. Then r2 sends a quarter of its flows by way of r1, which lowers the greatest load.
    """
    lab = load("triangle")
    lab.positions({"h2": (-1.2, 0), "net2": (-0.7, 0), "r2": (0, 0)})
    lab.positions({"h3": (2.8, 0), "net3": (2.3, 0), "r3": (1.6, 0)})
    lab.positions({"h1": (-0.4, 1.2), "net1": (0.1, 1.2), "r1": (0.8, 1.2)})
    lab.flows("h2", "h3", 2 * H).flows("h1", "h3", H)
    shares = {"r3": 3, "r1": 1}
    ways = [{"via": via, "weight": weight} for via, weight in shares.items()]
    lab.set("r2", static=[{"to": "net3", "announce": False, **way} for way in ways])
    lab.flows("h2", "h3", 2 * H).flows("h1", "h3", H)

    lab.expect("on shortest paths, the total load is 3h", "total_load", phase=0, equals=3 * H)
    lab.expect("and the greatest is 2h", "greatest_load", phase=0, equals=2 * H)
    error = {"within": SAMPLING_ERROR}
    claim = "weights of 3 and 1 send h/2 by way of r1"
    lab.expect(claim, "load", router="r2", neighbour="r1", near=H / 2, **error)
    lab.expect("the total load rises to 7h/2", "total_load", near=7 * H / 2, **error)
    lab.expect("and the greatest falls to 3h/2", "greatest_load", near=3 * H / 2, **error)
    return lab.expect("every flow arrives", "flows_arrived", equals=3 * H)


@experiment.variant("bgp-policy", optional=True)
def bgp_policy() -> Scenario:
    """BIRD's BGP prefers a customer to a peer, and a peer to a provider, however long the path.
    Nobody carries traffic unless a customer is at one end, so A depends on P's peering with Q.
    """
    lab = Scenario(protocol="bgp").router("P", customers=["A"], peers=["Q", "S"])
    lab.router("Q", customers=["B"]).router("A").router("B").router("S", providers=["A", "B"])
    lab.graph([tuple(link) for link in ("PQ", "PA", "QB", "PS", "AS", "BS")])
    lab.positions({"P": (0.7, 0), "Q": (2.3, 0), "A": (0, 0.7), "B": (3, 0.7), "S": (1.5, 1.4)})
    lab.trace("A", "B").trace("P", "S").down("P-Q").trace("A", "B").trace("P", "S")

    # Worked out from the slides' LOCAL-PREF and export table. They hold for path-vector too.
    claims = {
        "A goes round S, which has a provider on each side": ["B", "QB", "PQB", "APQB", "SB"],
        "P prefers its customer A (300) to its peer S (200)": ["S", "AS", "BS", "PAS", "QBS"],
        "S prefers its peer P (200) to its provider A (100)": ["A", "PA", "QPA", "BQPA", "SPA"],
        "everyone reaches P without a valley": ["P", "AP", "QP", "BQP", "SP"],
        "between two providers, S takes the shorter path": ["Q", "PQ", "BQ", "APQ", "SBQ"],
    }
    for claim, ways in claims.items():
        paths = {way[0]: f"{len(way) - 1} {' '.join(way)}" for way in ways}
        lab.expect(claim, "paths", phase=0, to=ways[0], equals=paths)
    lab.expect("packets follow the AS path", "trace", phase=0, nth=1, equals=["P", "Q", "B"])
    claim = "without the peering A has no route to B, though S has one"
    left = {"A": "none", "P": "none", "S": "1 S B", "Q": "1 Q B", "B": "0 B"}
    return lab.expect(claim, "paths", to="B", equals=left)


@experiment.variant("nat", optional=True)
def nat() -> Scenario:
    """Three hosts share one public address. The first to use a port keeps it, and the NAT gives
    those who come later another.
    """
    public, server = "20.20.20.253", "30.30.30.1"
    lab = Scenario().router("gateway", passive=["lan", "wan"]).router("isp").host("server")
    lab.host("h1").host("h2").host("h3").service("nat", router="gateway", outside="wan")
    lan = {"h1": "10.10.10.1", "h2": "10.10.10.2", "h3": "10.10.10.3", "gateway": "10.10.10.254"}
    lab.network("lan", lan, prefix="10.10.10.0/24")
    lab.network("wan", {"gateway": public, "isp": "20.20.20.254"}, prefix="20.20.20.0/24")
    lab.network("far", {"server": server, "isp": "30.30.30.254"}, prefix="30.30.30.0/24")

    for host, port in (("h1", 3800), ("h1", 3900), ("h2", 3800), ("h3", 3900)):
        lab.udp(host, "server", port)
    table = {
        "10.10.10.1:3800": f"{public}:3800",
        "10.10.10.1:3900": f"{public}:3900",
        "10.10.10.2:3800": f"{public}:other",
        "10.10.10.3:3900": f"{public}:other",
    }
    lab.expect("the first to use a port keeps it", "nat_table", router="gateway", equals=table)
    lab.expect("no two share a port outside", "nat_ports", router="gateway", equals=4)
    for nth, host in ((1, "h1"), (3, "h2")):
        lab.expect(f"{host} gets its answer on port 3800", "udp", nth=nth, equals="answered")
    lab.trace("h2", "server")
    lab.expect("a trace crosses the NAT", "trace", equals=["gateway", "isp", "server"])
    seen = [public, "20.20.20.254", server]
    lab.expect("no private address is seen outside", "sources", name="wan", equals=seen)
    lab.ping("server", "h1")
    return lab.expect("nobody outside has a route to one", "ping", equals="unreachable from isp")


@experiment.variant("dhcp", optional=True)
def dhcp() -> Scenario:
    """A host with no address asks for one. After four messages it has that and a gateway, and
    reaches a network that the gateway learned from RIP.
    """
    lab = Scenario().router("r1").router("r2").host("laptop").host("web")
    lab.network("lan", {"r1": "192.0.2.1", "laptop": "192.0.2.100"}, prefix="192.0.2.0/24")
    lab.network("link", ["r1", "r2"]).network("far", ["r2", "web"])
    lab.service("dhcp", server="r1", clients=["laptop"])

    lab.ping("laptop", "r1").lease("laptop").ping("laptop", "web")
    lab.expect("with no address, its ping cannot leave", "segments_reached", nth=1, equals=[])
    lab.expect("four messages follow", "dhcp", equals=["DISCOVER", "OFFER", "REQUEST", "ACK"])
    ends = ["0.0.0.0:68 > 255.255.255.255:67", "192.0.2.1:67 > 192.0.2.100:68"] * 2
    lab.expect("it asks by broadcast, from port 68 to 67", "dhcp_ends", equals=ends)
    given = {"address": "192.0.2.100/24", "gateway": "192.0.2.1"}
    lab.expect("it is given an address and a gateway", "lease", equals=given)
    lab.expect(
        "the gateway has learned the far network", "route", router="r1", to="far", equals="r2 2"
    )
    return lab.expect("and now the host's ping gets there", "ping", nth=2, equals="answered")


@experiment.variant("tunnel", optional=True)
def tunnel() -> Scenario:
    """C and D route only IPv4. B and E send IPv6 across them as the data of IPv4 datagrams, so
    to RIPng and to a trace they are neighbours.
    """
    lab = Scenario(protocol=["rip", "ripng"]).host("h1").host("h2")
    for name in "ABCDEF":
        lab.router(name)
    for one, other in pairwise(["h1", *"ABCDEF", "h2"]):
        is_ipv4 = bool({one, other} & {"C", "D"})
        lab.network(f"{one}-{other}", [one, other], ipv4=is_ipv4, ipv6=not is_ipv4)
    lab.network("tunnel", ["B", "E"], ipv4=False).service("tunnel", network="tunnel")

    lab.expect(
        "RIPng counts the tunnel as one hop", "route", router="A", to="F-h2.v6", equals="B 4"
    )
    lab.ping("h1", "h2.v6").expect("a ping crosses", "ping", nth=1, equals="answered")
    inside = ["RIPng", "echo reply", "echo request"]
    lab.expect("between C and D, all is inside IPv4", "tunnelled", name="C-D", equals=inside)
    lab.expect("and no IPv6 is there by itself", "bare_ipv6", name="C-D", equals=0)
    lab.trace("h1", "h2.v6").expect("a trace sees neither C nor D", "trace", equals=[*"ABEF", "h2"])
    # A ping's size leaves out the 40 bytes of IPv6's header.
    lab.ping("h1", "h2.v6", size=1440, dont_fragment=True)
    lab.expect("a packet of 1,480 bytes fits", "ping", nth=2, equals="answered")
    lab.expect("and is 1,500 with IPv4's header", "largest_ipv4", name="C-D", equals=1500)
    lab.ping("h1", "h2.v6", size=1441, dont_fragment=True)
    return lab.expect("one byte more is refused", "ping", nth=3, equals="too big for B")
