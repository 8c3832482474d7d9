"""The hand-written netlink messages, against pyroute2."""

import pytest

from bench import number
from riplab_router.ip import Prefix
from riplab_router.linux import netlink

pyroute2 = pytest.importorskip("pyroute2", reason="needs Linux")

ROUTE = netlink.KernelRoute(Prefix(number("10.9.0.0"), 22), ((number("10.0.0.2"), 7),), 120, 189)


def compiled(subject, **details):
    batch = pyroute2.IPBatch()
    getattr(batch, subject)("add", **details)
    return bytes(batch.batch)[16:]


def test_pyroute2_reads_our_route():
    from pyroute2.netlink.rtnl.rtmsg import rtmsg

    read = rtmsg(netlink.replace_route(ROUTE))
    read.decode()
    fields = [read.get(name) for name in ("dst", "dst_len", "gateway", "oif", "priority", "proto")]
    assert fields == ["10.9.0.0", 22, "10.0.0.2", 7, 120, 189]


def test_equal_paths_both_ways():
    from pyroute2.netlink.rtnl.rtmsg import rtmsg

    both = ROUTE._replace(hops=((number("10.0.0.2"), 7), (number("10.0.1.2"), 8)))
    read = rtmsg(netlink.replace_route(both))
    read.decode()
    hops = [{"gateway": hop.get("gateway"), "oif": hop["oif"]} for hop in read.get("multipath")]
    assert hops == [{"gateway": "10.0.0.2", "oif": 7}, {"gateway": "10.0.1.2", "oif": 8}]
    theirs = compiled("route", dst="10.9.0.0/22", multipath=hops, priority=120, proto=189)
    assert netlink.read_route(theirs) == both


def test_we_read_pyroute2s_route_address_and_link():
    route = compiled("route", dst="10.9.0.0/22", gateway="10.0.0.2", oif=7, priority=120, proto=189)
    assert netlink.read_route(route) == ROUTE
    address = compiled("addr", index=3, address="10.1.2.3", prefixlen=20)
    assert netlink.read_address(address) == (3, number("10.1.2.3"), 20)
    link = compiled("link", index=4, ifname="eth9", kind="bridge", flags=0x10041)
    assert netlink.read_link(link) == (4, "eth9", True)
