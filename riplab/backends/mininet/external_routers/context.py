"""What an external router's configuration is written from."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from typing import Any

from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.topology import Network


@dataclass(frozen=True)
class RouterContext:
    name: str
    settings: Any  # of its protocol's class
    networks: Mapping[str, Network]  # by device
    other_routers: Sequence[IPv4Address]  # on those networks
    zero: float  # what the daemon's clock would have read at protocol time 0
    protocol: ProtocolDescriptor

    def hidden_on(self, network: Network) -> list[IPv4Network]:
        """The static routes that split horizon keeps off a network. No daemon does so unasked."""
        return [
            route.to
            for route in self.settings.static
            if route.via in network.prefix and self.settings.split_horizon != "none"
            if route.split_horizon and not route.third_party
        ]

    def date(self, moment: float) -> time.struct_time:
        return time.gmtime(self.zero + moment)
