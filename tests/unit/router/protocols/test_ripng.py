"""RIPng's own rules (RFC 2080), and that it shares the rest with RIP."""

import copy
from ipaddress import IPv6Address, IPv6Network
from random import Random

import pytest

import bench as ipv4
from bench6 import (
    FAR,
    LINKS,
    WHOLE_TABLE,
    A,
    B,
    Bench6,
    entries_in,
    entry,
    message,
    next_hop,
    number,
    routes_in,
)
from riplab_router.core import Send
from riplab_router.ip import dotted
from riplab_router.protocols.rip.dual_stack import DualStackCore
from riplab_router.protocols.rip.ripng import RipngCore
from riplab_router.protocols.rip.settings import (
    Filter,
    FilterRule,
    Offset,
    RipngSettings,
    RipSettings,
)
from riplab_router.settings import NO_NEXT_HOP, SettingsError, StaticRoute

LEFT, RIGHT = "2001:db8:1::/64", "2001:db8:2::/64"


def many(count, start=0):
    return [f"2001:db8:a:{n + 1:x}::/64" for n in range(start, start + count)]


def static(to, via, network="left", **more):
    return StaticRoute(IPv6Network(to), IPv6Address(via), network=network, **more)


def sent_on(bench, link):
    return next(each for each in bench.core.announce(bench.now) if each.interface == link)


def test_it_starts_with_a_request_from_each_link_local_address():
    assert [send for _, send in Bench6().sent if send.payloads[0][0] == 1] == [
        Send("left", number("fe80::1"), number("ff02::9"), 521, [WHOLE_TABLE]),
        Send("right", number("fe80::2"), number("ff02::9"), 521, [WHOLE_TABLE]),
    ]


def test_an_update_has_the_global_prefixes_with_their_tags_and_poisoned_reverse():
    bench = Bench6()
    bench.hear(message(entry(FAR, 3, tag=7)))
    assert bench.route() == (4, A)
    assert sent_on(bench, "right").payloads == [
        message(entry(LEFT, 1), entry(RIGHT, 16), entry(FAR, 4, tag=7))
    ]
    assert bench.announces("left")[FAR] == 16


def test_one_link_local_address_is_used_for_as_long_as_it_is_there():
    bench = Bench6()
    bench.plug(("left", "fe80::7/64"), *LINKS)
    assert [dotted(each.source) for each in bench.core.announce(0)] == ["fe80::1", "fe80::2"]
    bench.plug(("left", "fe80::7/64"), LINKS[0])
    assert [dotted(each.source) for each in bench.core.announce(0)] == ["fe80::7"]


def test_a_link_needs_a_link_local_address_to_speak_and_no_global_one():
    bench = Bench6(links=(LINKS[0], LINKS[3]))
    bench.offer(1, source="fe80:1::9", link="right")
    assert bench.route() == (2, "fe80:1::9")
    assert [(each.interface, routes_in(each)) for each in bench.core.announce(0)] == [
        ("right", {LEFT: 1, FAR: 16})
    ]


@pytest.mark.parametrize(
    ("rule", "how"),
    [
        ("IN-5", {"port": 520}),
        ("NG-3", {"source": "2001:db8:1::2"}),
        ("NG-3", {"source": "fe80::1"}),
        ("NG-4", {"hop_limit": 254}),
        ("NG-1", {"payload": message(entry(FAR, 1), version=2)}),
        ("NG-1", {"payload": message(entry(FAR, 1), version=0)}),
        ("IN-4", {"payload": message(entry(FAR, 1), command=3)}),
        ("IN-8", {"payload": message(entry(FAR, 1))[:-1]}),
        ("IN-8", {"payload": b""}),
    ],
)
def test_a_bad_response_is_dropped(rule, how):
    bench = Bench6()
    bench.hear(**{"payload": message(entry(FAR, 1)), **how})
    assert ([each.rule for each in bench.ignored], bench.route()) == ([rule], None)


def test_a_repeat_with_a_low_hop_limit_refreshes_nothing():
    bench = Bench6()
    for _ in range(3):
        bench.offer(1)
    bench.run(100)
    bench.hear(message(entry(FAR, 1)), hop_limit=64)
    bench.run(180)
    assert bench.route() == (16, A)


def test_requests_and_unicast_responses_may_have_any_hop_limit():
    bench = Bench6()
    bench.hear(message(entry(FAR, 1)), to="fe80::1", hop_limit=64)
    assert routes_in(bench.hear(WHOLE_TABLE, link="right", hop_limit=1)[0])[FAR] == 2


@pytest.mark.parametrize(
    ("destination", "metric"),
    [
        ("ff05::/16", 1),
        ("fe80::/64", 1),
        ("febf::/16", 1),
        ("::1/128", 1),
        ("2001:db8:9::/129", 1),
        ("2001:db8:9::/64", 0),
        ("2001:db8:9::/64", 17),
    ],
)
def test_a_bad_entry_is_skipped_alone(destination, metric):
    bench = Bench6()
    bench.hear(message(entry(destination, metric), entry(FAR, 1)))
    assert [each.rule for each in bench.ignored] == ["NG-5"]
    assert set(bench.routes) == {LEFT, RIGHT, FAR}


@pytest.mark.parametrize(
    ("stated", "meant"),
    [
        ("::/0", "::/0"),
        ("ff02::1/0", "::/0"),
        ("2001:db8:5::9/64", FAR),
        ("2001:db8::/32", "2001:db8::/32"),
        ("2001:db8:1::ffff/128", "2001:db8:1::ffff/128"),
    ],
)
def test_what_a_prefix_means(stated, meant):
    bench = Bench6()
    for _ in range(3):
        bench.offer(1, destination=stated)
    assert bench.announces("right")[meant] == 2
    bench.offer(16, destination=meant)
    bench.offer(1, destination=stated)  # which is no repeat, although its bytes are
    assert bench.route(meant) == (2, A)


def test_a_next_hop_holds_until_the_next_and_must_be_another_link_local_address():
    bench, hops = Bench6(), [B, "2001:db8:1::9", "fe80::c", "::", "fe80::1", "fe80::2"]
    first, *others = many(13)
    named = [
        next_hop(hop) + entry(others[2 * at], 1) + entry(others[2 * at + 1], 1)
        for at, hop in enumerate(hops)
    ]
    bench.hear(message(entry(first, 1), *named))
    bench.offer(1)
    # fe80::2 is ours only on the other link.
    expected = [A, *(hop for hop in [B, A, "fe80::c", A, A, "fe80::2"] for _ in "12"), A]
    assert [bench.route(each)[1] for each in [first, *others, FAR]] == expected


def test_it_does_not_listen_to_its_other_interface_on_the_same_lan():
    made_from_a_mac = "fe80::200:ff:fe00:1"
    bench = Bench6(links=(*LINKS, ("twin", f"{made_from_a_mac}/64")))
    bench.offer(1, made_from_a_mac)
    assert ([each.rule for each in bench.ignored], bench.route()) == (["NG-3"], None)
    bench.offer(1, "fe80::2")  # ours on the right, but short enough to be anyone's
    assert bench.route() == (2, "fe80::2")


def test_the_same_address_on_two_links_is_two_neighbours():
    bench = Bench6()
    bench.offer(2)
    bench.offer(16, link="right")
    bench.offer(5, link="right")
    assert (bench.route(), bench.paths()) == ((3, A), [("left", A)])
    bench.run(80)
    bench.offer(2, link="right")
    bench.run(180)
    assert bench.route() == (16, A)


def test_the_same_address_on_two_links_gives_two_paths():
    bench = Bench6(paths=2, static=tuple(static("::/0", A, link) for link in ("left", "right")))
    for link in ("left", "right", "left"):
        bench.offer(2, link=link)
    assert bench.paths() == bench.paths("::/0") == [("left", A), ("right", A)]
    bench.core = copy.deepcopy(bench.core)
    bench.offer(16, link="left")
    assert bench.paths() == [("right", A)]


@pytest.mark.parametrize(("mtu", "most"), [(1280, 61), (1500, 72), (9000, 447)])
def test_messages_are_as_long_as_the_mtu_allows(mtu, most):
    bench = Bench6(mtu=mtu, originate=tuple(map(IPv6Network, many(most + 8))))
    for send in (sent_on(bench, "right"), bench.hear(WHOLE_TABLE)[0]):
        assert [(len(each) - 4) / 20 for each in send.payloads] == [most, 10]
        assert [RipngCore.has_more(each, mtu) for each in send.payloads] == [True, False]


@pytest.mark.parametrize("direct", [0, 57, 58, 59])
def test_a_next_hop_is_named_on_its_own_link_and_again_in_each_message(direct):
    through = {**dict.fromkeys(many(70), A), **dict.fromkeys(many(3, 70), B)}
    statics = [static(to, via, third_party=True) for to, via in through.items()]
    statics.append(static(FAR, "2001:db8:1::9", third_party=True))
    own = tuple(map(IPv6Network, many(direct, 100)))
    bench = Bench6(mtu=1280, static=tuple(statics), originate=own, split_horizon="simple")
    heard, payloads = {}, sent_on(bench, "left").payloads
    for payload in payloads:
        hop = None
        assert len(payload) + 48 <= 1280
        assert entries_in(payload)[-1][1] != 255
        for key, metric in entries_in(payload):
            hop = key if metric == 255 else hop
            heard |= {key: hop} if metric < 255 else {}
    assert heard == through | dict.fromkeys([FAR, RIGHT, *map(str, own)])
    assert all(RipngCore.has_more(each, 1280) for each in payloads[:-1])
    assert 255 not in bench.announces("right").values()


@pytest.mark.parametrize(
    ("source", "port", "to", "out", "answered_from"),
    [
        (A, 521, "ff02::9", "left", "fe80::1"),
        (A, 521, "2001:db8:1::1", "left", "fe80::1"),
        (A, 4000, "ff02::9", "left", "fe80::1"),
        (A, 4000, "fe80::1", "left", "2001:db8:1::1"),
        ("2001:db8:1::9", 4000, "2001:db8:2::1", "left", "2001:db8:2::1"),
        ("2001:db8:7::9", 4000, "2001:db8:1::1", None, "2001:db8:1::1"),
    ],
)
def test_only_a_unicast_query_is_answered_from_a_global_address(
    source, port, to, out, answered_from
):
    (send,) = Bench6().hear(WHOLE_TABLE, source, port, to=to)
    assert send[:4] == (out, number(answered_from), number(source), port)
    assert routes_in(send) == {LEFT: 16, RIGHT: 1}


def test_a_specific_request_gets_its_entries_back_with_no_split_horizon():
    bench = Bench6()
    bench.offer(1)
    bench.offer(4, destination="::/0")
    asked = [FAR, "2001:db8:5::/48", "2001:db8:5::/200", "::/0"]
    (send,) = bench.hear(message(*(entry(each, 16) for each in asked), command=1))
    assert send.payloads == [message(*map(entry, asked, [2, 16, 16, 5]))]
    (send,) = bench.hear(RipngCore.query(2, [IPv6Network("::/0")]), port=4000)
    assert routes_in(send) == {"::/0": 5}
    assert RipngCore.query(2, []) == WHOLE_TABLE


def test_a_passive_interface_answers_only_queries():
    bench = Bench6(passive=("left",), version=1)
    assert [each.rule for each in bench.hear(WHOLE_TABLE)] == ["RQ-8"]
    assert routes_in(bench.hear(WHOLE_TABLE, port=4000)[0])[RIGHT] == 1


def test_filters_summaries_offsets_and_discard_routes_take_ipv6_prefixes():
    rule = FilterRule(True, number("2001:db8:a::"), (1 << 80) - 1, 48, 64, bits=128)
    assert str(rule) == "permit 2001:db8:a::/48 le 64"
    bench = Bench6(
        imports=Filter(rules=(rule,)),
        exports=Filter(deny=(IPv6Network("::/0"), IPv6Network(RIGHT))),
        summarise=(IPv6Network("2001:db8:a::/48"),),
        summary_discard=True,
        offset_in=(Offset(3),),
        static=(StaticRoute(IPv6Network("::/0"), NO_NEXT_HOP),),
    )
    bench.hear(message(*(entry(each, 1) for each in [*many(2), "2001:db8:a::/80", FAR])))
    assert bench.announces("right") == {LEFT: 1, "2001:db8:a::/48": 5}
    states = {str(row.prefix): row.state for row in bench.core.rows() if row.state != "connected"}
    assert states == dict.fromkeys(many(2), "learned") | dict.fromkeys(
        ["::/0", "2001:db8:a::/48"], "discard"
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"infinity": 255}, "at most 254"),
        ({"static": (static(FAR, A, ""),)}, "must name its network"),
        ({"originate": (IPv6Network("fe80::/64"),)}, "cannot announce fe80::/64"),
        ({"interfaces": {"left": {"summarise": (IPv6Network("ff00::/8"),)}}}, "cannot announce"),
    ],
)
def test_settings_that_ripng_cannot_carry_are_refused(settings, words):
    with pytest.raises(SettingsError, match=words):
        RipngSettings(**settings)


def test_ciscos_ripng_has_no_hold_down_and_adds_the_hop_on_receipt():
    bench = Bench6(profile="cisco")
    bench.offer(15)
    assert bench.route() is None
    bench.offer(1)
    assert FAR not in bench.announces("left")
    bench.run(299)
    assert [row.state for row in bench.core.rows() if str(row.prefix) == FAR] == ["garbage"]


@pytest.mark.parametrize(("profile", "metric"), [("rfc", 16), ("cisco", 1), ("frr", 1)])
def test_real_routers_announce_a_links_own_prefix_on_it(profile, metric):
    assert Bench6(profile=profile).announces("left")[LEFT] == metric


def story(bench):
    """When it spoke, and each change of a route, as a neighbour comes and goes."""
    for until, metric in [(10, 3), (11, 2), (12, 16), (50, 5), (600, 1)]:
        bench.run(until)
        bench.offer(metric)
    sent = [(t, send.interface, len(send.payloads[0])) for t, send in bench.sent]
    return sent, [(t, each.metric, each.rule) for t, each in bench.changes]


def test_it_keeps_the_same_times_as_rip_with_the_same_seed():
    timers = {"seed": 7, "jitter": 5, "update_offset": None}
    assert story(Bench6(**timers)) == story(ipv4.Bench(**timers))


def test_each_half_of_a_dual_stack_acts_as_it_would_alone():
    timers = {"jitter": 5, "update_offset": None}
    alone = [ipv4.Bench(seed=3, **timers), Bench6(seed=3, update=20, **timers)]
    both = Bench6()
    settings = RipSettings(ripng=RipngSettings(update=20))
    both.start(DualStackCore(settings, Random(3), 0), (*ipv4.LINKS, *LINKS))
    both.hear(ipv4.message(ipv4.entry(ipv4.FAR, 1)), ipv4.A, 520, to="224.0.0.9")
    for bench in (*alone, both):
        bench.offer(1)
        bench.run(400)
    for bench, port in zip(alone, (520, 521), strict=True):
        assert [each for each in both.sent if each[1].port == port] == bench.sent
    assert both.core.rows() == alone[0].core.rows() + alone[1].core.rows()
    full = [ipv4.message(*[ipv4.entry(ipv4.FAR, 1)] * 25), message(*[entry(FAR, 1)] * 25)]
    assert [DualStackCore.has_more(each) for each in full] == [True, False]
