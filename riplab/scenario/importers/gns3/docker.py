"""Reads the address of a Docker host from the /etc/network/interfaces that GNS3 keeps for it."""

import re
from pathlib import Path

from riplab.model.addresses import DEFAULT_ROUTES
from riplab.scenario.importers.gns3.project import Device
from riplab.scenario.importers.gns3.vpcs import HostAddress
from riplab.scenario.importers.linux.machine import Machine

INTERFACES = "/etc/network/interfaces"


def read_docker_host(device: Device, path: Path, version: int) -> HostAddress | None:
    """None unless it is plainly a host, with at most one address and at most a gateway."""
    is_router = re.search(r"(?i)frr|quagga|bird|vyos|rout|wrt", device.properties.text("image"))
    if is_router or device.properties.number("adapters", 1) != 1:
        return None
    machine = Machine(device.place, ["eth0"], find_file={INTERFACES: path}.get, version=version)
    machine.run("ifup -a", device.place)
    addresses, routes = machine.kernel.devices["eth0"].addresses, machine.kernel.routes
    gateways = [
        e.via for route in routes for e in route.hops if route.to == DEFAULT_ROUTES[version]
    ]
    if machine.omitted or addresses[1:] or len(routes) != len(gateways) or gateways[1:]:
        return None
    gateway = next(iter(gateways), None)
    if addresses:
        return HostAddress(addresses[0].place, addresses[0].value, gateway)
    return HostAddress(device.place, None, gateway)
