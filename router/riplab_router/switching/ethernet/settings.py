"""What can be set on a node that has no routing protocol. Plain data, as a router's settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class SwitchSettings:
    kind: str = "l2-switch"
    index_bits: int = 12
    invalidate: bool = True
    ageing: float = 300
    # IEEE 802.1D's defaults, and its cost for 100 Mbit/s.
    spanning_tree: bool = True
    priority: int = 32768
    cost: int = 19
    costs: Mapping[str, int] = field(default_factory=dict)  # by segment
    hello: float = 2
    max_age: float = 20
    forward_delay: float = 15
    # A source-routing bridge's. Its number tells it from those between the same rings.
    number: int = 1
    largest_frame: int = 1500
    # A hybrid bridge's.
    discovery: str = "all-routes"
    hold: float = 0.5

    @property
    def runs_spanning_tree(self) -> bool:
        return self.spanning_tree and self.kind in ("transparent", "source-routing", "linux")


@dataclass(frozen=True)
class StationSettings:
    discovery: str = "all-routes"
    ageing: float = 300
