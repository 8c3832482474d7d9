"""The worked examples of the slides "Camada de rede" (The network layer), row for row.

Their figures are missing, so the networks are inferred from the tables. A node is at distance 0
from itself there, so here each has a LAN that costs nothing: lanA, lanB and so on.
"""

from riplab import Experiment, Scenario

experiment = Experiment("Textbook examples", source='the slides "Camada de rede"')

FOUR = {"AB": 1, "AC": 1, "BC": 3, "BD": 6, "CD": 1}


def graph(protocol: str, links: dict[str, int]) -> Scenario:
    lab = Scenario(protocol=protocol)
    for node in sorted(set("".join(links))):
        lab.router(node).network(f"lan{node}", [node], cost=0)
    for link, cost in links.items():
        lab.network(link, list(link), cost=cost)
    return lab


@experiment.variant("dijkstra")
def dijkstra() -> Scenario:
    """A's iterations: the distance and predecessor of each node that is left in N."""
    links = {"AB": 2, "AC": 5, "AD": 1, "BC": 3, "BD": 2, "CD": 3, "CE": 1, "CF": 5, "DE": 1}
    lab = graph("link-state", links | {"EF": 2})
    rows = {
        "1": "B 2,A; C 5,A; D 1,A; E ∞; F ∞",
        "2": "B 2,A; C 4,D; E 2,D; F ∞",
        "3": "B 2,A; C 3,E; F 4,E",
        "4": "C 3,E; F 4,E",
        "5": "F 4,E",
    }
    lab.expect("A's iterations", "entries", node="A", name="dijkstra", equals=rows)
    for node, route in {"B": "B 2", "C": "D 3", "D": "D 1", "E": "D 2", "F": "D 4"}.items():
        lab.expect(f"A's route to {node}", "route", router="A", to=f"lan{node}", equals=route)
    return lab


@experiment.variant("distance-table")
def distance_table() -> Scenario:
    """E's distance to each node by each neighbour. Some of these lead back through E itself."""
    lab = graph("distance-table", {"AB": 7, "AE": 1, "BC": 1, "BE": 8, "CD": 2, "DE": 2})
    for node, row in {"A": (1, 14, 5), "B": (7, 8, 5), "C": (6, 9, 4), "D": (4, 11, 2)}.items():
        by_neighbour = dict(zip("ABD", row, strict=True))
        lab.expect(f"E to {node}", "offers", router="E", to=f"lan{node}", equals=by_neighbour)
    return lab


def rounds(protocol: str, measure: str, before: list[str], after: list[str]) -> Scenario:
    """One step for each row. The first after the failure shows what C does alone."""
    lab = graph(protocol, FOUR)
    own = {"D": "0" if measure == "distances" else "0 D"}
    for step, row in enumerate([*before, *after], 1):
        since_failure = step - len(before) - 1
        if since_failure == 0:
            lab.down("CD").speak("D")
        else:
            lab.speak("all")
        claim = f"round {step}" if since_failure < 0 else f"CD has failed, round {since_failure}"
        equals = dict(zip("ABC", row.split(", "), strict=True)) | own
        lab.expect(claim, measure, to="lanD", step=step, equals=equals)
    return lab


@experiment.variant("counting")
def counting() -> Scenario:
    """The distances to D, in lockstep rounds. When CD fails, A and C count until BD is better."""
    before = ["none, 6, 1", "2, 4, 1", "2, 3, 1", "2, 3, 1"]
    after = ["2, 3, 3", "4, 3, 3", "4, 5, 5", "6, 5, 5", "6, 6, 7", "7, 6, 7", "7, 6, 8", "7, 6, 8"]
    return rounds("distance-table", "distances", before, after)


@experiment.variant("path-vector")
def path_vector() -> Scenario:
    """The same failure with paths: C refuses the offers that lead through itself."""
    settled = "2 A C D, 3 B A C D, 1 C D"
    before = ["none, 6 B D, 1 C D", "2 A C D, 4 B C D, 1 C D", settled, settled]
    after = [
        "2 A C D, 3 B A C D, none",
        "none, 3 B A C D, none",
        "none, 6 B D, none",
        "7 A B D, 6 B D, 9 C B D",
        "7 A B D, 6 B D, 8 C A B D",
        "7 A B D, 6 B D, 8 C A B D",
    ]
    return rounds("path-vector", "paths", before, after)


def providers() -> Scenario:
    """S buys from A and B, which buy from P and Q, which are peers."""
    return graph("path-vector", dict.fromkeys(("AS", "BS", "AP", "BQ", "PQ"), 1))


@experiment.variant("no-policy")
def no_policy() -> Scenario:
    """The shortest way from A to B is through S."""
    paths = {"A": "2 A S B", "B": "0 B", "P": "2 P Q B", "Q": "1 Q B", "S": "1 S B"}
    return providers().expect("A goes through S", "paths", to="lanB", equals=paths)


@experiment.variant("policy")
def policy() -> Scenario:
    """S is the customer of both, and does not carry their traffic: A S B is forbidden."""
    lab = providers().configure("S", providers=["A", "B"]).configure("Q", customers=["B"])
    lab.configure("P", customers=["A"], peers=["Q"]).down("PQ")
    paths = {"A": "3 A P Q B", "B": "0 B", "P": "2 P Q B", "Q": "1 Q B", "S": "1 S B"}
    lab.expect("A goes the long way round", "paths", to="lanB", phase=0, equals=paths)
    lab.expect("S offers A nothing", "offers", router="A", to="lanB", phase=0, equals={"P": 3})
    claim = "without the peering A has no route, though S could reach B"
    return lab.expect(claim, "route", router="A", to="lanB", equals="none")
