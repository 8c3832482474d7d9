"""BGP's messages, read from TCP segments that scapy builds; and the scenarios that it refuses."""

import struct
from itertools import pairwise
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.layers.inet import IP, TCP
from scapy.layers.l2 import Ether

from riplab import Scenario, load
from riplab.analysis.capture import bgp
from riplab.analysis.capture.files import Frame
from riplab.analysis.protocols import analyzer_for
from riplab.backends.mininet.external_routers import installed
from riplab.errors import BadInputError
from riplab.model.state import NetworkState
from riplab.running.prerequisites import obstacle_to
from riplab.scenario.builder import make_plan

CLOCK = SimpleNamespace(protocol_time=float)
FAR = "10.9.0.0/16"


def message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def update(*path):
    """Of FAR, laid out as in RFC 4271 section 4.3. With no path, it is withdrawn."""
    prefix = bytes([16, 10, 9])
    if not path:
        return message(2, b"\0\3" + prefix + b"\0\0")
    sequence = struct.pack(f"!BB{len(path)}I", 2, len(path), *path)
    attributes = b"\x40\1\1\0" + struct.pack("!BBH", 0x50, 2, len(sequence)) + sequence
    return message(2, struct.pack("!HH", 0, len(attributes)) + attributes + prefix)


def segment(sequence, data=b"", flags="A", port=4000, ends=("10.0.0.1", "10.0.0.2")):
    tcp = TCP(sport=179, dport=port, seq=sequence % 2**32, flags=flags)
    ether = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
    return bytes(ether / IP(src=ends[0], dst=ends[1]) / tcp / data)


def read(segments):
    frames = (Frame(n, n, "net", each, len(each), 1) for n, each in enumerate(segments, 1))
    return list(bgp.read_segments(CLOCK, frames))


STREAM = message(4) + update(65001, 65001, 4_200_000_001) + update()
PLACES = st.integers(0, len(STREAM))


@settings(max_examples=40)
@given(st.sampled_from([7, 2**32 - 30]), st.sets(PLACES, max_size=3), PLACES, PLACES, st.randoms())
def test_each_message_is_read_once_however_it_is_cut_repeated_or_reordered(
    first, cuts, start, end, random
):
    edges = sorted({0, *cuts, len(STREAM)})
    pieces = [*pairwise(edges), (start, end)]
    random.shuffle(pieces)
    sent = [segment(first + 1 + a, STREAM[a:b]) for a, b in pieces]
    found = read([segment(first, flags="SA"), *sent])
    parts = [part for each in found for part in bgp.split(each.payload)]
    assert [kind for kind, _ in parts] == [4, 2, 2]
    assert bgp.read_update(parts[1][1]) == ([], [FAR], (65001, 65001, 4_200_000_001))
    assert bgp.read_update(parts[2][1]) == ([FAR], [], ())


def test_an_old_connections_last_words_are_not_taken_for_the_new_ones():
    old, new = segment(0, flags="SA"), segment(0, flags="SA", port=4001)
    found = read([old, new, segment(1, message(3, b"\4\0")), segment(1, message(4), port=4001)])
    assert [each.payload for each in found] == [b"", message(4)]


def test_a_withdrawal_is_a_loss_only_when_no_usable_offer_is_left():
    topology = make_plan(load("chain:3").configure(protocol="bgp")).topology
    analyzer, sent, segments = analyzer_for(NetworkState(topology)), {}, []

    def say(sender, receiver, data):
        (link,) = (e for e in topology.networks.values() if {sender, receiver} <= {*e.members})
        ends = (str(link.members[sender]), str(link.members[receiver]))
        segments.append(segment(sent.get(ends, 0), data, ends=ends))
        sent[ends] = sent.get(ends, 0) + len(data)

    for one, other in (("r1", "r2"), ("r2", "r1"), ("r2", "r3"), ("r3", "r2")):
        say(one, other, message(1))
    say("r1", "r2", update(65001))
    say("r2", "r3", update(65002, 65001))
    say("r2", "r3", update())  # it still has r1's offer
    say("r3", "r2", update(65003, 65002, 65001))  # which leads back through r2
    say("r1", "r2", update())
    for each in read(segments):
        analyzer.read(each)
    assert [(e.metric, e.frame) for e in analyzer.changes if e.router == "r2"] == [(2, 6), (512, 9)]
    assert analyzer.stored_offers("r2", FAR, 7) == {"r1": (2, ["r1"], 5)}


def test_the_lectures_claims_about_bgp_hold_for_our_path_vector(simulate):
    result = simulate(load("network-layer", "bgp-policy").configure(protocol="path-vector"))
    assert (result.failures(), len(result["checks"])) == ([], 7 + 2)


def test_without_bird_its_variant_is_left_out_with_the_remedy(monkeypatch):
    monkeypatch.setattr(installed, "program", lambda name: None)
    plan = make_plan(load("network-layer", "bgp-policy"))
    assert "sudo apt install bird2" in obstacle_to(plan, None)


def pair(**settings):
    return Scenario(protocol="bgp", **settings).router("a").router("b").network("n", ["a", "b"])


@pytest.mark.parametrize(
    ("lab", "cause"),
    [
        (lambda: pair(timeout=15), "timeout: BIRD needs a hold time .* at least 20 s"),
        (lambda: pair(implementation="frr"), "frr does not speak bgp here"),
        (lambda: pair(pace=1), "pace is no setting of the bgp protocol"),
        (lambda: pair().lose("a/n"), "runs over TCP, which would send the update again"),
        (lambda: pair().configure("a", peers=["b"], customers=["b"]), "cannot be both"),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_reason(lab, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(lab())
