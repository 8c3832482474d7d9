"""What cures counting: each protocol through the same three failures on Abilene.

The link from Denver to Kansas City, which carries a stream of pings, fails silently and is mended.
It then loses carrier. Last, the only other link across the continent does, which parts the network.
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("Protocols on the same failures")

MIDDLE, SOUTH = "Denver-Kansas City", "Los Angeles-Houston"
SILENT, CARRIER, PARTITION = 1, 3, 4


def failures(**settings: object) -> Scenario:
    lab = load("abilene").configure(**settings).ping("west", "east", every=1)
    lab.cut(MIDDLE).mend(MIDDLE).down(MIDDLE).down(SOUTH)
    claim = "after the partition, the west has no route to the east"
    return lab.expect(claim, "route", router="Sunnyvale", to="east LAN", equals="none")


def with_hellos(protocol: str, within: float) -> Scenario:
    """Hellos every 10 s, and a neighbour is dead after 40. The rest takes `within` seconds."""
    lab = failures(protocol=protocol)
    claim = "a silent failure costs the dead interval"
    lab.expect(claim, "outage_s", phase=SILENT, at_least=24, at_most=40 + within)
    return lab.expect("carrier loss costs moments", "outage_s", phase=CARRIER, at_most=within)


@experiment.variant("rip")
def rip() -> Scenario:
    """RIP with its best remedies: poisoned reverse and triggered updates."""
    claim = "a silent failure costs the timeout"
    return failures().expect(claim, "outage_s", phase=SILENT, at_least=180 - 35)


@experiment.variant("rip-feasible")
def rip_feasible() -> Scenario:
    """The same with a hold-down that takes a feasible offer at once."""
    lab = failures(hold_down=60, hold_down_accepts="feasible")
    return lab.expect("the partition starts no count", "counted", equals=False)


@experiment.variant("distance-table")
def distance_table() -> Scenario:
    """Distance vector with every offer kept, and changes sent at once. It counts, but quickly."""
    lab = with_hellos("distance-table", within=5)
    return lab.expect("the partition starts a count", "counted", equals=True)


@experiment.variant("path-vector")
def path_vector() -> Scenario:
    """Paths in the offers: stale ones are tried, but none that loops is kept."""
    lab = with_hellos("path-vector", within=5)
    return lab.expect("no loop lasts", "loop_s", at_most=2)


@experiment.variant("link-state")
def link_state() -> Scenario:
    """Each router has the map, so there is nothing to count."""
    lab = with_hellos("link-state", within=5)
    return lab.expect("the partition starts no count", "counted", equals=False)


@experiment.variant("ospf", optional=True)
def ospf() -> Scenario:
    """BIRD's OSPF: link state, which waits a little before it floods or computes."""
    return with_hellos("ospf", within=10)


@experiment.variant("babel", optional=True)
def babel() -> Scenario:
    """BIRD's Babel: distance vector, with the feasibility condition and a way to ask for news."""
    return with_hellos("babel", within=30)
