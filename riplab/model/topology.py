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
        named = {str(network.prefix): name for name, network in self.networks.items()}
        return {"0.0.0.0/0": "default", **named}

    def address(self, port: Port) -> IPv4Address:
        return self.networks[port.network].members[port.node]

    def first_address(self, node: str) -> IPv4Address:
        return self.networks_of[node][0].members[node]

    def name_of(self, address: int) -> str:
        return self.node_at.get(address) or str(IPv4Address(address))

    def mac(self, port: Port) -> bytes:
        """A locally administered address that spells out the IP address, to ease reading."""
        return b"\x02\x00" + self.address(port).packed
