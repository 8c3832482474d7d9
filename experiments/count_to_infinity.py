"""Count to infinity, with and without split horizon (thesis 5.2).

r1 loses net1 one second into a period. Whether the routers count depends on who speaks first,
so their timers are fixed.
"""

from typing import Any

from riplab import Experiment, Scenario, load

experiment = Experiment("Count to infinity", source="thesis 5.2, figure 5.3")


def chain(split_horizon: str, triggered_updates: bool = False) -> Scenario:
    lab = load("thesis-chain")
    lab.configure(split_horizon=split_horizon, triggered_updates=triggered_updates, jitter=0)
    lab.configure("r2", update_offset=10).configure("r3", update_offset=20).configure(
        "r1", update_offset=30
    )
    return lab.ping("h4", "h1", every=5).down("r1/net1")


def expect_metrics(lab: Scenario, verb: str, **sequences: list[int]) -> None:
    for router, metrics in sequences.items():
        lab.expect(f"{router} {verb}", "metrics", router=router, to="net1", equals=metrics)


def expect_no_counting(lab: Scenario) -> Scenario:
    expect_metrics(lab, "goes straight to 16", r1=[1, 16], r2=[2, 16], r3=[3, 16])
    return lab.expect("no loop forms", "loop_s", equals=0)


def expect_update_size(lab: Scenario, claim: str, routes: int) -> Scenario:
    """r2 sends so many routes of 20 bytes on each of two networks, after 46 or 66 of headers."""
    terms: dict[str, Any] = {"measure": "update_bytes", "router": "r2", "phase": 0}
    lab.expect(claim, protocol="rip", equals=2 * (46 + 20 * routes), **terms)
    size = 2 * (66 + 20 * routes)
    return lab.expect(f"RIPng's {claim}", protocol="ripng", to="net1.v6", equals=size, **terms)


@experiment.variant("no-split-horizon")
def no_split_horizon() -> Scenario:
    """With no remedy, r2 speaks first and offers r1 its own route back."""
    lab = chain("none")
    expect_metrics(
        lab,
        "counts to 16",
        r1=[1, 3, 5, 7, 9, 11, 13, 15, 16],
        r2=[2, 4, 6, 8, 10, 12, 14, 16],
        r3=[3, 5, 7, 9, 11, 13, 15, 16],
    )
    lab.expect("the count takes eight periods", "convergence_s", near=239, within=0)
    lab.expect("packets circle between r1 and r2", "looping_routers", equals=["r1", "r2"])
    return lab.expect("the loop lasts until r2 reaches 16", "loop_s", near=200, within=0)


@experiment.variant("split-horizon")
def split_horizon() -> Scenario:
    """r2 does not tell r1 what it learned from r1 (5.2.1)."""
    lab = expect_no_counting(chain("simple"))
    lab.expect("the news travels with the regular updates", "convergence_s", near=49, within=0)
    return expect_update_size(lab, "updates are short", routes=2)


@experiment.variant("poison-reverse")
def poison_reverse() -> Scenario:
    """r2 tells r1 that those routes are unreachable (5.2.3)."""
    lab = expect_no_counting(chain("poison"))
    lab.expect("the news travels with the regular updates", "convergence_s", near=49, within=0)
    return expect_update_size(lab, "updates are longer", routes=4)


@experiment.variant("poison-triggered")
def poison_triggered() -> Scenario:
    """Poisoned reverse with triggered updates, which the thesis chose (5.2.3)."""
    lab = expect_no_counting(chain("poison", triggered_updates=True))
    lab.expect("the news goes out at once", "convergence_s", near=0, within=0)
    return lab.expect("the news takes at most 5 s a hop", "convergence_s", at_most=2 * 5)


@experiment.variant("triangle")
def triangle() -> Scenario:
    """Split horizon does not cover every topology (5.2.1): r3 misses one update."""
    lab = load("triangle")
    lab.configure(version=1, split_horizon="simple", triggered_updates=False, jitter=0)
    lab.configure("r1", update_offset=5).configure("r3", update_offset=10).configure(
        "r2", update_offset=20
    )
    lab.ping("h3", "h1", every=5).lose("r1/net6").down("r1/net1")
    expect_metrics(
        lab,
        "counts in threes",
        r1=[1, 16, 4, 7, 10, 13, 16],
        r2=[2, 3, 6, 9, 12, 15, 16],
        r3=[2, 5, 8, 11, 14, 16],
    )
    lab.expect("packets circle through all three", "looping_routers", equals=["r1", "r2", "r3"])
    return lab.expect("the count takes almost six periods", "convergence_s", near=169, within=0)
