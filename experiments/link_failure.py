"""The thesis's validation of its router: a link fails and is repaired (thesis 6.3).

RIPv1 with poisoned reverse, triggered updates and the standard timers.
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("Link failure", source="thesis 6.3, figure 6.10")

TABLES = {
    "r1": {
        "net1": "direct 1",
        "net2": "direct 1",
        "net3": "r2 2",
        "net4": "r2 3",
        "default": "r2 2",
    },
    "r3": {"net1": "r2 3", "net2": "r2 2", "net3": "direct 1", "net4": "direct 1"},
}
COLD_START, FAILURE, REPAIR = 0, 1, 2


def between(least: float, most: float) -> dict[str, float]:
    return {"at_least": least, "at_most": most, "within": 0}


def chain_with_defaults() -> Scenario:
    lab = load("thesis-chain")
    lab.configure("r1", static=[{"to": "default", "via": "r2", "metric": 2}])
    lab.configure("r2", static=[{"to": "default", "via": "r3"}])
    for r in ("r1", "r2", "r3"):
        lab.expect(f"{r} starts by asking", "first_message", router=r, equals="whole-table request")
        # RFC 2453 section 3.8: give or take 5 s.
        lab.expect(f"{r} updates every 30 s", "update_intervals_s", router=r, **between(25, 35))
    for r, table in TABLES.items():
        lab.expect(
            f"{r}'s table is the thesis's", "table", router=r, phase=COLD_START, equals=table
        )
    return lab


def expect_outage_and_repair(lab: Scenario) -> Scenario:
    net1 = {"to": "net1", "phase": FAILURE}
    # RFC 2453 section 3.10.1: a second triggered update may wait 5 s, and BIRD's waits just that.
    held_back = {"at_most": 5, "within": 0}
    lab.expect("r3 follows r2", "follows_s", router="r3", neighbour="r2", **held_back, **net1)
    lab.expect("r2's default loops only until r3 hears", "loop_s", phase=FAILURE, **held_back)
    # The last regular update before garbage collection can come up to 35 s before it.
    lab.expect(
        "r2 says 16 for 120 s, then nothing",
        "announced_lost_s",
        router="r2",
        **between(120 - 35, 120),
        **net1,
    )
    lab.expect("r3 refuses a ping to net1", "ping", phase=FAILURE, equals="unreachable from r3")
    for r, table in TABLES.items():
        lab.expect(f"{r}'s table is restored", "table", router=r, phase=REPAIR, equals=table)
    lab.ping("h4", "h1").expect("the ping is answered again", "ping", equals="answered")
    lab.query("h4", "r3/net4", routes=["net1", "net2", "192.168.99.0/24", "2001:db8:99::/64"])
    return lab.expect(
        "r3 answers for net1, net2 and an unknown network", "query", equals=[3, 2, 16]
    )


@experiment.variant("silent")
def silent() -> Scenario:
    """The thesis's own test: r1 is cut from net2 with no loss of carrier, so only timers tell."""
    lab = (
        chain_with_defaults().cut("r1/net2").ping("h4", "h1", after=180 + 120 + 40).mend("r1/net2")
    )
    for router, neighbour, to in (("r2", "r1", "net1"), ("r1", "r2", "net3"), ("r1", "r2", "net4")):
        claim = f"{router} gives up {to} after 180 s of silence"
        terms = {"router": router, "neighbour": neighbour, "to": to, "phase": FAILURE}
        lab.expect(claim, "silence_s", near=180, within=0, **terms)
    lab.expect(
        "r2 says so in a triggered update",
        "bad_news_entries",
        router="r2",
        to="net1",
        phase=FAILURE,
        equals=["net1"],
    )
    return expect_outage_and_repair(lab)


@experiment.variant("carrier")
def carrier() -> Scenario:
    """The same, with net2's carrier lost at both routers. Regular updates are too far apart to time
    garbage collection, so h1 asks r1 for its table each second around 120 s.
    """
    lab = chain_with_defaults().down("net2").query("h1", "r1/net1", after=116.5)
    for _ in range(7):
        lab.query("h1", "r1/net1", after=1)
    lab.ping("h4", "h1", after=160 - 123.5).up("net2")
    terms = {"router": "r1", "to": "net3", "phase": FAILURE}
    lab.expect("r1 deletes net3 after 120 s", "garbage_s", near=120, within=0.5, **terms)
    lab.expect("the bad news takes seconds", "convergence_s", phase=FAILURE, at_most=2 * 5)
    return expect_outage_and_repair(lab)


@experiment.variant("detour")
def detour() -> Scenario:
    """The link between r1 and r2 fails under a stream of pings, and r3 offers a way round."""
    lab = load("triangle").configure(version=1, jitter=0)
    lab.configure("r2", update_offset=10).configure("r3", update_offset=20).configure(
        "r1", update_offset=30
    )
    lab.ping("h2", "h1", every=1).down("net4")
    lab.expect("r2 reaches net1 through r3", "route", router="r2", to="net1", equals="r3 3")
    found = {"router": "r2", "to": "net1", "near": 19, "within": 0}
    lab.expect("r2 takes r3's next offer", "route_found_s", **found)
    # A margin of 1 is one ping.
    return lab.expect("pings are lost until r3's next update", "outage_s", near=19)
