"""Hold-down, and its price (thesis 5.2.2).

A router that has lost a network ignores all news of it for 60 s. There are no triggered updates,
the failure comes one second into a period, and r2, r3 and r1 speak at 10, 20 and 30 s.
"""

from riplab import Experiment, Scenario, load

experiment = Experiment("Hold-down", source="thesis 5.2.2")


def timed(topology: str, split_horizon: str, hold_down: int) -> Scenario:
    lab = load(topology).configure(version=1, triggered_updates=False, jitter=0)
    lab.configure(split_horizon=split_horizon, hold_down=hold_down)
    return (
        lab.configure("r2", update_offset=10)
        .configure("r3", update_offset=20)
        .configure("r1", update_offset=30)
    )


def detour(hold_down: int, found_after: int, cost: int = 1) -> Scenario:
    """`cost` is that of both of r2's links."""
    lab = timed("triangle" if cost == 1 else f"triangle:{cost}", "poison", hold_down)
    lab.ping("h2", "h1", every=1).down("net4")
    route = f"r3 {2 + cost}"
    lab.expect("r2 reaches net1 through r3", "route", router="r2", to="net1", equals=route)
    return lab.expect(
        "r2 takes the first offer that it may",
        "route_found_s",
        router="r2",
        to="net1",
        near=found_after,
        within=0,
    )


def late_loop(*, forwards: bool) -> Scenario:
    """r2 misses r1's bad news twice, so r1 takes r2's first offer after its own hold-down."""
    lab = timed("thesis-chain", "none", hold_down=60).configure(hold_down_forwards=forwards)
    lab.lose("r1/net2", updates=2).down("r1/net1")
    return lab.expect("no loop forms during r1's hold-down", "loop_start_s", near=69, within=0)


@experiment.variant("none")
def none() -> Scenario:
    """With no remedy, the chain counts."""
    lab = timed("thesis-chain", "none", hold_down=0).down("r1/net1")
    counting = [1, 3, 5, 7, 9, 11, 13, 15, 16]
    lab.expect("r1 counts to 16", "metrics", router="r1", to="net1", equals=counting)
    return lab.expect("the count takes eight periods", "convergence_s", near=239, within=0)


@experiment.variant("hold-60")
def hold_60() -> Scenario:
    """Hold-down alone: r1 ignores r2's stale offer until the bad news has spread."""
    lab = timed("thesis-chain", "none", hold_down=60).down("r1/net1")
    for router, metric in (("r1", 1), ("r2", 2), ("r3", 3)):
        lab.expect(
            f"{router} does not count", "metrics", router=router, to="net1", equals=[metric, 16]
        )
    lab.expect("no loop forms", "loop_s", equals=0)
    return lab.expect(
        "the news travels with the regular updates", "convergence_s", near=49, within=0
    )


@experiment.variant("detour-none")
def detour_none() -> Scenario:
    """The link between r1 and r2 fails, and r3's next update offers a way round."""
    return detour(hold_down=0, found_after=19)


@experiment.variant("detour-hold-60")
def detour_hold_60() -> Scenario:
    """The price that the thesis names: r2 ignores that good offer twice."""
    return detour(hold_down=60, found_after=79)


@experiment.variant("feasible-60")
def feasible_60() -> Scenario:
    """A hold-down that takes an offer below its own best metric still stops the count."""
    return hold_60().configure(hold_down_accepts="feasible")


@experiment.variant("detour-feasible")
def detour_feasible() -> Scenario:
    """It has no price where the way round starts nearer. Here r2's links cost 2, so its metric
    was 3, and r3's offer of 2 cannot lead back through it.
    """
    return detour(hold_down=60, found_after=19, cost=2).configure(hold_down_accepts="feasible")


@experiment.variant("detour-tie")
def detour_tie() -> Scenario:
    """On the thesis's own detour r3 offers 2, which is not below r2's own 2: the price stays."""
    return detour(hold_down=60, found_after=79).configure(hold_down_accepts="feasible")


@experiment.variant("detour-level")
def detour_level() -> Scenario:
    """Taking an offer that is level with its own best removes the price there too."""
    return detour(hold_down=60, found_after=19).configure(hold_down_accepts="level")


@experiment.variant("loop-hold-60")
def loop_hold_60() -> Scenario:
    """The thesis's second price is that a loop lasts throughout the hold-down. That depends on the
    kind of hold-down. These routers drop a held route, so the loop ends as r2's hold-down begins.
    """
    lab = late_loop(forwards=False)
    lab.expect("the loop lasts as long as with no hold-down", "loop_s", near=200, within=0)
    return lab.expect("the loop ends as r2 loses the route", "loop_end_s", near=269, within=0)


@experiment.variant("loop-held")
def loop_held() -> Scenario:
    """The kind of hold-down that the thesis describes: a held route goes on forwarding. r2 reaches
    16 after 269 s, and sends packets back to r1 for 60 s more.
    """
    lab = late_loop(forwards=True)
    lab.expect("the loop lasts 60 s longer", "loop_s", near=200 + 60, within=0)
    return lab.expect("the loop ends with r2's hold-down", "loop_end_s", near=269 + 60, within=0)
