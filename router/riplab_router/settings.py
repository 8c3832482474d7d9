"""What can be set on a router. Plain data, shared by the lab's model and the cores."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network
from typing import Any, Literal

SplitHorizon = Literal["none", "simple", "poison"]
SendMode = Literal["v1", "v2", "v2-broadcast", "none"]  # CO-1
ReceiveMode = Literal["v1", "v2", "both", "none"]  # CO-2
Algorithm = Literal["password", "md5", "sha1", "sha256", "sha384", "sha512"]

FAMILIES = ("distance-table", "path-vector", "link-state")
UNBOUNDED = 60_000  # the infinity of a protocol that never counts to it
_HELLOS = {"update": 10, "timeout": 40, "jitter": 0}  # OSPF's timers

MOST_NEIGHBOURS = 80  # so that a hello or a link-state advertisement fits one frame

# Where a protocol's defaults differ from RIP's.
PROTOCOL_DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "rip": {},
    "text": {"port": 6000, "update": 10, "timeout": 15, "jitter": 0, "split_horizon": "simple"},
    "distance-table": {**_HELLOS, "port": 4301, "split_horizon": "none"},
    "path-vector": {**_HELLOS, "port": 4302, "infinity": UNBOUNDED},
    "link-state": {**_HELLOS, "port": 4303, "infinity": UNBOUNDED, "paths": 4},
    "ospf": {**_HELLOS, "implementation": "bird", "infinity": UNBOUNDED},
    "babel": {**_HELLOS, "implementation": "bird", "infinity": UNBOUNDED},
}


class SettingsError(ValueError):
    """Settings that contradict each other; `keys` names those involved."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


@dataclass(frozen=True)
class StaticRoute:
    to: IPv4Network
    via: IPv4Address
    metric: int = 1
    split_horizon: bool = True  # OUT-7
    tag: int = 0
    third_party: bool = False  # OUT-8: offer it on its next hop's network too, naming that hop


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
class Settings:
    """Times are in seconds, and interfaces go by name."""

    protocol: str = "rip"
    version: int = 2
    split_horizon: SplitHorizon = "poison"
    triggered_updates: bool = True
    hold_down: float = 0
    hold_down_accepts: Literal["nothing", "feasible", "level"] = "nothing"
    update: float = 30
    timeout: float = 180
    garbage: float = 120
    jitter: float = 5
    phase: float | None = None
    infinity: int = 16
    passive: tuple[str, ...] = ()
    static: tuple[StaticRoute, ...] = ()
    costs: Mapping[str, int] = field(default_factory=dict)
    implementation: str = "riplab"  # or frr, bird or command
    command: tuple[str, ...] = ()
    port: int = 520
    address: IPv4Address = IPv4Address(0)  # what the router is known by, where a protocol asks
    keepalive: Literal["star", "receiver"] = "star"  # the text protocol's update with no routes
    paths: int = 1  # the most equal-cost next hops for one destination
    max_routes: int = 50_000
    pace: float = 0.5  # the least time between two announcements of changes
    max_age: float = 3600  # of a link-state advertisement
    # Path vector's policy: "customer", "peer" or "provider", by the neighbour's address.
    relations: Mapping[int, str] = field(default_factory=dict)
    kind: str = "linux"  # what forwards: the kernel, or else a software-router or an l3-switch
    arp_timeout: float = 300
    index_bits: int = 12
    invalidate: bool = True
    offload: bool = True
    # These seven can differ between interfaces.
    send: SendMode | None = None  # None: as `version` says
    receive: ReceiveMode = "both"
    keys: tuple[Key, ...] = ()
    neighbours: tuple[IPv4Address, ...] = ()
    summarise: tuple[IPv4Network, ...] = ()
    imports: Filter | None = None
    exports: Filter | None = None
    interfaces: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The metric that says "unreachable" on the wire, which all routers must agree on.
    wire_infinity: int = 16
    # For stepping through an example: speak only when told to, and let no route expire.
    manual: bool = False
    hold_down_forwards: bool = False

    def __post_init__(self) -> None:
        if self.jitter >= self.update:
            raise SettingsError(
                f"jitter ({self.jitter:g} s) must be shorter than update ({self.update:g} s)",
                "jitter",
                "update",
            )
        if self.phase is not None and self.phase > self.update:
            raise SettingsError(
                f"phase ({self.phase:g} s) must fall within the update period ({self.update:g} s)",
                "phase",
                "update",
            )
        for route in self.static:
            if route.metric >= self.infinity:
                raise SettingsError(
                    f"the static route to {route.to} has metric {route.metric}, "
                    f"which is not below infinity ({self.infinity})",
                    "static",
                    "infinity",
                )
        for name in ["", *self.interfaces]:
            if self.on(name).keys and self.sends(name) == "v1":
                message = "RIPv1 has no authentication, so keys need version 2"
                raise SettingsError(message, "keys", "password", "interfaces")

    def on(self, interface: str) -> "Settings":
        """The settings as they are on one interface."""
        return self._by_interface.get(interface, self)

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

    @cached_property
    def _by_interface(self) -> dict[str, "Settings"]:
        return {name: replace(self, interfaces={}, **own) for name, own in self.interfaces.items()}

    @classmethod
    def of(cls, **values: Any) -> "Settings":
        """With its protocol's defaults. The default jitter shrinks to fit a short period."""
        values = {**PROTOCOL_DEFAULTS[values.get("protocol", cls.protocol)], **values}
        if values.get("update", cls.update) <= cls.jitter:
            values.setdefault("jitter", values["update"] * cls.jitter / cls.update)
        return cls(**values)

    @property
    def longest_silence(self) -> float:
        return self.update + self.jitter


def expiry_warning(listener: str, timeout: float, speaker: str, silence: float) -> str:
    """Nothing, if the timeout outlasts the silence between two updates."""
    return (
        f"{listener}'s timeout ({timeout:g} s) is no longer than the time between {speaker}'s "
        f"updates (up to {silence:g} s), so routes will expire and come back."
    ) * (timeout <= silence)
