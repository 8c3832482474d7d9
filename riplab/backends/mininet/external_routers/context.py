"""What a peer's configuration is written from."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

from riplab.model.topology import Network
from riplab_router.settings import Settings


@dataclass(frozen=True)
class RouterContext:
    name: str
    settings: Settings
    networks: Mapping[str, Network]  # by device
    other_routers: Sequence[IPv4Address]  # on those networks
    zero: float  # what the daemon's clock would have read at protocol time 0

    def hidden_on(self, network: Network) -> list[IPv4Network]:
        """The static routes that split horizon keeps off a network. No peer does so unasked."""
        return [
            route.to
            for route in self.settings.static
            if route.via in network.prefix and self.settings.split_horizon != "none"
            if route.split_horizon and not route.third_party
        ]

    def date(self, moment: float) -> time.struct_time:
        return time.gmtime(self.zero + moment)
