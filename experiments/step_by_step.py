"""Textbook examples, with the tables printed after each update.

Routers here speak only when told to. Those named in one step all prepare their updates before
any is heard, which makes a lockstep round.
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("Tables, step by step")


@experiment.variant("lecture")
def lecture() -> Scenario:
    """Assis Tiago's RIPv2 example: R0, R1 and R2 announce in turn, then R1 again."""
    lab = load("lecture").speak("R0").speak("R1").speak("R2").speak("R1")
    learned = [
        (1, "R1", "net10", "R0 2"),
        (1, "R2", "net10", "none"),
        (2, "R0", "net30", "R1 2"),
        (2, "R0", "net40", "R1 2"),
        (2, "R2", "net20", "R1 2"),
        (2, "R2", "net30", "R1 2"),
        (2, "R2", "net10", "R1 3"),
        (3, "R1", "net50", "R2 2"),
        (3, "R0", "net50", "none"),
        (4, "R0", "net50", "R1 3"),
    ]
    for step, router, to, route in learned:
        claim = f"step {step}: {router}'s route to {to}"
        lab.expect(claim, "route", router=router, to=to, step=step, equals=route)
    return lab.expect("four updates are enough", "converged", equals=True)


def routes(metrics: dict[int, int]) -> list[dict[str, object]]:
    """Static routes stand for what a neighbour knows of the world beyond the figure."""
    return [
        {"to": f"192.168.{n}.0/24", "via": "192.168.2.99", "metric": m} for n, m in metrics.items()
    ]


@experiment.variant("thesis-4.11")
def thesis_figure() -> Scenario:
    """Thesis figure 4.11: what one update from J does to K's table."""
    lab = Scenario(split_horizon="none").router("K")
    for neighbour, knows in {"L": {4: 7}, "M": {17: 4}, "Q": {30: 1}, "J": {24: 5, 42: 1}}.items():
        lab.router(neighbour, static=routes(knows))
    lab.network("net1", ["K"]).network("net2", ["K", "L", "M", "Q", "J"])
    lab.speak("L", "M", "Q", "J")
    lab.set("J", static=routes({1: 2, 4: 3, 17: 6, 21: 4, 24: 5, 30: 10, 42: 3})).speak("J")
    before = {4: "L 8", 17: "M 5", 24: "J 6", 30: "Q 2", 42: "J 2"}
    after = before | {4: "J 4", 21: "J 5", 42: "J 4"}
    for step, claim, learned in (
        (1, "K's table", before),
        (2, "only nets 4, 21 and 42 change", after),
    ):
        table = {f"192.168.{n}.0/24": route for n, route in learned.items()}
        table |= {"net1": "direct 1", "net2": "direct 1"}
        lab.expect(claim, "table", router="K", step=step, equals=table)
    return lab


@experiment.variant("rfc1058")
def rfc1058() -> Scenario:
    """RFC 1058 section 2.2: BD fails, and the rest count until C's costly link is the best."""
    lab = load("rfc1058").configure(split_horizon="none")
    # The RFC takes the best of all offers in a round. Heard in this order, they give the same.
    everyone = ("B", "C", "A", "D")
    lab.speak(*everyone).speak(*everyone).down("BD")
    for n in range(1, 10):
        lab.speak(*everyone)
        row = {"A": f"C {n + 3}", "B": f"C {n + 3}", "C": f"A {n + 3}" if n < 9 else "D 11"}
        for router, route in row.items():
            claim = f"round {n}: {router}'s route"
            lab.expect(claim, "route", router=router, to="target", step=n + 2, equals=route)
    return lab
