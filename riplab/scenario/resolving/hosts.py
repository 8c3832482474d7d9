"""Gives each host its gateways and routes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from riplab.model.addresses import DEFAULT_ROUTES, IPAddress
from riplab.model.topology import Topology
from riplab.scenario.schema.file import HostSection, ScenarioFile
from riplab.scenario.schema.rip_forms import own_route, route_ends
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.resolvers import LabNames, of_this_version
from riplab.scenario.syntax.values import as_list
from riplab_router.settings import StaticRoute


def with_hosts(file: ScenarioFile, topology: Topology) -> Topology:
    gateways, routes = {}, {}
    for host, section in file.hosts.items():
        stacks = (each for each in topology.stacks if host in each.hosts)
        names = [LabNames(host, stack, False, topology) for stack in stacks]
        with at("hosts", host, "gateway"):
            found = [each for own in names if (each := _gateway(section, own))]
        own_routes = [StaticRoute(DEFAULT_ROUTES[each.version], each) for each in found[1:]]
        with at("hosts", host, "routes"):
            own_routes += (route for own in names for route in _routes(section, own))
        gateways[host] = next(iter(found), None)
        if own_routes:
            routes[host] = tuple(own_routes)
    return replace(topology, hosts=gateways, host_routes=routes)


def _gateway(section: HostSection, names: LabNames) -> IPAddress | None:
    """A list is whole, but one gateway of one IP version leaves the other its default."""
    host, topology, written = names.router, names.topology, as_list(section.gateway)
    own = _offered(written, names)
    other = _offered(written, others) if (others := names.in_other_version()) else {}
    # One that serves only this version comes first. Otherwise IPv4's is first, and IPv6's last.
    only_here = [index for index in own if index not in other] if others else []
    if len(only_here) > 1:
        raise ValueError(f"{' and '.join(written)} are both IPv{names.ip_version} gateways")
    if own:
        return own[(min if names.ip_version == 4 else max)(only_here or own)]
    if isinstance(section.gateway, list):
        return None
    routers = (
        address.ip
        for network in topology.networks_of[host]
        for member in network.members
        if member in topology.routers
        for address in network.addresses_of(member)
        if network.subnet_around(host, address.ip)
    )
    return next(routers, None)


def _offered(written: list[str], names: LabNames) -> dict[int, IPAddress | None]:
    """The gateways that can serve this IP version, by their place in the list."""
    found: dict[int, IPAddress | None] = {}
    for index, each in enumerate(written):
        if each.lower() == "none" and each not in names.topology.networks_of:
            found[index] = None
        elif addresses := of_this_version(names.neighbour, [each]):
            found[index] = addresses[0]
    return found


def _routes(section: HostSection, names: LabNames) -> Iterator[StaticRoute]:
    if section.routes and names.router in names.topology.frame_nodes:
        raise ValueError(f"{names.router} is a station, which has only a gateway")
    known = set()
    for index, written in enumerate(section.routes):
        with at(index):
            if not (
                ends := own_route(partial(route_ends, written.to, written.via), written, names)
            ):
                continue
            if not ends[0].prefixlen:
                raise ValueError("give a host's default route as its `gateway`")
            if ends[0] in known:
                raise ValueError(f"there are two routes to {ends[0]}")
        known.add(ends[0])
        yield StaticRoute(*ends)
