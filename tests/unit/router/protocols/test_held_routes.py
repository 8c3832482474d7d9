"""`hold_down_forwards`: a held route is announced as lost, and goes on forwarding."""

from dataclasses import replace

import pytest

from bench import FAR, LINKS, A, Bench, C, number
from riplab import load

HELD = {"hold_down": 60, "hold_down_forwards": True}


def next_hops(bench):
    change = next(each for _, each in reversed(bench.changes) if str(each.prefix) == FAR)
    return [hop for _, hop in change.paths]


def holding(**settings):
    bench = Bench(**HELD | settings)
    bench.offer(2)
    bench.offer(16)
    return bench


def test_a_withdrawn_route_forwards_until_its_hold_down_ends():
    bench = holding()
    bench.run(59.9)
    bench.offer(1, C)
    assert (next_hops(bench), bench.announces("right")[FAR]) == ([number(A)], 16)
    bench.run(60)
    assert next_hops(bench) == []


def test_so_does_one_that_timed_out():
    bench = Bench(**HELD)
    bench.offer(2)
    bench.run(180 + 59)
    assert (next_hops(bench), bench.route()[0]) == ([number(A)], 16)
    bench.run(180 + 60)
    assert next_hops(bench) == []


@pytest.mark.parametrize("settings", [{"hold_down": 0}, {"hold_down_forwards": False}])
def test_it_takes_both_settings(settings):
    assert next_hops(holding(**settings)) == []


@pytest.mark.parametrize("is_held_first", [False, True])
def test_a_route_over_a_dead_link_does_not_forward_but_is_still_held(is_held_first):
    bench = Bench(**HELD)
    for metric in (2, 16)[: 1 + is_held_first]:
        bench.offer(metric)
    bench.plug(LINKS[1])
    bench.plug(*LINKS)
    bench.offer(1, C)
    assert (next_hops(bench), bench.route()[0]) == ([], 16)


def test_turning_it_off_takes_effect_at_once():
    bench = holding()
    bench.take(
        bench.core.configure(replace(bench.core.table.settings, hold_down_forwards=False), 1)
    )
    assert next_hops(bench) == []


def test_pings_circle_until_the_hold_down_ends(simulate):
    """By hand: the loop forms at 69 s, and r2 reaches 16 at 269 s."""
    lab = load("thesis-chain").configure(split_horizon="none", triggered_updates=False, **HELD)
    lab.configure(jitter=0).configure("r2", phase=10).configure("r3", phase=20)
    lab.configure("r1", phase=30).ping("h4", "h1", every=1).lose("r1/net2", updates=2)
    result = simulate(lab.down("r1/net1"))
    start = result["phases"][1]["t"]
    looping = [p["t"] - start for p in result["pings"][0]["packets"] if p["outcome"] == "looping"]
    assert (looping[0], looping[-1]) == (pytest.approx(69, abs=1), pytest.approx(329, abs=1))
