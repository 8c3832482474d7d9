"""The TM, TR, OUT and AD rules (docs/rip.md)."""

from ipaddress import IPv4Address, IPv4Network
from itertools import pairwise

import pytest

from bench import FAR, LINKS, A, Bench, C, entry, message, number, routes_in
from riplab_router.settings import StaticRoute

DEFAULT_VIA_A = StaticRoute(IPv4Network("0.0.0.0/0"), IPv4Address(A), 2)


def test_regular_updates_fall_at_their_phase():
    bench = Bench(update_offset=10, triggered_updates=False)
    bench.run(100)
    assert [t for t, _ in bench.updates("left")] == [10, 40, 70, 100]


def test_jitter_spreads_the_period_five_seconds_either_way():
    bench = Bench(jitter=5, triggered_updates=False)
    bench.run(6000)
    gaps = [b - a for (a, _), (b, _) in pairwise(bench.updates("left"))]
    assert 25 <= min(gaps) < 26
    assert 34 < max(gaps) <= 35


def test_a_silent_neighbours_route_is_lost_at_180_and_gone_at_300():
    bench = Bench()
    bench.run(7)
    bench.offer(1)
    bench.run(400)
    history = [(t, c.metric, c.rule) for t, c in bench.changes if str(c.prefix) == FAR]
    assert history == [(7, 2, "RS-3"), (187, 16, "TM-3"), (307, None, "TM-5")]
    said = [t for t, routes in bench.updates("right") if routes.get(FAR) == 16]
    assert said == [187, 210, 240, 270, 300]


def test_a_repeated_offer_restarts_the_timeout_and_repeated_bad_news_does_not():
    bench = Bench()
    for moment, metric in ((0, 1), (100, 1), (200, 1), (370, 16), (450, 16)):
        bench.run(moment)
        bench.offer(metric)
    bench.run(600)
    assert [(t, c.metric) for t, c in bench.changes[2:]] == [(0, 2), (370, 16), (490, None)]


@pytest.mark.parametrize("seed", range(5))
def test_changes_during_the_wait_go_out_together_after_one_to_five_seconds(seed):
    bench = Bench(seed=seed)
    bench.run(10)
    bench.offer(1)
    bench.run(10.2)
    bench.offer(1, destination="172.17.0.0/16")
    bench.offer(1, destination="172.18.0.0/16")
    bench.run(29)
    (first_t, first), (second_t, second) = bench.updates("right", since=10)
    assert (first_t, first) == (10, {FAR: 2})
    assert 11 <= second_t <= 15
    assert second == {"172.17.0.0/16": 2, "172.18.0.0/16": 2}


def test_a_regular_update_cancels_a_waiting_triggered_one():
    bench = Bench()
    for moment, metric in ((29.5, 1), (29.6, 2)):
        bench.run(moment)
        bench.offer(metric)
    bench.run(59)
    assert [t for t, _ in bench.updates("right", since=20)] == [29.5, 30]


def test_long_tables_take_several_messages():
    bench = Bench()
    for n in range(58):
        bench.offer(1, destination=f"172.16.{n}.0/24")
    send = bench.core.announce(bench.now)[0]
    assert [len(payload) for payload in send.payloads] == [504, 504, 204]


@pytest.mark.parametrize(("kind", "back"), [("none", 2), ("simple", None), ("poison", 16)])
def test_split_horizon_covers_learned_and_static_routes(kind, back):
    bench = Bench(split_horizon=kind, static=(DEFAULT_VIA_A,))
    bench.offer(1)
    for destination in (FAR, "0.0.0.0"):
        assert bench.announces("left").get(destination) == back
        assert bench.announces("right")[destination] == 2


def test_a_static_route_can_opt_out_of_split_horizon():
    static = StaticRoute(IPv4Network(FAR), IPv4Address(A), 3, split_horizon=False)
    assert Bench(static=(static,)).announces("left")[FAR] == 3


def test_a_static_route_wins_until_its_link_goes_down():
    bench = Bench(static=(StaticRoute(IPv4Network(FAR), IPv4Address(A), 9),))
    bench.offer(1, C)
    assert bench.route() == (9, A)
    bench.plug(LINKS[1])
    bench.offer(1, C)
    assert bench.route() == (2, C)
    bench.plug(*LINKS)
    assert bench.route() == (9, A)


def test_two_addresses_on_one_link_each_send_with_split_horizon():
    bench = Bench([*LINKS, ("left", "10.0.3.1/24")], split_horizon="simple")
    bench.offer(1)
    sends = [each for each in bench.core.announce(bench.now) if each.interface == "left"]
    assert [each.source for each in sends] == [number("10.0.1.1"), number("10.0.3.1")]
    assert [routes_in(each) for each in sends] == [{"10.0.2.0/24": 1}] * 2


def test_a_dead_link_loses_its_routes_and_is_not_spoken_on():
    bench = Bench()
    bench.offer(1)
    bench.run(10)
    bench.plug(LINKS[1])
    bench.run(100)
    assert bench.updates("right", since=10)[0] == (10, {"10.0.1.0/24": 16, FAR: 16})
    assert bench.updates("left", since=10) == []


def test_shutdown_sends_four_updates_at_metric_15():
    bench = Bench()
    bench.run(10)
    bench.core.retire(10)
    bench.run(1000)
    farewells = bench.updates("right", since=10)
    assert [routes["10.0.1.0/24"] for _, routes in farewells] == [15] * 4
    assert all(2 <= b - a <= 4 for (a, _), (b, _) in pairwise(farewells))


@pytest.mark.parametrize(
    ("own", "address", "prefix"),
    [
        ("128.6.1.1", "128.6.0.0", "128.6.0.0/16"),
        ("128.6.1.1", "128.6.4.0", "128.6.4.0/24"),
        ("128.6.1.1", "128.6.4.1", "128.6.4.1/32"),
        ("192.168.1.1", "128.6.4.0", "128.6.4.0/32"),
        ("192.168.1.1", "10.0.0.0", "10.0.0.0/8"),
        ("192.168.1.1", "192.168.9.0", "192.168.9.0/24"),
        ("192.168.1.1", "0.0.0.0", "0.0.0.0/0"),
    ],
)
@pytest.mark.parametrize("version", [1, 2])
def test_a_missing_mask_is_inferred_as_in_rfc_2453(own, address, prefix, version):
    bench, neighbour = Bench([("left", f"{own}/24")]), own[:-1] + "2"
    bench.hear(message(entry(address, 1), version=version), neighbour)
    assert bench.route(prefix) == (2, neighbour)


def test_version_1_hides_subnets_and_hosts_outside_their_network():
    links = [*LINKS, ("out", "192.168.1.1/24")]
    bench = Bench(links, version=1, split_horizon="simple", costs={"left": 4, "right": 2})
    bench.hear(message(entry("10.0.7.0", 1), entry("10.0.8.8", 1), version=1))
    assert bench.announces("out") == {"10.0.0.0": 2}
    assert bench.announces("right") == {
        "10.0.1.0": 4,
        "10.0.7.0": 5,
        "10.0.8.8": 5,
        "192.168.1.0": 1,
    }


def test_a_version_1_host_route_is_not_added_under_an_equally_good_route():
    bench = Bench()
    bench.hear(message(entry("10.0.7.0", 2), entry("10.0.7.1", 2), entry("10.0.7.2", 1), version=1))
    assert (bench.route("10.0.7.1/32"), bench.route("10.0.7.2/32")) == (None, (2, A))


def test_a_route_less_leaves_most_messages_as_they_were():
    bench = Bench()
    offers = [entry(f"172.16.{n}.0/24", 1) for n in range(98)]
    bench.hear(message(*offers[:1]))
    for moment in (0, 150, 299, 301):
        bench.run(moment)
        for start in range(1, 98, 25):
            bench.hear(message(*offers[start : start + 25]))
        if moment == 299:
            before = bench.core.announce(moment)[1]
    after = bench.core.announce(301)[1]
    assert routes_in(before).keys() - routes_in(after).keys() == {"172.16.0.0/24"}
    assert (len(routes_in(after)), len(set(before.payloads) & set(after.payloads))) == (99, 2)
