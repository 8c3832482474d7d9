"""The hand-written netlink messages, against pyroute2."""

import errno
import struct
from contextlib import closing

import pytest

from bench6 import number
from riplab.backends.mininet import requests
from riplab_router.ip import Prefix, Prefix6
from riplab_router.linux import netlink

pyroute2 = pytest.importorskip("pyroute2", reason="needs Linux")

ROUTE = netlink.KernelRoute(Prefix(number("10.9.0.0"), 22), ((number("10.0.0.2"), 7),), 120, 189)


def compiled(subject, **details):
    batch = pyroute2.IPBatch()
    getattr(batch, subject)("add", **details)
    return bytes(batch.batch)[16:]


def test_pyroute2_reads_our_route():
    from pyroute2.netlink.rtnl.rtmsg import rtmsg

    read = rtmsg(netlink.append_route(ROUTE))
    read.decode()
    fields = [read.get(name) for name in ("dst", "dst_len", "gateway", "oif", "priority", "proto")]
    assert fields == ["10.9.0.0", 22, "10.0.0.2", 7, 120, 189]


def test_equal_paths_both_ways():
    from pyroute2.netlink.rtnl.rtmsg import rtmsg

    both = ROUTE._replace(hops=((number("10.0.0.2"), 7), (number("10.0.1.2"), 8)))
    read = rtmsg(netlink.append_route(both))
    read.decode()
    hops = [{"gateway": hop.get("gateway"), "oif": hop["oif"]} for hop in read.get("multipath")]
    assert hops == [{"gateway": "10.0.0.2", "oif": 7}, {"gateway": "10.0.1.2", "oif": 8}]
    theirs = compiled("route", dst="10.9.0.0/22", multipath=hops, priority=120, proto=189)
    assert netlink.read_route(theirs) == both
    hops[0]["hops"] = 2  # a weight of 3
    theirs = compiled("route", dst="10.9.0.0/22", multipath=hops, priority=120, proto=189)
    assert netlink.read_route(theirs) == both._replace(weights=(3, 1))


@pytest.mark.parametrize("devices", [[7], [7, 8]])
def test_ipv6_routes_both_ways(devices):
    hops = tuple((number("fe80::1"), each) for each in devices)
    ours = ROUTE._replace(prefix=Prefix6(number("2001:db8::"), 32), hops=hops)
    read = decoded(netlink.append_route(ours))
    ways = [
        {"gateway": e.get("gateway"), "oif": e.get("oif")} for e in read.get("multipath") or [read]
    ]
    assert (read.get("dst"), read.get("dst_len"), read.get("priority")) == ("2001:db8::", 32, 120)
    assert ways == [{"gateway": "fe80::1", "oif": each} for each in devices]
    way = {"multipath": ways} if ways[1:] else ways[0]
    theirs = compiled("route", dst="2001:db8::/32", priority=120, proto=189, **way)
    assert netlink.read_route(theirs) == ours


def test_pyroute2_reads_our_ipv6_neighbour():
    read = decoded(netlink.replace_neighbour(3, number("fe80::1"), MAC))
    fields = [read.get(name) for name in ("family", "ifindex", "dst", "lladdr")]
    assert fields == [10, 3, "fe80::1", "02:00:00:00:00:01"]


def test_we_read_pyroute2s_route_address_and_link():
    route = compiled("route", dst="10.9.0.0/22", gateway="10.0.0.2", oif=7, priority=120, proto=189)
    assert netlink.read_route(route) == ROUTE
    address = compiled("addr", index=3, address="10.1.2.3", prefixlen=20)
    assert netlink.read_address(address) == (3, number("10.1.2.3"), 20)
    link = compiled("link", index=4, ifname="eth9", kind="bridge", flags=0x10041)
    assert netlink.read_link(link) == (4, "eth9", True)


def decoded(request):
    from pyroute2.netlink.rtnl.marshal import MarshalRtnl

    (message,) = MarshalRtnl().parse(request)
    return message


MAC, ONE, TWO = bytes.fromhex("020000000001"), number("10.0.0.1"), number("10.0.0.2")
DATA = ("linkinfo", "data")


@pytest.mark.parametrize(
    ("request_", "fields"),
    [
        (
            requests.add_bridge("br1", 9, learns=False),
            {"ifname": "br1", "index": 9, "flags": 0x101, ("linkinfo", "kind"): "bridge"}
            | {(*DATA, "br_ageing_time"): 0, (*DATA, "br_mcast_snooping"): 0},
        ),
        (
            requests.add_veth("port1", 1628, requests.far_end("r1-eth0", 620, MAC), 7, 9),
            {"ifname": "port1", "mtu": 1628, "index": 7, "master": 9, "state": "up"}
            | {
                (*DATA, "VETH_INFO_PEER", "ifname"): "r1-eth0",
                (*DATA, "VETH_INFO_PEER", "mtu"): 620,
            }
            | {(*DATA, "VETH_INFO_PEER", "address"): "02:00:00:00:00:01"},
        ),
        (requests.set_up(7, False), {"index": 7, "flags": 0, "change": 1}),
        (requests.set_master(7, 0), {"index": 7, "master": 0, "change": 0}),
        (requests.add_address(3, ONE, 20), {"index": 3, "local": "10.0.0.1", "prefixlen": 20}),
        (requests.add_route(0, 0, TWO), {"dst_len": 0, "gateway": "10.0.0.2"}),
        (requests.add_route(ONE, 32, TWO), {"dst": "10.0.0.1", "gateway": "10.0.0.2"}),
        (
            requests.add_direct_route(3, TWO, ONE),
            {"dst": "10.0.0.2", "dst_len": 32, "prefsrc": "10.0.0.1", "oif": 3, "scope": 253},
        ),
    ],
    ids=["bridge", "veth", "down", "detach", "address", "default", "route", "direct"],
)
def test_pyroute2_reads_the_requests_that_build_a_network(request_, fields):
    message = decoded(request_)
    assert {name: message.get(name) for name in fields} == fields


@pytest.mark.parametrize("kind", ["blackhole", "unreachable", "prohibit"])
def test_we_read_pyroute2s_discard_routes(kind):
    theirs = compiled("route", dst="10.9.0.0/22", type=kind, priority=120, proto=189)
    assert netlink.read_route(theirs) == ROUTE._replace(hops=((0, 0),))


def test_we_read_pyroute2s_peer_address():
    address = compiled("addr", index=3, local="10.8.0.1", address="10.9.0.2", prefixlen=30)
    assert netlink.read_address(address).address == number("10.8.0.1")
    assert str(netlink.read_network(address)) == "10.9.0.0/30"


class ScriptedKernel:
    """Answers each dump with one of `answers`: the flags of its one link, and its final errno."""

    def __init__(self, *answers):
        self.answers = iter(answers)

    def send(self, _):
        pass

    def recv(self, _):
        flags, error = next(self.answers)
        link = netlink.request(netlink.NEW_LINK, flags, bytes(16))
        return link + netlink.request(NLMSG_DONE, 0, struct.pack("=i", -error))


NLMSG_DONE, NLM_F_DUMP_INTR = 3, 0x10  # linux/netlink.h


def dump_from(*answers):
    with closing(netlink.Netlink()) as kernel, pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "_socket", ScriptedKernel(*answers))
        return kernel.dump(netlink.GET_LINK)


def test_an_interrupted_dump_is_made_again():
    (link,) = dump_from((NLM_F_DUMP_INTR, 0), (0, 0))
    assert not link.flags & NLM_F_DUMP_INTR


@pytest.mark.parametrize(
    ("answers", "why"),
    [([(0, errno.ENOMEM)], "memory"), ([(NLM_F_DUMP_INTR, 0)] * 100, "keeps changing")],
    ids=["failed", "never whole"],
)
def test_part_of_a_dump_is_never_taken_for_the_whole(answers, why):
    with pytest.raises(OSError, match=why):
        dump_from(*answers)
