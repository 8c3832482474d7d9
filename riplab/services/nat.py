"""Network address translation, by the kernel of a router."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from riplab.model.services import Service
from riplab.model.topology import Network, Port, Topology
from riplab.scenario.syntax.names import at, find, find_port, require_sockets
from riplab_router.options import Option


@dataclass(frozen=True, kw_only=True)
class Nat(Service):
    kind = "nat"
    about = "A router gives its own address to the IPv4 packets that it forwards to one network."
    keys: ClassVar = {
        "router": Option("name", "The router that translates."),
        "outside": Option("name", "Its network on the public side."),
    }
    runner = "riplab.backends.mininet.services.nat:NatRunner"

    outside: Port

    @classmethod
    def resolve(cls, written: Any, topology: Topology) -> Self:
        with at("router"):
            router = find("router", written.router, topology.routers)
            require_sockets(topology, router)
            topology = topology.stacks[0]
            if topology.ip_version != 4 or router not in topology.routers:
                raise ValueError(f"{router} has no IPv4, which is all that a NAT translates")
            if len(topology.networks_of[router]) < 2:
                raise ValueError(f"{router} is on one network, so it has nothing to translate")
        with at("outside"):
            network = find("IPv4 network", written.outside, topology.networks)
            nat = cls(outside=find_port(f"{router}/{network}", topology))
            if nat in topology.services:
                raise ValueError(f"{router} already translates for {network}")
        return nat

    def hides(self, network: Network) -> bool:
        return self.outside.node in network.members and network.name != self.outside.network


def private_networks(topology: Topology) -> Mapping[str, set[str]]:
    """By prefix: the routers that could reach it only by entering a NAT from its outside."""
    if not (outsides := {each.outside for each in Nat.all_in(topology)}):
        return {}
    topology, hidden_from = topology.stacks[0], {}
    for prefix, destination in topology.destinations.items():
        networks, outsiders = list(destination.networks), set(topology.routers)
        for network in networks:  # it grows, as the search goes back from the destination
            for router in outsiders.intersection(network.members):
                outsiders.remove(router)
                own = topology.networks_of[router]
                networks += (each for each in own if Port(router, each.name) not in outsides)
        if outsiders:
            hidden_from[prefix] = outsiders
    return hidden_from
