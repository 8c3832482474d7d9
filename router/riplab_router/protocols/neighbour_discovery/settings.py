"""The settings of the three protocols that find their neighbours by hellos."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from ipaddress import IPv4Address

from riplab_router.options import setting
from riplab_router.settings import UNBOUNDED, ForwardingSettings

MOST_NEIGHBOURS = 80  # so that a hello or a link-state advertisement fits one frame

_related = partial(setting, (), "neighbours", fixed=True)


@dataclass(frozen=True)
class HelloSettings(ForwardingSettings):
    update: float = 10  # OSPF's timers
    timeout: float = 40
    jitter: float = 0
    pace: float = setting(
        0.5, "seconds", "The least time between two announcements of changes.", bounds=(0, 30)
    )


@dataclass(frozen=True)
class DistanceTableSettings(HelloSettings):
    takes = ("split_horizon", "infinity", "max_routes")

    protocol: str = "distance-table"
    port: int = 4301
    split_horizon: str = "none"


@dataclass(frozen=True)
class PathVectorSettings(HelloSettings):
    takes = ("max_routes",)

    protocol: str = "path-vector"
    port: int = 4302
    infinity: int = UNBOUNDED
    customers: tuple[IPv4Address, ...] = _related("Neighbours that buy transit from it.")
    peers: tuple[IPv4Address, ...] = _related("Neighbours that swap customers' routes with it.")
    providers: tuple[IPv4Address, ...] = _related("Neighbours that it buys transit from.")
    # What the lab makes of those: "customer", "peer" or "provider", by the neighbour's id.
    relations: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LinkStateSettings(HelloSettings):
    takes = ("paths",)

    protocol: str = "link-state"
    port: int = 4303
    infinity: int = UNBOUNDED
    paths: int = 4
    max_age: float = setting(
        3600, "seconds", "Seconds that an advertisement lives.", bounds=(30, 60_000)
    )
