"""The labs on which the two backends must agree, and what agreeing means.

Of two equal offers a router keeps the first. If they are sent at the same moment, the scheduler
decides which that is, and either outcome is right. No lab here has such a race: updates fall
seconds apart, or routers join one at a time, or no two paths are equal.
tests/slow/backends/test_agreement.py holds them to that.
"""

from random import Random

from networks import random_fault, random_network
from riplab import load
from riplab.scenario.targets import find_target

# A lab in which any one process was later than this, in protocol seconds, is run again more slowly.
MOST_LAG_S = 1
# A packet that a timer sends waits only for its sender.
ONE_WAIT_S = MOST_LAG_S
# A kernel route waits for the sender, the receiver and the recorder. A triggered update waits for
# each of the three routers that pass it on. The margin is three times the lag that was measured.
THREE_WAITS_CAP_S = 3 * MOST_LAG_S

# Those that the simulator can run.
THESIS_RUNS = [
    (name, variant)
    for name in ("link-failure", "count-to-infinity", "hold-down", "ipswitch")
    for variant in find_target(name).variants
    if variant not in find_target(name).optional
]
# In these the third router's first request is answered by the other two at once, with equal offers.
# The labs named "detour" below are the same, but for routers that join in turn.
RACES_AT_COLD_START = {
    ("link-failure", "detour"),
    ("ipswitch", "l3-detour"),
    ("ipswitch", "l3-stale"),
}


def has_triggered_updates(experiment, variant):
    return experiment in ("link-failure", "ipswitch") or variant == "poison-triggered"


def with_fixed_offsets(seed):
    """Routers speak 4 s apart, and only then."""
    random = Random(seed)
    remedy = random.choice(["none", "simple", "poison"])
    timers = {"jitter": 0, "triggered_updates": False, "garbage": 60}
    lab, routers, links = random_network(random, 5, split_horizon=remedy, **timers)
    for router, offset in zip(routers, random.sample(range(6, 30, 4), 5), strict=True):
        lab.configure(router, phase=offset)
    random_fault(random, lab, links)
    return lab


def impaired(**options):
    lab = load("chain:2").configure(jitter=0, triggered_updates=False)
    lab.configure("r1", phase=10).configure("r2", phase=20)
    # r2's update takes 4 s, and may wait a second each for r2, the wire both ways, and r3.
    lab.router("r3", phase=29).host("h")
    lab.network("far", ["r2", "r3"], **options).network("lan", ["r3", "h"])
    return lab.ping("h1", "h", every=1).cost("net1", 3)


def detour(**of_r2):
    """Once r1 and r2 have settled, r3 joins r2, and later r1. So each tie has a clear winner."""
    lab = load("triangle").configure(version=1, jitter=0)
    lab.configure("r2", phase=10, **of_r2).configure("r3", phase=20).configure("r1", phase=30)
    lab.stop("r3", after=0).cut("net6", after=0).start("r3").mend("net6")
    return lab.ping("h2", "h1", every=1).down("net4")


def at_one_moment():
    """r2 loses two links at once, and is not to speak between the two."""
    lab = load("chain:4").configure(jitter=0, triggered_updates=False, garbage=60)
    for number in range(1, 5):
        lab.configure(f"r{number}", phase=6 * number)
    return lab.down(["net2", "net3"]).together(["up net2", "stop r4"])


def with_default_timers(seed):
    random = Random(seed)
    lab, _, links = random_network(random, 5, costs=(1, 2, 3, 4, 5))
    random_fault(random, lab, links)()
    return lab


REGULAR = {
    **{f"fixed-{seed}": with_fixed_offsets(seed) for seed in range(5)},
    "ripng": with_fixed_offsets(0).configure(protocol="ripng"),
    "both": at_one_moment().configure(protocol=["rip", "ripng"]),
    "together": at_one_moment(),
    "slow": impaired(delay=4),
    "lossy": impaired(loss="20%"),
    **{name: load("step-by-step", name) for name in ("lecture", "thesis-4.11", "rfc1058")},
}
TRIGGERED = {
    "detour": detour(),
    "l3-detour": detour(kind="l3-switch", invalidate=True),
    "l3-stale": detour(kind="l3-switch", invalidate=False),
}
# With jitter and triggered updates, the metrics on the way are a matter of chance. These networks
# have no equal paths, so where each phase ends is not.
WITHOUT_TIES = {f"free-{seed}": with_default_timers(seed) for seed in (2, 7, 29)}


def tables_of(result):
    return [phase["tables"] for phase in result["phases"]]


def metrics_of(result):
    """Every metric that each router advertised for each destination, in order."""
    subjects = {(change["router"], change["prefix"]) for change in result["changes"]}
    return {subject: result.metrics(*subject) for subject in subjects}


def assert_same_course(real, simulated, *, triggered):
    assert metrics_of(real) == metrics_of(simulated)
    assert tables_of(real) == tables_of(simulated)
    three_waits = min(max(ONE_WAIT_S, 3 * real["lag_s"]), THREE_WAITS_CAP_S)
    margins = {
        "advertised_s": three_waits if triggered else ONE_WAIT_S,
        **dict.fromkeys(("convergence_s", "forwarding_s", "loop_s"), three_waits),
    }
    for ours, theirs in zip(real["phases"], simulated["phases"], strict=True):
        where = f"after {ours['event']}, with a lag of {real['lag_s']} s"
        for verdict in ("converged", "counted"):
            assert ours[verdict] == theirs[verdict], f"{verdict} {where}"
        for figure, margin in margins.items():
            assert abs(ours[figure] - theirs[figure]) <= margin, f"{figure} {where}"
