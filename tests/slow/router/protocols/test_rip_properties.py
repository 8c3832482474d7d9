from collections import defaultdict
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.rip import RIP, RIPEntry

from bench import A, B, Bench, C, entry, message
from networks import random_fault, random_network
from riplab_router.ip import dotted
from riplab_router.protocols.rip import packet
from riplab_router.protocols.rip.repeats import Repeats
from support import simulate_scenario

router_settings = st.fixed_dictionaries(
    {
        "version": st.sampled_from([1, 2]),
        "split_horizon": st.sampled_from(["none", "simple", "poison"]),
        "triggered_updates": st.booleans(),
        "hold_down": st.sampled_from([0, 0, 60]),
        "infinity": st.sampled_from([16, 16, 9, 24]),
        "paths": st.sampled_from([1, 1, 1, 3]),
        "jitter": st.sampled_from([0, 5]),
    }
)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(2, 7), router_settings)
def test_tables_end_as_shortest_paths_and_the_wire_agrees_with_the_logs(
    tmp_path_factory, seed, size, chosen
):
    random = Random(seed)
    lab, routers, links = random_network(random, size, **chosen)
    network = random.choice(list(links))
    if random.random() < 0.3:
        lab.configure(links[network][0], passive=[network])
    lab.lose(f"{links[network][1]}/{network}", random.randint(1, 2))
    random_fault(random, lab, links)()
    lab.down(network)
    result = simulate_scenario(lab, tmp_path_factory.mktemp("run"), seed)
    assert result.failures() == []
    for router in routers:
        logged = defaultdict(list)
        for line in result.log(router):
            if line.get("metric"):
                logged[line["prefix"]].append(line["metric"])
        for prefix, metrics in logged.items():
            seen, remaining = result.metrics(router, prefix), iter(metrics)
            assert all(metric in remaining for metric in seen), (router, prefix, seen, metrics)
            # Split horizon hides a router's own LAN, and one that crashed cannot tell of a loss.
            crashed = any(phase["event"] == f"stop {router}" for phase in result["phases"])
            if prefix != result["networks"][f"lan-{router}"] and not crashed:
                assert seen[-1:] == metrics[-1:], (router, prefix)


word, long_word = st.integers(0, 0xFFFE), st.integers(0, 0xFFFFFFFF)
entries = st.builds(packet.Entry, word, word, long_word, long_word, long_word, long_word)
messages = st.builds(
    packet.Message,
    st.sampled_from([1, 2]),
    st.integers(1, 255),
    st.lists(entries, min_size=1, max_size=25).map(tuple),
)


def encode(message):
    entries = [packet.encode_entry(each) for each in message.entries]
    return b"".join(packet.encode(message.command, message.version, entries))


@given(messages)
def test_the_codec_round_trips_and_agrees_with_scapy(original):
    theirs = bytes(RIP(cmd=original.command, version=original.version))
    for family, tag, address, mask, next_hop, metric in original.entries:
        addresses = {"addr": dotted(address), "mask": dotted(mask), "nextHop": dotted(next_hop)}
        theirs += bytes(RIPEntry(AF=family, RouteTag=tag, metric=metric, **addresses))
    assert encode(original) == theirs
    assert packet.decode(theirs) == original


@given(st.binary(max_size=90) | st.binary(min_size=42, max_size=42).map(lambda b: b"\2\2" + b))
def test_the_decoder_raises_only_its_own_error(payload):
    try:
        decoded = packet.decode(payload)
    except packet.PacketError:
        return
    assert encode(decoded)[4:] == payload[4:]


plausible = st.builds(
    packet.Entry,
    st.just(2),
    st.just(0),
    long_word,
    st.sampled_from([0, 0xFFFFFF00, 0xFFFFFFFF]),
    long_word,
    st.integers(0, 17),
)


@given(
    st.lists(entries | plausible, min_size=1, max_size=5),
    st.sampled_from([1, 2]),
    st.sampled_from([1, 2]),
)
def test_no_message_stops_a_router_or_takes_its_own_networks(some, command, version):
    bench = Bench(version=version)
    bench.hear(encode(packet.Message(command, version, some)))
    bench.run(400)
    assert bench.routes == {"10.0.1.0/24": (1, "0.0.0.0"), "10.0.2.0/24": (1, "0.0.0.0")}


@pytest.mark.parametrize("seed", range(30))
def test_the_fast_path_does_what_the_rules_do(monkeypatch, seed):
    def history():
        random, bench = Random(seed), Bench(hold_down=40 * (seed % 2))
        offers = [
            message(
                *(
                    entry(f"172.16.{n}.0/24", random.choice([1, 1, 2, 16]))
                    for n in random.sample(range(4), 2)
                )
            )
            for _ in range(3)
        ]
        habits = dict.fromkeys([A, B, C], offers[0])
        for _ in range(300):
            bench.run(bench.now + random.choice([1, 10, 30, 70]))
            source = random.choice([A, B, C])
            if random.random() < 0.1:
                habits[source] = random.choice(offers)
            bench.hear(habits[source], source)
        return bench.changes, bench.sent, bench.ignored

    hits, replay = [], Repeats.replay
    monkeypatch.setattr(Repeats, "replay", lambda *a: hits.append(replay(*a)) or hits[-1])
    fast = history()
    monkeypatch.setattr(Repeats, "replay", lambda *_: False)
    assert fast == history()
    assert any(hits)
