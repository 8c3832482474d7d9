"""The IN, RQ and RS rules (docs/rip.md)."""

import pytest

from bench import FAR, LINKS, WHOLE_TABLE, A, B, Bench, C, entry, message, number, routes_in

GOOD = entry(FAR, 1)


@pytest.mark.parametrize(
    ("rule", "payload", "how"),
    [
        ("IN-1", message(GOOD, version=0), {}),
        ("IN-2", b"\x02\x01\x00\x01" + entry("172.16.0.0", 1), {}),
        ("IN-4", message(GOOD, command=3), {}),
        ("IN-4", message(GOOD, command=5), {}),
        ("IN-5", message(GOOD), {"port": 53}),
        ("IN-6", message(GOOD), {"source": "10.9.9.9"}),
        ("IN-6", message(GOOD), {"source": "10.0.1.1"}),
        ("IN-6", message(GOOD), {"source": C, "link": "left"}),
        ("IN-8", b"", {}),
        ("IN-8", message(GOOD)[:-1], {}),
        ("AU-2", message(b"\xff\xff\x00\x02" + bytes(16), GOOD), {}),
        ("RQ-2", message(command=1), {}),
    ],
)
def test_a_bad_message_is_dropped_with_its_reason(rule, payload, how):
    bench = Bench()
    (ignored,) = bench.hear(payload, **how)
    assert (ignored.rule, len(bench.routes)) == (rule, 2)
    assert ignored.reason


@pytest.mark.parametrize(
    ("rule", "bad"),
    [
        ("IN-9", entry("172.17.0.0/16", 1, AF=7)),
        ("IN-10", entry("172.17.0.0/16", 0)),
        ("IN-10", entry("172.17.0.0/16", 17)),
        ("IN-11", entry("224.0.0.0/24", 1)),
        ("IN-11", entry("240.0.0.0/24", 1)),
        ("IN-11", entry("127.0.0.0/8", 1)),
        ("IN-11", entry("0.1.0.0/16", 1)),
        ("IN-12", entry("10.0.1.255/32", 1)),
        ("IN-12", entry("192.168.7.255", 1)),
        ("IN-13", entry("172.17.0.1/16", 1)),
        ("IN-13", entry("172.0.1.0/16", 1, mask="255.0.255.0")),
    ],
)
def test_a_bad_entry_is_skipped_and_the_next_is_used(rule, bad):
    bench = Bench()
    bench.hear(message(bad, GOOD))
    assert [each.rule for each in bench.ignored] == [rule]
    assert bench.routes.keys() == {"10.0.1.0/24", "10.0.2.0/24", FAR}


def test_a_version_1_entry_with_a_tag_is_skipped():
    bench = Bench()
    bench.hear(message(entry("172.17.0.0", 1, RouteTag=9), entry("172.18.0.0", 1), version=1))
    assert [each.rule for each in bench.ignored] == ["IN-2"]
    assert (bench.route("172.17.0.0/16"), bench.route("172.18.0.0/16")) == (None, (2, A))


def test_a_later_version_may_fill_the_zero_fields():
    bench = Bench()
    bench.hear(b"\x02\x03\xab\xcd" + GOOD)
    assert bench.route() == (2, A)


def test_the_network_cost_is_added_on_input_only():
    bench = Bench(costs={"left": 3})
    bench.offer(4)
    assert bench.route() == (7, A)
    assert bench.announces("right") == {FAR: 7, "10.0.1.0/24": 3, "10.0.2.0/24": 16}


@pytest.mark.parametrize(
    ("offers", "route", "rule"),
    [
        ([(15, A)], None, "RS-2"),
        ([(3, A)], (4, A), "RS-3"),
        ([(3, A), (7, A)], (8, A), "RS-5"),
        ([(3, A), (2, B)], (3, B), "RS-6"),
        ([(3, A), (3, B), (4, C), (16, B)], (4, A), "RS-3"),
        ([(3, A), (15, A)], (16, A), "RS-9"),
        ([(3, A), (16, A), (9, C)], (10, C), "RS-11"),
    ],
)
def test_the_route_update_rule(offers, route, rule):
    bench = Bench()
    for metric, source in offers:
        bench.offer(metric, source)
    assert (bench.route(), bench.changes[-1][1].rule) == (route, rule)


def test_an_equal_offer_is_taken_at_half_the_timeout_and_not_before():
    bench = Bench()
    bench.offer(3, A)
    for moment, next_hop in ((30, A), (89.9, A), (90, B)):
        bench.run(moment)
        bench.offer(3, B)
        assert bench.route() == (4, next_hop)


def test_another_neighbour_does_not_keep_a_dead_route_alive():
    bench = Bench()
    bench.offer(1, A)
    for moment in range(25, 200, 25):
        bench.run(moment)
        bench.offer(2, B)
    bench.run(180)
    assert bench.route() == (16, A)
    bench.offer(2, B)
    assert bench.route() == (3, B)


@pytest.mark.parametrize(
    ("named", "used"), [(B, B), ("10.0.2.9", A), ("10.0.1.1", A), ("10.0.1.255", A)]
)
def test_a_named_next_hop_must_be_another_machine_on_the_subnet(named, used):
    bench = Bench()
    bench.offer(1, A, nextHop=named)
    assert bench.route() == (2, used)
    bench.offer(5, A, nextHop=named)
    assert bench.route() == (6, used)


def test_the_tag_is_passed_on():
    bench = Bench()
    bench.offer(1, RouteTag=0x1234)
    (send,) = (each for each in bench.core.announce(bench.now) if each.interface == "right")
    assert entry(FAR, 2, RouteTag=0x1234) in send.payloads[0]


def test_hold_down_ignores_news_for_its_whole_time():
    bench = Bench(hold_down=60)
    bench.offer(1, A)
    bench.offer(16, A)
    for moment, route in ((59.9, (16, A)), (60, (2, C))):
        bench.run(moment)
        bench.offer(1, C)
        assert bench.route() == route


def test_a_link_that_comes_back_ends_its_hold_down():
    bench = Bench(hold_down=60)
    bench.plug(LINKS[1])
    bench.plug(*LINKS)
    assert bench.route("10.0.1.0/24") == (1, "0.0.0.0")


@pytest.mark.parametrize(("version", "to"), [(1, "10.0.1.255"), (2, "224.0.0.9")])
def test_it_starts_with_a_whole_table_request(version, to):
    _, first = Bench(version=version).sent[0]
    assert (first.source, first.destination, first.port) == (number("10.0.1.1"), number(to), 520)
    assert first.payloads == [bytes([1, version, 0, 0, *[0] * 19, 16])]


def test_the_whole_table_answer_has_split_horizon_and_goes_to_the_asker():
    bench = Bench(split_horizon="simple")
    bench.offer(1, A)
    (answer,) = bench.hear(WHOLE_TABLE, B, port=4000)
    assert (answer.destination, answer.port) == (number(B), 4000)
    assert routes_in(answer) == {"10.0.2.0/24": 1}


def test_a_specific_answer_has_no_split_horizon():
    bench = Bench()
    bench.offer(1, A)
    request = message(entry(FAR, 16), entry("172.16.0.0/16", 16), command=1)
    (answer,) = bench.hear(request, B, port=4000)
    assert routes_in(answer) == {FAR: 2, "172.16.0.0/16": 16}


def test_a_query_from_afar_is_answered_from_the_address_asked():
    (answer,) = Bench().hear(WHOLE_TABLE, "172.20.0.9", port=4000, to="10.0.2.1")
    assert (answer.interface, answer.source) == (None, number("10.0.2.1"))


def test_a_passive_interface_listens_and_answers_only_diagnostics():
    bench = Bench(passive=("left",))
    bench.offer(1, A)
    bench.hear(WHOLE_TABLE, A)
    bench.run(100)
    assert bench.route() == (2, A)
    assert {send.interface for _, send in bench.sent} == {"right"}
    (answer,) = bench.hear(WHOLE_TABLE, A, port=4000)
    assert answer.interface == "left"


def test_a_version_2_router_does_not_answer_version_1():
    (ignored,) = Bench().hear(bytes([1, 1, 0, 0, *[0] * 19, 16]))
    assert ignored.rule == "RQ-9"


def test_with_scripted_timing_a_router_first_speaks_at_its_phase():
    bench = Bench(triggered_updates=False, update_offset=10)
    assert bench.hear(WHOLE_TABLE)[0].rule == "phase"
    assert bench.hear(WHOLE_TABLE, port=4000)[0].port == 4000
    bench.run(10)
    assert bench.hear(WHOLE_TABLE)[0].destination == number(A)
