"""Looks up the names and addresses that one part of a scenario uses for another."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from ipaddress import ip_network

from riplab.errors import unknown
from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPNetwork
from riplab.model.topology import IPV6_SUFFIX, Port, Topology
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.values import ip_version_of, read_interface, read_prefix

BETWEEN = re.compile(r"\s*(?:<?-+>?|[,\N{EN DASH}\N{EM DASH}])\s*|\s+")


@contextmanager
def at(*path: str | int) -> Iterator[None]:
    """Say where in the document the errors raised inside belong."""
    try:
        yield
    except FaultError as fault:
        raise FaultError(str(fault), *path, *fault.path) from None
    except ValueError as error:
        raise FaultError(str(error), *path) from None


def _match(name: str, known: Collection[str]) -> str | None:
    """Letter case matters only between names that differ in nothing else."""
    if name in known:
        return name
    alike = [each for each in known if each.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def find(kind: str, name: str, known: Collection[str]) -> str:
    found = _match(name, known)
    if found is None:
        raise ValueError(unknown(kind, name, known))
    return found


def looks_like_address(text: str) -> bool:
    return bool(re.match(r"\d+\.\d+\.|[\da-fA-F]{0,4}:[\da-fA-F]{0,4}:", text))


def require_version(text: str, versions: Collection[int]) -> None:
    if (version := ip_version_of(text)) not in versions:
        remedy = "; RIPng routes IPv6, with `protocol: ripng` or `[rip, ripng]`" * (version == 6)
        raise ValueError(
            f"{text} is IPv{version}, and only IPv{10 - version} is routed here{remedy}"
        )


def stacks_for(text: str, topology: Topology) -> tuple[str, list[Topology]]:
    """A name or an address without its suffix, and the stacks that it can mean."""
    stacks = list(topology.stacks)
    if _match(text, topology.networks_of) or _match(text, topology.networks):
        return text, stacks
    if text.lower().endswith(IPV6_SUFFIX) and topology.routes_ipv6:
        return text[: -len(IPV6_SUFFIX)], stacks[-1:]
    if looks_like_address(text):
        require_version(text, [each.ip_version for each in stacks])
        return text, [each for each in stacks if each.ip_version == ip_version_of(text)]
    return text, stacks


def find_port(text: str, topology: Topology) -> Port:
    """NODE/NETWORK, where either name may itself hold a slash."""
    splits = [(text[: m.start()], text[m.end() :]) for m in re.finditer(r" ?/ ?", text)]
    if not splits:
        raise ValueError(f"expected NODE/NETWORK, such as r1/net1, not {text!r}")
    nodes, networks = topology.segments_of, {**topology.networks, **topology.segments}
    node, network = next(
        (pair for pair in splits if _match(pair[0], nodes) and _match(pair[1], networks)),
        splits[0],
    )
    port = Port(find("node", node, nodes), find("network", network, networks))
    if topology.is_hidden(port.network):
        raise ValueError(f"{port.network} is a router, not a link")
    if not topology.plugs(port):
        its_own = ", ".join(each.name for each in nodes[port.node])
        raise ValueError(f"{port.node} is not on {port.network}; it is on {its_own}")
    return port


def two_ends(text: str, nodes: Collection[str]) -> list[str] | None:
    """The nodes in "r1-r2" or "r1 r2", if it can be read so in just one way."""
    known = {each.casefold() for each in nodes}
    splits = ([text[: mark.start()], text[mark.end() :]] for mark in BETWEEN.finditer(text))
    found = [ends for ends in splits if all(each.casefold() in known for each in ends)]
    return found[0] if len(found) == 1 else None


def find_network(text: str, topology: Topology, known: Collection[str]) -> str:
    """By its name, or by two nodes that it joins."""
    if topology.is_graph:
        known = [each for each in known if not topology.is_hidden(each)]
        if router := _match(text, topology.routers):
            example = topology.networks_of[router][-1].name
            raise ValueError(f"{router} is a router; name one of its links, such as {example}")
    if _match(text, known) or not (ends := two_ends(text, topology.segments_of)):
        return find("network", text, known)
    one, other = (find("node", each, topology.segments_of) for each in ends)
    shared = [each for each in topology.segments_of[one] if other in each.members]
    names = [each.name if each.name in known else each.network for each in shared]
    if len(names) != 1:
        choice = f"several networks; name one of {', '.join(names)}" if names else "no network"
        raise ValueError(f"{one} and {other} share {choice}")
    if len(shared[0].members) > 2:
        raise ValueError(
            f"{one} and {other} share {names[0]} with others; name it, or {one}/{names[0]}"
        )
    return names[0]


def find_ports(text: str, topology: Topology) -> tuple[str, tuple[Port, ...]]:
    """Of a whole network, a segment or one node, with the name that results show."""
    known = {**topology.networks, **topology.segments}
    node, _, network = text.partition(" ")
    if _match(node, topology.segments_of) and _match(network, known) and not _match(text, known):
        text = text if _match(network, topology.segments_of) else f"{node}/{network}"
    if "/" in text and not _match(text, known):
        port = find_port(text, topology)
        return str(port), tuple(topology.plugs(port))
    if text in topology.routers and text not in known:
        example = Port(text, topology.networks_of[text][0].name)
        raise ValueError(
            f"{text} is a router; name one of its links, as in {example}, or use `stop: {text}`"
        )
    name = find_network(text, topology, known)
    parts = (each for each in topology.segments.values() if name in (each.name, each.network))
    return name, tuple(port for each in parts for port in each.ports)


def find_address(text: str, topology: Topology, seen_from: str = "") -> IPAddress:
    """A node, a port or an address. It is of an IP version that the node `seen_from` has."""
    name, stacks = stacks_for(text, topology)
    if seen_from and not (stacks := [each for each in stacks if seen_from in each.networks_of]):
        raise ValueError(f"{seen_from} has no address of the IP version of {text}")
    if node := _match(name, topology.networks_of):
        found = (each.first_address(node) for each in stacks if node in each.networks_of)
    elif looks_like_address(name):
        if (address := read_interface(name).ip).version == 6 and address.is_link_local:
            raise ValueError(f"the lab assigns link-local addresses; for {name}, name the node")
        read_prefix(f"{address}/{address.max_prefixlen}")
        return address
    elif "/" in name:
        port = find_port(name, topology)
        find("router or host", port.node, topology.networks_of)
        link = topology.network_at(port).name
        members = (each.networks[link].members for each in stacks if link in each.networks)
        found = (each[port.node] for each in members if port.node in each)
    else:
        raise ValueError(unknown("node", name, topology.nodes))
    if (first := next(found, None)) is None:
        raise ValueError(f"{name} has no IPv{stacks[0].ip_version} address")
    return first


def find_prefix(text: str, topology: Topology) -> IPNetwork:
    """A network, a prefix or `default`."""
    name, stacks = stacks_for(text, topology)
    if network := _match(name, topology.networks):
        for stack in (each for each in stacks if network in each.networks):
            return stack.networks[network].prefix
        raise ValueError(f"{network} has no IPv{stacks[0].ip_version} prefix")
    if name.lower() in ("default", "0.0.0.0", "::"):
        return DEFAULT_ROUTES[stacks[0].ip_version]
    if looks_like_address(name):
        return read_prefix(name)
    raise ValueError(unknown("network", name, [*topology.networks, "default"]))


def find_destination(text: str, topology: Topology, router: str | None = None) -> IPNetwork:
    """What the lab's protocol routes to: as `find_prefix`, or else a router.

    A bare name is IPv6 for a `router` that has no IPv4.
    """
    if topology.is_graph and text not in topology.destinations:
        return ip_network(topology.prefix_of[find("router", text, topology.routers)])
    if topology.routes_to_routers:
        return ip_network(find_address(text.removesuffix("/32"), topology))
    name, stacks = stacks_for(text, topology)
    if router and len(stacks) > 1 and not _match(router, stacks[0].routers):
        is_known = _match(name, stacks[1].networks) or name.lower() == "default"
        return find_prefix(name, stacks[1] if is_known else topology)
    return find_prefix(text, topology)


def find_neighbour(text: str, node: str, topology: Topology) -> IPAddress:
    """A name or an address on one of `node`'s own networks."""
    own = topology.networks_of[node]
    if other := _match(text, topology.networks_of):
        theirs = (a.ip for each in own if other in each.members for a in each.addresses_of(other))
        address = next((each for each in theirs if topology.way_out(node, each)), None)
    else:
        address = find_address(text, topology)
    network = topology.way_out(node, address) if address else None
    if address is None or network is None:
        prefixes = ", ".join(str(subnet) for each in own for subnet in each.subnets_of(node))
        raise ValueError(f"{text} is not on a network of {node}, which has {prefixes}")
    if topology.owns(node, int(address)):
        raise ValueError(f"{text} is {node} itself")
    subnet = network.subnet_around(node, address) or network.prefix
    if not is_assignable(address, subnet) and not topology.port_on(network.name, int(address)):
        raise ValueError(f"{address} is not a host address of {subnet}")
    return address


def is_assignable(address: IPAddress, prefix: IPNetwork) -> bool:
    """In IPv6 the lowest address is the routers' anycast one, and the highest is free."""
    kept = (prefix.network_address, prefix.broadcast_address)[: 2 if prefix.version == 4 else 1]
    return address in prefix and (prefix.num_addresses <= 2 or address not in kept)


def find_ends(source: str, to: str | None, topology: Topology) -> tuple[str, IPAddress]:
    """Of a probe. With no `to`, it goes to the host's gateway."""
    with at("from"):
        node = find("node", source, topology.networks_of)
    with at("to"):
        target = find_address(to, topology, node) if to else topology.hosts.get(node)
        if target is None:
            raise ValueError(f"{node} has no gateway, so say which router to ask with `to`")
        if topology.owns(node, int(target)):
            raise ValueError(f"{to} is {node} itself, so no packet would cross a network")
    return node, target


def require_sockets(topology: Topology, *nodes: str) -> None:
    for node in nodes:
        if kind := topology.frame_nodes.get(node):
            raise ValueError(f"{node} is of the kind {kind}, which runs no programs")
