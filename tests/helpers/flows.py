"""A router with two weighted ways to a host, in either version of IP."""

import math

from riplab import Scenario


def weighted(*weights, **route):
    return [
        {"to": "far", "via": via, "weight": weight, **route}
        for via, weight in zip("bc", weights, strict=True)
    ]


def fork(*weights, **defaults):
    lab = Scenario(**defaults).router("a", static=weighted(*weights)).router("b").router("c")
    lab.host("h1").host("h2").network("near", ["a", "h1"]).network("far", ["b", "c", "h2"])
    return lab.network("ab", ["a", "b"]).network("ac", ["a", "c"])


def through_every_change(to="h2", **defaults):
    """The weights change, and a link fails and returns. Each share is allowed 5 deviations."""
    lab = fork(7, 1, **defaults)

    def send(phase, share):
        lab.flows("h1", to, 200).expect(
            f"all arrive in {phase}", "flows_arrived", phase=phase, equals=200
        )
        terms = {"near": 200 * share, "within": 5 * math.sqrt(200 * share * (1 - share))}
        lab.expect(f"b's share in {phase}", "load", router="a", neighbour="b", phase=phase, **terms)

    send(0, 7 / 8)
    lab.set("a", static=weighted(1, 7))
    send(1, 1 / 8)
    lab.down("ac")
    send(2, 1)
    lab.up("ac")
    send(3, 1 / 8)
    return lab
