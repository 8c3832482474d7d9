"""Weighted next hops in a table that others share, as `ip route` reads them."""

import re
import sys

PROGRAM = """
import socket, subprocess, sys
from ipaddress import ip_address, ip_network
from riplab_router.core import RouteChange
from riplab_router.ip import Prefix
from riplab_router.linux import netlink
from riplab_router.linux.forwarding import Forwarding

ip, prefix = sys.argv[1], ip_network(sys.argv[2])
first, second = (("eth0", int(ip_address(each))) for each in sys.argv[3:])
route = RouteChange(Prefix.of(prefix), 1, True, *first, None, "", "", other_paths=(second,))
forwarding = Forwarding(netlink.Netlink(), (netlink.IPV4, netlink.IPV6), is_shared=True)
indexes = {"eth0": socket.if_nametoindex("eth0")}
for change in ({"weights": (3, 1)}, {"weights": (1, 256)}, {}, {"usable": False}):
    problems = forwarding.apply([route._replace(**change)], indexes) + forwarding.synchronise()
    assert not problems, problems
    command = [ip, f"-{prefix.version}", "route", "show", str(prefix)]
    print(*subprocess.check_output(command, text=True).split())
"""


def test_weights_are_set_and_changed_in_both_versions(host):
    host.run("address add 2001:db8:1::1/64 dev eth0 nodad")
    for prefix, first, second in (
        ("172.16.5.0/24", "10.0.1.2", "10.0.1.3"),
        ("2001:db8:5::/64", "2001:db8:1::2", "2001:db8:1::3"),
    ):
        shown = host.run_program(sys.executable, "-c", PROGRAM, host.ip, prefix, first, second)
        hops = [re.findall(r"via (\S+) dev eth0 weight (\d+)", each) for each in shown.splitlines()]
        expected = (("3", "1"), ("1", "256"), ("1", "1"))
        assert list(map(sorted, hops)) == [*([(first, a), (second, b)] for a, b in expected), []]
