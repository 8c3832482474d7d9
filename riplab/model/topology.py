"""Routers, hosts and the networks between them, with every address assigned."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

from riplab_router.settings import Settings


class Port(NamedTuple):
    """Where a node is plugged into a network."""

    node: str
    network: str

    def __str__(self) -> str:
        return f"{self.node}/{self.network}"


@dataclass(frozen=True)
class Network:
    name: str
    prefix: IPv4Network
    members: Mapping[str, IPv4Address]
    cost: int = 1
    loss: float = 0
    delay: float = 0

    @property
    def ports(self) -> list[Port]:
        return [Port(member, self.name) for member in self.members]


class Destination(NamedTuple):
    """What routes lead to: a network or, in the text protocol, a router."""

    name: str
    prefix: IPv4Network
    network: Network | None


@dataclass(frozen=True)
class Topology:
    routers: Mapping[str, Settings]
    hosts: Mapping[str, IPv4Address | None]  # with each one's default gateway
    networks: Mapping[str, Network]

    @property
    def nodes(self) -> list[str]:
        return [*self.routers, *self.hosts]

    @property
    def peers(self) -> set[str]:
        """The other implementations that it needs."""
        return {each.implementation for each in self.routers.values()} - {"riplab"}

    @property
    def infinity(self) -> int:
        """The metric that says "unreachable" on the wire."""
        return next(iter(self.routers.values())).wire_infinity

    @property
    def protocol(self) -> str:
        """All the routers speak the same one."""
        return next((each.protocol for each in self.routers.values()), "rip")

    @property
    def routing_port(self) -> int:
        return next(iter(self.routers.values())).port

    @property
    def routes_to_routers(self) -> bool:
        """Whether each router has one address on all its links, and routes lead only to those."""
        return self.protocol == "text"

    @cached_property
    def destinations(self) -> Mapping[str, Destination]:
        """By prefix."""
        if self.routes_to_routers:
            found = [Destination(r, IPv4Network(self.first_address(r)), None) for r in self.routers]
        else:
            found = [Destination(name, each.prefix, each) for name, each in self.networks.items()]
        return {str(each.prefix): each for each in found}

    @property
    def longest_round_trip(self) -> float:
        return 2 * sum(sorted(each.delay for each in self.networks.values())[-16:])

    @cached_property
    def networks_of(self) -> Mapping[str, list[Network]]:
        found: dict[str, list[Network]] = {node: [] for node in self.nodes}
        for network in self.networks.values():
            for member in network.members:
                found[member].append(network)
        return found

    @cached_property
    def port_at(self) -> Mapping[int, Port]:
        """The owner of each address."""
        return {
            int(address): Port(member, network.name)
            for network in self.networks.values()
            for member, address in network.members.items()
        }

    @cached_property
    def node_at(self) -> Mapping[int, str]:
        return {address: port.node for address, port in self.port_at.items()}

    @cached_property
    def network_names(self) -> Mapping[str, str]:
        """What people call each prefix."""
        named = {prefix: each.name for prefix, each in self.destinations.items()}
        return {"0.0.0.0/0": "default", **named}

    def address(self, port: Port) -> IPv4Address:
        return self.networks[port.network].members[port.node]

    def far_end(self, node: str, address: int) -> Port | None:
        """Where the owner of an address is plugged into a network of `node`'s."""
        owner = self.port_at.get(address)
        if owner is None or node in self.networks[owner.network].members:
            return owner
        shared = (each.name for each in self.networks_of[node] if owner.node in each.members)
        return next((Port(owner.node, name) for name in shared), None)

    def shows_routes(self, router: str) -> bool:
        """Someone's program for the text protocol keeps its table to itself."""
        return not (self.routes_to_routers and self.routers[router].command)

    def first_address(self, node: str) -> IPv4Address:
        return self.networks_of[node][0].members[node]

    def name_of(self, address: int) -> str:
        return self.node_at.get(address) or str(IPv4Address(address))

    def mac(self, port: Port) -> bytes:
        """A locally administered address that spells out the IP address, to ease reading."""
        return b"\x02\x00" + self.address(port).packed
