"""Routers, hosts and the networks between them, with every address assigned."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from ipaddress import ip_address, ip_network
from itertools import count
from typing import NamedTuple

from riplab.model.addresses import DEFAULT_ROUTES, IPAddress, IPNetwork, address_text, is_ipv6
from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.links import Link
from riplab.model.networks import USUAL_MTU as USUAL_MTU
from riplab.model.networks import Network as Network
from riplab.model.networks import Port as Port
from riplab.model.networks import Segment as Segment
from riplab.model.services import Service
from riplab_router.settings import Settings, StaticRoute
from riplab_router.switching.ethernet.settings import StationSettings, SwitchSettings

IPV6_SUFFIX = ".v6"  # after a name, in a lab with both IP versions
DISCARD = "discard"  # the next hop of a discard route, whose address is 0.0.0.0
IMPLEMENTATION_NAMES = {"frr": "FRR", "bird": "BIRD", "command": "a command"}  # of the others


class Destination(NamedTuple):
    """What routes lead to: a network or, in the text protocol, a router."""

    name: str
    prefix: IPNetwork
    networks: tuple[Network, ...]  # none for a router; several if the prefix is repeated


@dataclass(frozen=True)
class Topology:
    """One that routes both IP versions has all the addresses. Its `stacks` have the routing."""

    routers: Mapping[str, Settings]
    hosts: Mapping[str, IPAddress | None]  # with each one's first default gateway
    networks: Mapping[str, Network]
    switches: Mapping[str, SwitchSettings] = field(default_factory=dict)
    stations: Mapping[str, StationSettings] = field(default_factory=dict)  # among the hosts
    descriptor: ProtocolDescriptor = field(
        default_factory=ProtocolDescriptor
    )  # of the routers' protocol
    host_routes: Mapping[str, tuple[StaticRoute, ...]] = field(default_factory=dict)
    # A textbook's graph: routers are the destinations. Unless the protocol routes to routers
    # anyway, each has a network of its own name, which stands for it and is shown to nobody.
    is_graph: bool = False
    suffix: str = ""  # of its destinations' names
    services: tuple[Service, ...] = ()

    @property
    def stacks(self) -> tuple["Topology", ...]:
        """One for each protocol, with only the networks, nodes and routes of its IP version."""
        return self._stacks if self.descriptor.parts else (self,)

    @cached_property
    def _stacks(self) -> tuple["Topology", ...]:
        return tuple(map(self._stack, self.descriptor.parts))

    def _stack(self, protocol: ProtocolDescriptor) -> "Topology":
        version = protocol.ip_version
        networks = {name: n for name, e in self.networks.items() if (n := e.in_version(version))}
        present = {node for network in networks.values() for node in network.members}
        routes = {
            host: [each for each in self.routes_of_host(host) if each.to.version == version]
            for host in self.hosts
            if host in present
        }
        narrower = {h: tuple(e for e in own if e.to.prefixlen) for h, own in routes.items()}
        return replace(
            self,
            routers={r: protocol.part_of(e) for r, e in self.routers.items() if r in present},
            hosts={
                host: next((each.via for each in own if not each.to.prefixlen), None)
                for host, own in routes.items()
            },
            networks=networks,
            descriptor=protocol,
            host_routes={host: own for host, own in narrower.items() if own},
            suffix=IPV6_SUFFIX * (version == 6),
        )

    def stack_of(self, address: int) -> "Topology":
        """The one that routes to an address."""
        return self.stacks[-1 if is_ipv6(address) else 0]

    def stack_of_prefix(self, prefix: str) -> "Topology":
        return self.stacks[-1 if ":" in prefix else 0]

    @property
    def routes_ipv6(self) -> bool:
        return self.stacks[-1].ip_version == 6

    @property
    def ip_version(self) -> int:
        """Of its first stack."""
        return self.descriptor.ip_version

    @property
    def nodes(self) -> list[str]:
        """Those with addresses."""
        return [*self.routers, *self.hosts]

    @cached_property
    def frame_nodes(self) -> Mapping[str, str]:
        """The kind of each node that works on raw frames, with no help from Linux's IP stack."""
        routers = {name: each.kind for name, each in self.routers.items() if each.kind != "linux"}
        switches = {name: each.kind for name, each in self.switches.items()}
        return switches | dict.fromkeys(self.stations, "station") | routers

    @cached_property
    def segments(self) -> Mapping[str, Segment]:
        return {each.name: each for network in self.networks.values() for each in network.segments}

    @cached_property
    def segments_of(self) -> Mapping[str, list[Segment]]:
        found: dict[str, list[Segment]] = {node: [] for node in (*self.nodes, *self.switches)}
        for segment in self.segments.values():
            for member in segment.members:
                found[member].append(segment)
        return found

    def plugs(self, port: Port) -> list[Port]:
        """The ports on segments that a port on a network stands for."""
        own = self.segments_of[port.node]
        return [
            Port(port.node, each.name) for each in own if port.network in (each.network, each.name)
        ]

    @cached_property
    def known_links(self) -> dict[Port, tuple[Settings, Link]]:
        """What `NetworkState.link` last worked out for each port, and from which settings."""
        return {}

    @cached_property
    def shut_down(self) -> list[Port]:
        """The ports on segments that start without carrier."""
        ports = (Port(node, name) for name, e in self.networks.items() for node in e.shut_down)
        return [plug for port in ports for plug in self.plugs(port)]

    def network_at(self, port: Port) -> Network:
        return self.networks.get(port.network) or self.networks[self.segments[port.network].network]

    @property
    def external_implementations(self) -> set[str]:
        return {each.implementation for each in self.routers.values()} - {"riplab"}

    @property
    def infinity(self) -> int:
        """The metric that says "unreachable" on the wire."""
        return self._any_router.wire_infinity

    @property
    def protocol(self) -> str:
        """Of its first stack. All the routers there speak the same one."""
        return self._any_router.protocol

    @property
    def routing_port(self) -> int:
        return self._any_router.port

    @cached_property
    def _any_router(self) -> Settings:
        return next(iter(self.routers.values()), None) or self.descriptor.settings()

    @property
    def routes_to_routers(self) -> bool:
        """Whether each router has one address on all its links, and routes lead only to those."""
        return self.descriptor.routes_to_routers

    @cached_property
    def destinations(self) -> Mapping[str, Destination]:
        """By prefix. One that is not just one network's own is named by its prefix."""
        if self.descriptor.parts:
            return {p: each for stack in self.stacks for p, each in stack.destinations.items()}
        if self.routes_to_routers:
            found = [Destination(r, ip_network(self.first_address(r)), ()) for r in self.routers]
            return {str(each.prefix): each for each in found}
        if self.is_graph:
            own = (self.networks[router] for router in self.routers)
            return {str(each.prefix): Destination(each.name, each.prefix, (each,)) for each in own}
        sites: dict[IPNetwork, list[Network]] = {}
        for network in self.networks.values():
            routers = (each for each in network.irregular if each in self.routers)
            further = (subnet for each in routers for subnet in network.subnets_of(each))
            for subnet in dict.fromkeys([network.prefix, *further]):
                sites.setdefault(subnet, []).append(network)
        return {
            str(prefix): Destination(
                first.name + self.suffix if first.prefix == prefix and not more else str(prefix),
                prefix,
                (first, *more),
            )
            for prefix, (first, *more) in sites.items()
        }

    @cached_property
    def prefix_of(self) -> Mapping[str, str]:
        """Of each destination, by its name."""
        return {each.name: prefix for prefix, each in self.destinations.items()}

    def is_hidden(self, network: str) -> bool:
        """Whether it only stands for a router of a graph."""
        return self.is_graph and network in self.routers

    @cached_property
    def link_prefixes(self) -> set[str]:
        """Those of a graph's links, which have no rows in its tables."""
        links = (each for name, each in self.networks.items() if not self.is_hidden(name))
        return {str(each.prefix) for each in links if self.is_graph}

    @cached_property
    def own_metric(self) -> int:
        """What a router of a graph counts for itself, where a book has 0. RIP counts 1."""
        return next((each.cost for name, each in self.networks.items() if self.is_hidden(name)), 0)

    def distance(self, metric: int) -> int:
        """A router's own metric as a book's distance. Infinity stays, as does all but a graph's."""
        return metric if metric >= self.infinity else metric - self.own_metric

    @cached_property
    def key_times(self) -> list[float]:
        """When keys begin and end, in order."""
        times = (t for each in self.routers.values() for t in self.descriptor.key_times(each))
        return sorted({t for t in times if 0 < t < math.inf})

    @property
    def longest_round_trip(self) -> float:
        delays = 2 * sum(sorted(each.delay for each in self.segments.values())[-16:])
        return delays + max(map(self._longest_search, self.networks.values()), default=0)

    def _longest_search(self, network: Network) -> float:
        """Each hybrid bridge may hold a first frame, and ARP needs a search of its own."""
        members = {member for each in network.divided_into for member in each.members}
        holds = [
            e.hold for name, e in self.switches.items() if name in members and e.kind == "hybrid"
        ]
        return (sum(holds) + 3 * max(holds, default=0)) * (1 if network.static_arp else 2)

    @cached_property
    def networks_of(self) -> Mapping[str, list[Network]]:
        found: dict[str, list[Network]] = {node: [] for node in self.nodes}
        for network in self.networks.values():
            for member in network.members:
                found[member].append(network)
        return found

    @cached_property
    def port_at(self) -> Mapping[int, Port]:
        """The owner of each address. Where several sites have one, `port_on` tells them apart."""
        return {
            address: Port(member, network.name)
            for network in self.networks.values()
            for address, member in network.owners.items()
        }

    def port_on(self, network: str, address: int) -> Port | None:
        """The owner of an address that was seen on a network."""
        owner = network in self.networks and self.networks[network].owners.get(address)
        return Port(owner, network) if owner else self.port_at.get(address)

    def name_on(self, network: str, address: int) -> str:
        owner = self.port_on(network, address)
        return owner.node if owner else address_text(address)

    def names_around(self, node: str) -> Mapping[int, str]:
        """The owner of each address, as one node sees it."""
        own = self.networks_of.get(node, ())
        near = {address: owner for each in own for address, owner in each.owners.items()}
        return self.node_at if near.items() <= self.node_at.items() else {**self.node_at, **near}

    def routes_of_host(self, node: str) -> list[StaticRoute]:
        """With the default route."""
        gateway = self.hosts.get(node)
        default = [StaticRoute(DEFAULT_ROUTES[gateway.version], gateway)] if gateway else []
        return [*default, *self.host_routes.get(node, ())]

    def owns(self, node: str, address: int) -> bool:
        return any(each.owners.get(address) == node for each in self.networks_of[node])

    @cached_property
    def node_at(self) -> Mapping[int, str]:
        return {address: port.node for address, port in self.port_at.items()}

    @cached_property
    def network_names(self) -> Mapping[str, str]:
        """What people call each prefix."""
        named = {prefix: each.name for prefix, each in self.destinations.items()}
        defaults = {str(DEFAULT_ROUTES[e.ip_version]): f"default{e.suffix}" for e in self.stacks}
        return defaults | named

    def address(self, port: Port) -> IPAddress:
        return self.network_at(port).members[port.node]

    def far_end(self, node: str, address: int) -> Port | None:
        """Where the owner of an address is plugged into a network of `node`'s."""
        owner = self.port_at.get(address)
        if owner is None:
            return None
        if node in (home := self.networks[owner.network]).members and not home.irregular:
            return owner
        # With a cable in the wrong port, a node looks for the address where its owner is not.
        own = self.networks_of.get(node, ())
        ways = [each for each in own if each.subnet_around(node, ip_address(address))] or own
        for each in sorted(ways, key=lambda each: each is not home):
            if other := each.owners.get(address):
                return Port(other, each.name)
        shared = (each.name for each in ways if owner.node in each.members)
        return next((Port(owner.node, name) for name in shared), None)

    def way_out(self, node: str, via: IPAddress) -> Network | None:
        """The network on which a node looks for a next hop: the longest subnet that holds it."""
        found = ((each.subnet_around(node, via), each) for each in self.networks_of[node])
        ways = [(subnet.prefixlen, each) for subnet, each in found if subnet]
        return max(ways, key=lambda way: way[0])[1] if ways else None

    def hop_name(self, node: str, via: int) -> str:
        far = self.far_end(node, via)
        return far.node if far else address_text(via) if via else DISCARD

    def device(self, port: Port) -> str:
        """What a configuration of the user's own calls an interface. By default they count up."""
        own = self.networks_of[port.node]
        given = {each.name: each.devices[port.node] for each in own if port.node in each.devices}
        free = (name for n in count() if (name := f"eth{n}") not in given.values())
        names = {each.name: given.get(each.name) or next(free) for each in own}
        return names[self.network_at(port).name]

    def shows_routes(self, router: str) -> bool:
        """Someone's program for the text protocol keeps its table to itself."""
        return not (self.routes_to_routers and self.routers[router].command)

    def first_address(self, node: str) -> IPAddress:
        return self.networks_of[node][0].members[node]

    def name_of(self, address: int) -> str:
        return self.node_at.get(address) or address_text(address)

    def mac(self, port: Port) -> bytes:
        """A locally administered address that spells out the IP address, to ease reading."""
        if port.node in self.switches:
            own = [each.name for each in self.segments_of[port.node]]
            return self.switch_address(port.node)[:4] + (own.index(port.network) + 1).to_bytes(2)
        if (address := self.address(port)).version == 6:
            return b"\x02\x06" + self.network_at(port).link_local[port.node].packed[-4:]
        return b"\x02\x00" + address.packed

    def switch_address(self, switch: str) -> bytes:
        """They rise in the order of the scenario."""
        return b"\x02\x01" + (list(self.switches).index(switch) + 1).to_bytes(2) + bytes(2)
