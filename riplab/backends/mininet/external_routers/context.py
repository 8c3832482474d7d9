"""What an external router's configuration is written from."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.topology import Network, Topology
from riplab_router.settings import StaticRoute


class Connected(NamedTuple):
    device: str
    prefix: IPNetwork
    metric: int | None  # None: the daemon's usual one
    is_announced: bool


@dataclass(frozen=True)
class RouterContext:
    name: str
    settings: Any  # of its protocol's class
    networks: Mapping[str, Network]  # by device
    other_routers: Sequence[IPAddress]  # on those networks
    zero: float  # what the daemon's clock would have read at protocol time 0
    protocol: ProtocolDescriptor
    parts: tuple[Self, ...] = ()  # where the lab routes both IP versions

    @classmethod
    def of(
        cls, name: str, settings: Any, devices: Mapping[str, str], topology: Topology, zero: float
    ) -> Self:
        """`devices` has the name of each one's network."""
        own = {each.name: each for each in topology.networks_of[name]}
        networks = {device: own[each] for device, each in devices.items() if each in own}
        others = [
            address
            for network in networks.values()
            for member, address in network.members.items()
            if member in topology.routers and member != name
        ]
        parts = tuple(
            cls.of(name, stack.descriptor.part_of(settings), devices, stack, zero)
            for stack in topology.stacks
            if stack is not topology and name in stack.routers
        )
        return cls(name, settings, networks, others, zero, topology.descriptor, parts)

    @property
    def stacks(self) -> tuple[Self, ...]:
        """One for each IP version that the router has, with only that one's networks."""
        return self.parts or (self,)

    @property
    def ip_version(self) -> int:
        return self.protocol.ip_version

    def connected(self) -> Iterator[Connected]:
        for device, network in self.networks.items():
            link = self.protocol.link(self.settings, network, self.name)
            for prefix in network.subnets_of(self.name):
                yield Connected(device, prefix, link.metric, prefix not in link.unannounced)

    def way_out(self, route: StaticRoute) -> str:
        """The device that a static route leaves by. A discard route has none."""
        ways = {}
        for device, network in self.networks.items():
            if route.network == network.name:
                return device
            if subnet := network.subnet_around(self.name, route.via):
                ways[device] = subnet.prefixlen
        return max(ways, key=ways.__getitem__, default="")

    def is_hidden(self, route: StaticRoute, device: str) -> bool:
        """Whether split horizon keeps a static route off a device. No daemon does so unasked."""
        link = self.settings.on(self.networks[device].name)
        hides = link.split_horizon != "none" and route.split_horizon and not route.third_party
        alike = (
            e for e in self.settings.static if (e.to, e.distance) == (route.to, route.distance)
        )
        return hides and device in map(self.way_out, alike)

    def rank(self, route: StaticRoute) -> int:
        """Its distance's place among those of the routes to its prefix, from 0."""
        rivals = {each.distance for each in self.settings.static if each.to == route.to}
        return sorted(rivals).index(route.distance)

    def date(self, moment: float) -> time.struct_time:
        return time.gmtime(self.zero + moment)
