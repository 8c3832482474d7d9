"""Makes a node look, to a user's program, like a machine of its own on a LAN."""

import re
import socket
from contextlib import closing

from riplab.backends.mininet import requests
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.isolation.namespaces import mount_sysfs, replace_file, set_host_name
from riplab_router.linux import netlink

_LAST_RESORT_TABLE, _AFTER_ALL_RULES = 219, 40_000
_LONGEST_LABEL = 63


def furnish(context: RouterContext) -> None:
    """The caller has its own mount namespace. What an old kernel refuses is done without."""
    mount_sysfs()
    name = re.sub(r"[^A-Za-z0-9]", "-", context.name)[:_LONGEST_LABEL].strip("-")
    name = name if name[:1].isalpha() and name != "localhost" else f"r{name}"  # or it is no name
    set_host_name(name)
    replace_file("/etc/resolv.conf", "nameserver 127.0.0.1\n")  # so that a lookup fails at once
    addresses = {device: each.members[context.name] for device, each in context.networks.items()}
    if not addresses:
        return
    device, address = next(iter(addresses.items()))
    replace_file("/etc/hosts", f"127.0.0.1 localhost\n{address} {name}\n")
    batch = _way_out(device, int(address)) if address.version == 4 else []
    for number, device in enumerate(addresses):
        names = {f"eth{number}", f"{context.name}-eth{number}"} - addresses.keys()
        batch += [requests.add_name(socket.if_nametoindex(device), each) for each in sorted(names)]
    with closing(netlink.Netlink()) as kernel:
        kernel.execute(batch)  # after a restart, they are there already


def _way_out(device: str, address: int) -> list[bytes]:
    """A default route for the node's own UDP and multicast, which ends on its first network.

    Programs find their address by asking the way to a public one. The route lies outside the main
    table and comes last, so it takes no forwarded packet and no ping, and no router announces it.
    """
    table, index = _LAST_RESORT_TABLE, socket.if_nametoindex(device)
    return [
        requests.add_default_route(index, address, table),
        requests.add_rule_for_own_udp(table, _AFTER_ALL_RULES),
        requests.add_rule_for_own_multicast(table, _AFTER_ALL_RULES + 1),
    ]
