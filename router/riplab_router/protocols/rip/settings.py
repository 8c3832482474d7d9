"""RIP's settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network
from typing import Any, ClassVar, Literal, get_args

from riplab_router.options import Option, setting
from riplab_router.settings import ForwardingSettings, SettingsError, StaticRoute

SendMode = Literal["v1", "v2", "v2-broadcast", "none"]  # CO-1
Algorithm = Literal["password", "md5", "sha1", "sha256", "sha384", "sha512"]


@dataclass(frozen=True)
class Key:
    id: int
    algorithm: Algorithm
    secret: bytes = field(repr=False)
    start: float = -math.inf
    end: float = math.inf


@dataclass(frozen=True)
class Filter:
    """A prefix stands for all within it, except 0.0.0.0/0, which is the default route alone."""

    allow: tuple[IPv4Network, ...] = ()  # none: everything
    deny: tuple[IPv4Network, ...] = ()


@dataclass(frozen=True)
class RipSettings(ForwardingSettings):
    takes = ("command", "split_horizon", "triggered_updates", "infinity", "paths", "max_routes")
    shorthands: ClassVar = {
        "password": Option("password", "One plain-text key.", None, per_interface=True)
    }

    protocol: str = "rip"
    port: int = 520
    garbage: float = setting(120, "seconds", "Seconds to announce a lost route.")
    hold_down: float = setting(0, "seconds or off", "Seconds to ignore news of a lost network.")
    hold_down_accepts: str = setting(
        "nothing", ("nothing", "feasible", "level"), "The offers that end a hold-down at once."
    )
    hold_down_forwards: bool = setting(False, "flag", "A held route goes on forwarding.")
    passive: tuple[str, ...] = setting((), "interfaces", "Networks on which to listen only.")
    static: tuple[StaticRoute, ...] = setting((), "static routes", "Routes given by hand.")
    send: SendMode | None = setting(
        None, get_args(SendMode), "Default: as `version` says.", per_interface=True
    )
    receive: str = setting(
        "both", ("v1", "v2", "both", "none"), "The versions to accept.", per_interface=True
    )  # CO-2
    keys: tuple[Key, ...] = setting(
        (), "keys", "Keys that authenticate the messages.", per_interface=True
    )
    neighbours: tuple[IPv4Address, ...] = setting(
        (), "neighbours", "Routers to send to by unicast.", per_interface=True
    )
    summarise: tuple[IPv4Network, ...] = setting(
        (), "prefixes", "Prefixes that stand for all routes within them.", per_interface=True
    )
    imports: Filter | None = setting(
        None, "filter", "The routes to accept.", key="import", per_interface=True
    )
    exports: Filter | None = setting(
        None, "filter", "The routes to announce.", key="export", per_interface=True
    )
    interfaces: Mapping[str, Mapping[str, Any]] = setting(
        {}, "interface settings", "For each network, the settings that differ there."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for route in self.static:
            if route.metric >= self.infinity:
                raise SettingsError(
                    f"the static route to {route.to} has metric {route.metric}, "
                    f"which is not below infinity ({self.infinity})",
                    *("static", "infinity"),
                )
        for name in ["", *self.interfaces]:
            if self.on(name).keys and self.sends(name) == "v1":
                message = "RIPv1 has no authentication, so keys need version 2"
                raise SettingsError(message, "keys", "password", "interfaces")

    def sends(self, interface: str) -> SendMode:
        """To everyone. A passive interface still sends to its listed neighbours."""
        return "none" if interface in self.passive else self.send_mode(interface)

    def send_mode(self, interface: str) -> SendMode:
        return self.on(interface).send or ("v1" if self.version == 1 else "v2")

    @cached_property
    def own_summaries(self) -> frozenset[IPv4Network]:
        """An offer of one of these could only be our own coming back."""
        links = (self, *self._by_interface.values())
        return frozenset(summary for link in links for summary in link.summarise)
