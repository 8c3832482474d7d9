"""The rest of the network layer, with one variant for each topic.

The examples are those of the lecture slides "Camada de rede". docs/network-layer.md explains each.
"""

import math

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
        "P prefers its customer A (300) to its peer S (200)": ["S", "AS", "BS", "PAS", "QBS"],
        "S prefers its peer P (200) to its provider A (100)": ["A", "PA", "QPA", "BQPA", "SPA"],
        "A goes round S, which has a provider on each side": ["B", "QB", "PQB", "APQB", "SB"],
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
