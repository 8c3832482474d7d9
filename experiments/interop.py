"""Our router beside FRR and BIRD, the heirs of the UNIX routed that the thesis used (thesis 6.3).

The thesis put routed in the middle of its link-failure test, and compared the two routers'
messages. The last two variants do the like for RIPng, which the thesis does not have.
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("Beside real routers", source="thesis 6.3")

NAMES = {"riplab": "our router", "frr": "FRR", "bird": "BIRD"}
NET1 = {"to": "net1", "phase": 1}
SAYS_16 = "r2 says 16 for 120 s, then nothing"


def restate(lab: Scenario, claim: str, measure: str, **terms: object) -> None:
    """A daemon does not report how late its timers are, so r2's bounds are wider."""
    lab.retract(claim).expect(claim, measure, router="r2", **terms)


def link_failure(failure: str, implementation: str) -> Scenario:
    lab = load("link-failure", failure).configure("r2", implementation=implementation)
    if implementation == "bird":
        restate(lab, "r2 updates every 30 s", "update_intervals_s", at_least=24, at_most=36)
        restate(lab, SAYS_16, "announced_lost_s", at_least=84, at_most=121, **NET1)
    if implementation == "frr":
        # FRR waits a second before it asks, and may have spoken by then.
        claim = "r2 starts by asking"
        lab.retract(claim).expect(claim, "first_request_s", router="r2", at_most=30)
        # FRR varies its period by a quarter, where RFC 2453 suggests 5 s.
        restate(lab, "r2 updates every 30 s", "update_intervals_s", at_least=21, at_most=39)
        restate(lab, SAYS_16, "announced_lost_s", at_least=81, at_most=121, **NET1)
    if implementation != "riplab" and failure == "silent":
        claim = "r2 gives up net1 after 180 s of silence"
        restate(lab, claim, "silence_s", neighbour="r1", near=180, within=2, **NET1)
        # Only timing tells. FRR's triggered updates repeat the poisoned routes, and BIRD's wait
        # 0.1 s, in which a regular one may take their place (RFC 2453 section 3.10.1).
        claim = "r2 says so in a triggered update"
        restate(lab, claim, "silence_s", neighbour="r1", at_most=183, **NET1)
    return lab


def add_variant(failure: str, implementation: str) -> None:
    def build() -> Scenario:
        return link_failure(failure, implementation)

    build.__doc__ = f"The {failure} link failure, with r2 as {NAMES[implementation]}."
    experiment.variant(f"{failure}-{implementation}", control=implementation == "riplab")(build)


for failure in ("silent", "carrier"):
    for implementation in NAMES:
        add_variant(failure, implementation)


@experiment.variant("payloads")
def payloads() -> Scenario:
    """Our router and FRR stand side by side on two networks, so they hold the same routes."""
    lab = Scenario(version=1).router("far").router("ours").router("frr", implementation="frr")
    lab.network("net1", ["far", "ours", "frr"]).network("net2", ["ours", "frr"])
    lab.network("net3", ["far"]).network("net4", ["far"], prefix="172.16.0.0/16", cost=4)
    claim = "RIPv1 requests and responses are equal byte for byte, entry order aside"
    return lab.expect(claim, "same_payloads", router="ours", neighbour="frr", equals="identical")


# A message holds 72 entries at an MTU of 1,500 (RFC 2080 section 2.1), so these take two.
FROM_OURS, FROM_THEIRS = ([f"2001:db8:{site}:{n:x}::/64" for n in range(1, 81)] for site in "ab")


def add_ripng_variant(implementation: str) -> None:
    name = NAMES[implementation]

    def build() -> Scenario:
        lab = load("thesis-chain").configure(protocol="ripng").configure("r1", originate=FROM_OURS)
        lab.configure("r2", implementation=implementation, originate=FROM_THEIRS)
        lab.ping("h4", "h1").down("net2").ping("h4", "h1")

        def check(claim: str, measure: str, equals: object, **terms: object) -> None:
            lab.expect(claim, measure, equals=equals, **{"phase": 0, **terms})

        check(f"{name} learns our routes", "route", "r1 2", router="r2", to=FROM_OURS[-1])
        check(f"we learn {name}'s", "route", "r2 2", router="r1", to=FROM_THEIRS[-1])
        check("it passes ours on", "route", "r2 3", router="r3", to="net1")
        check("every entry of both messages arrives", "table_size", 4 + 80 + 80, router="r3")
        check("a ping crosses it", "ping", "answered")
        check("it passes the bad news on", "ping", "unreachable from r3", phase=1)
        return lab

    build.__doc__ = f"RIPng, with {name} between two of our routers. Then a link loses its carrier."
    experiment.variant(f"ripng-{implementation}")(build)


for implementation in ("frr", "bird"):
    add_ripng_variant(implementation)
