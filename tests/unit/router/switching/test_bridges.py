"""Transparent, source-routing and hybrid bridges."""

import pytest
from scapy.layers.l2 import STP, Ether
from scapy.utils import RawPcapReader

from helpers.bridges import FRAME, ONE, OTHER, core_of
from riplab import BadInputError, Scenario, load
from riplab.scenario.builder import make_plan
from riplab_router.core import Transmit
from riplab_router.switching.bridges import bpdu, rif
from riplab_router.switching.bridges.hybrid import control
from riplab_router.switching.bridges.hybrid.control import Control, Kind
from riplab_router.switching.bridges.rif import Route
from support import shared_capture


def sent(outputs):
    return [each for each in outputs if isinstance(each, Transmit)]


def test_it_decodes_a_cisco_switchs_bpdus_and_writes_the_same_bytes():
    frames = [frame for frame, _ in RawPcapReader(str(shared_capture("cisco-stp.cap")))]
    root = 32769 << 48 | 0x001906EAB880
    for frame in frames:
        message = bpdu.decode(frame)
        assert (message.vector, message.times) == ((root, 0, root, 0x8005), (20, 2, 15))
        assert bpdu.encode(message, frame[6:12]) == frame
    assert frames


def test_scapy_reads_its_bpdus():
    first = Ether(sent(core_of("spanning-tree", "b2").tick(0))[0].frame)[STP]
    assert (first.rootid, first.bridgemac, first.portid) == (32768, "02:01:00:02:00:00", 0x8001)
    assert (first.maxage, first.hellotime, first.fwddelay) == (20, 2, 15)


def test_a_port_listens_and_learns_for_a_forward_delay_each(simulate):
    states = simulate(load("bridges", "spanning-tree"))["port_states"]["b1/a"]
    assert states == [(0, "listening"), (15, "learning"), (30, "forwarding")]


def test_addresses_age_out(simulate):
    lab = Scenario().switch("b", kind="transparent", ageing=50).host("x").host("y").host("z")
    lab.network("lan", ["b", "x", "y", "z"]).ping("x", "y")
    result = simulate(lab.ping("x", "y", after=48).ping("x", "y", after=52))
    assert [each["copies"] for each in result["journeys"]] == [3, 2, 3]


@pytest.mark.parametrize(
    ("route", "wire"),
    [
        (Route(rif.ALL_ROUTES), "8270"),
        (Route(rif.SINGLE_THEN_ALL, 516, ((1, 2), (0xABC, 0))), "c6000012abc0"),
        (Route(rif.SPECIFIC, 4472, ((1, 2), (3, 0)), backwards=True), "06b000120030"),
    ],
)
def test_the_routing_information_field_is_laid_out_as_in_802_5(route, wire):
    routed = FRAME[:12] + bytes.fromhex("88b5" + wire) + FRAME[12:]
    assert (rif.insert(FRAME, route), rif.remove(routed)) == (routed, (FRAME, route))


@pytest.mark.parametrize(
    ("route", "size", "goes_on"),
    [
        (Route(rif.SPECIFIC, 516, ((2, 1), (3, 0))), 516, True),
        (Route(rif.SPECIFIC, 516, ((2, 1), (3, 0))), 517, False),
        (Route(rif.SPECIFIC, 516, ((2, 2), (3, 0))), 50, False),
        (Route(rif.SPECIFIC, 516, ((2, 1), (3, 1), (4, 1), (3, 0))), 50, False),
        (Route(rif.ALL_ROUTES, 516, ((3, 1), (4, 1), (2, 0))), 50, False),
        (Route(rif.ALL_ROUTES, 516, (*((n, 1) for n in range(10, 23)), (2, 0))), 50, False),
        (Route(rif.SINGLE), 50, False),  # its spanning tree has not formed yet
    ],
)
def test_a_source_routing_bridge_forwards_only_what_names_it_fits_and_cannot_loop(
    route, size, goes_on
):
    frame = rif.insert(FRAME[:14] + bytes(size), route)
    outputs = core_of("source-routing", "b23").receive(frame, "ring2", 0)
    assert sent(outputs) == [("ring3", frame)] * goes_on


@pytest.mark.parametrize(("its_age", "wins"), [(1, False), (10**9, True)])
def test_of_two_bridges_that_close_a_route_the_one_that_had_the_reply_first_wins(its_age, wins):
    core, reply = core_of("hybrid", "PH1"), ONE + OTHER + b"\x12\x34back"
    core.receive(FRAME, "to1", 0)
    core.tick(12)
    core.receive(rif.insert(reply, Route(rif.SPECIFIC)), "ring1", 13)
    ((_, closing),) = sent(core.tick(31))
    assert control.decode(closing)[:1] == (Kind.RC,)
    core.receive(Control(Kind.RC, ONE, OTHER, age=its_age).frame(b"\2" * 6), "to1", 32)
    assert sent(core.tick(43)) == [("to1", reply)] * wins


def test_an_old_route_is_sought_anew_so_a_dead_bridge_is_got_round(simulate):
    lab = Scenario().host("a").host("z")
    for name in ("PH1", "PH2"):
        lab.switch(name, kind="hybrid", ageing=60)
    lab.network("lan", segments={"x": ["a", "PH1", "PH2"], "y": ["z", "PH1", "PH2"]})
    lab.ping("a", "z", every=1).stop("PH1", after=20).ping("a", "z", after=100)
    assert simulate(lab.expect("", "outage_s", at_least=35, at_most=45)).failures() == []


@pytest.mark.parametrize(
    ("switch", "segments", "cause"),
    [
        ({"kind": "source-routing"}, {"a": ["s", "h"]}, "h can reach only through a hybrid"),
        ({"kind": "transparent", "max_age": 40}, {"a": ["s", "h"]}, "max_age must be from"),
        ({"kind": "hybrid", "priority": 1}, {"a": ["s", "h"]}, "a setting of the kind transparent"),
        ({"kind": "linux", "costs": {"b": 4}}, {"a": ["s", "h"]}, "there is no segment 'b'"),
    ],
)
def test_mistakes_are_named(switch, segments, cause):
    with pytest.raises(BadInputError, match=cause):
        make_plan(Scenario().host("h").switch("s", **switch).network("n", segments=segments))
