"""The simulator against Mininet."""

from random import Random

import pytest

from networks import random_fault, random_network
from riplab import load
from support import needs_namespaces, run_together, simulate_scenario


def with_fixed_phases(seed):
    random = Random(seed)
    remedy = random.choice(["none", "simple", "poison"])
    timers = {"jitter": 0, "triggered_updates": False, "garbage": 60}
    lab, routers, links = random_network(random, 5, split_horizon=remedy, **timers)
    for router, phase in zip(routers, random.sample(range(6, 30, 4), 5), strict=True):
        lab.configure(router, phase=phase)
    random_fault(random, lab, links)
    return lab


def with_defaults(seed):
    random = Random(seed)
    lab, _, links = random_network(random, 5)
    random_fault(random, lab, links)()
    return lab


def impaired(**options):
    lab = load("chain:2").configure(jitter=0, triggered_updates=False)
    lab.configure("r1", phase=10).configure("r2", phase=20)
    # r2's update takes 4 s, and may wait a second each for r2, the wire both ways, and r3.
    lab.router("r3", phase=29).host("h")
    lab.network("far", ["r2", "r3"], **options).network("lan", ["r3", "h"])
    return lab.ping("h1", "h", every=1).cost("net1", 3)


SCENARIOS = {
    **{f"fixed-{seed}": with_fixed_phases(seed) for seed in range(5)},
    **{f"free-{seed}": with_defaults(seed) for seed in range(3)},
    "slow": impaired(delay=4),
    "lossy": impaired(loss="20%"),
    **{name: load("step-by-step", name) for name in ("lecture", "thesis-4.11", "rfc1058")},
}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    needs_namespaces()
    real = run_together(SCENARIOS, tmp_path_factory.mktemp("real"))
    return {
        name: (real[name], simulate_scenario(lab, tmp_path_factory.mktemp("sim")))
        for name, lab in SCENARIOS.items()
    }


def assert_same_course(real, simulated, has_triggered_updates=False):
    subjects = {(c["router"], c["prefix"]) for c in real["changes"] + simulated["changes"]}
    if has_triggered_updates:
        # A failure spares or breaks such a route, depending on which of its equal paths won.
        subjects -= routes_by_another_next_hop(real, simulated)
    assert {s: real.metrics(*s) for s in subjects} == {s: simulated.metrics(*s) for s in subjects}
    # Each triggered update sets off the next, so the lateness of three routers can add up.
    slack = 1 + 3 * real["lag_s"] * has_triggered_updates
    # A kernel route waits for the sender, the receiver and the recorder; a packet for one.
    route_slack = max(slack, 3 * real["lag_s"])
    slacks = {"convergence_s": slack, "forwarding_s": route_slack, "loop_s": route_slack}
    for ours, theirs in zip(real["phases"], simulated["phases"], strict=True):
        if has_triggered_updates:
            assert (metrics_of(ours), ours["converged"]) == (metrics_of(theirs), True)
        else:
            assert ours["tables"] == theirs["tables"]
        for figure, allowed in slacks.items():
            expected = pytest.approx(theirs[figure], rel=0.02, abs=allowed)
            assert ours[figure] == expected, (real["variant"], figure, real["lag_s"])


def routes_by_another_next_hop(real, simulated):
    return {
        (router, prefix)
        for ours, theirs in zip(real["phases"], simulated["phases"], strict=True)
        for router, table in ours["tables"].items()
        for prefix, row in table.items()
        if row["via"] != theirs["tables"][router].get(prefix, row)["via"]
    }


def metrics_of(phase):
    """Between equal paths, a race of triggered updates decides the next hop."""
    return {
        (r, p): row["metric"] for r, table in phase["tables"].items() for p, row in table.items()
    }


def test_every_thesis_variant(thesis_on_mininet, thesis_on_sim):
    for key, simulated in thesis_on_sim.items():
        is_triggered = key[0] in ("link-failure", "ipswitch") or key[1] == "poison-triggered"
        assert_same_course(thesis_on_mininet[key], simulated, is_triggered)
        assert thesis_on_mininet[key]["phases"][-1]["tables"] == simulated["phases"][-1]["tables"]


def test_a_tie_excuses_only_its_own_route(simulate):
    def triangle(first_to_speak, second):
        lab = load("triangle").configure(jitter=0, triggered_updates=False)
        lab.configure("r2", phase=5).configure(first_to_speak, phase=10)
        return simulate(lab.configure(second, phase=20))

    # r2 is one hop from both ends of net6, and keeps the offer that it hears first.
    differing = routes_by_another_next_hop(triangle("r1", "r3"), triangle("r3", "r1"))
    assert differing == {("r2", "192.168.6.0/24")}


@pytest.mark.parametrize("name", [name for name in SCENARIOS if not name.startswith("free")])
def test_with_fixed_phases(both, name):
    real, simulated = both[name]
    assert real.failures() == simulated.failures() == []
    assert_same_course(real, simulated)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name.startswith("free")])
def test_with_jitter_and_triggered_updates(both, name):
    real, simulated = both[name]
    assert real.failures() == simulated.failures() == []
    assert list(map(metrics_of, real["phases"])) == list(map(metrics_of, simulated["phases"]))


def test_delay_holds_up_the_news(both):
    for result in both["slow"]:
        # r1 speaks 9 s after the event and r2 19 s after it; then the link takes 4 s.
        line = next(each for each in reversed(result.log("r3")) if each.get("metric") == 5)
        late_by = line["t"] - result["phases"][1]["t"] - (19 + 4)
        assert -0.1 < late_by < 0.1 + 4 * result["lag_s"]


def test_loss_takes_its_share_of_pings(both):
    for result in both["lossy"]:
        outcomes = [each["outcome"] for each in result["pings"][0]["packets"]]
        assert outcomes.count("answered") / len(outcomes) == pytest.approx(0.8**2, abs=0.13)
