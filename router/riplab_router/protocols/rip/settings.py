"""RIP's settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args

from riplab_router.ip import IPNetwork, is_link_local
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
class FilterRule:
    """A line of a prefix list or an access list. The wildcard's bits are not compared."""

    permits: bool
    address: int = 0
    wildcard: int = 0xFFFFFFFF
    shortest: int = 0
    longest: int = 32
    bits: int = 32  # 128 for IPv6, where the wildcard and the lengths are that long too

    def __str__(self) -> str:
        family = IPv4Address if self.bits == 32 else IPv6Address
        length, address = self.bits - self.wildcard.bit_length(), family(self.address)
        lengths = (self.shortest, self.longest)
        if self.wildcard & (self.wildcard + 1) or length > self.shortest:
            subject, implied = f"{address} {family(self.wildcard)}", (0, self.bits)
        elif not length and lengths == (0, self.bits):
            subject, implied = "any", lengths
        else:
            subject, implied = f"{address}/{length}", (length, length)
        limits = f" ge {self.shortest}" * (self.shortest > implied[0]) + f" le {self.longest}"
        return f"{'permit' if self.permits else 'deny'} {subject}{limits * (lengths != implied)}"


@dataclass(frozen=True)
class Filter:
    """A prefix stands for all within it, except the default route, which is only itself."""

    allow: tuple[IPNetwork, ...] = ()  # none: everything
    deny: tuple[IPNetwork, ...] = ()
    rules: tuple[FilterRule, ...] = ()  # the first that matches decides, and no match denies


class Offset(NamedTuple):
    add: int
    routes: Filter | None = None  # None: all


class Habits(NamedTuple):
    """What a profile decides that is no setting. docs/profiles.md has the sources."""

    adds_hop_on_sending: bool = False  # so an offer of 15 is usable, and tables show one less
    sends_subnet_zero: bool = False  # in version 1
    broadcasts_to_all_ones: bool = False
    relays_unused_routes: bool = False  # those that lose to an unannounced route of its own
    ignores_own_next_hop: bool = False
    drops_subnets_at_borders: bool = False  # in version 1, and sends no summary in their place
    offers_links_own_prefix: bool = False  # on that link, whatever its split horizon


class Profile(NamedTuple):
    habits: Habits = Habits()
    jitter_share: float = 0  # of the update period
    defaults: Mapping[str, Any] = {}


PROFILES = {
    "rfc": Profile(),
    "cisco": Profile(
        Habits(
            adds_hop_on_sending=True,
            sends_subnet_zero=True,
            broadcasts_to_all_ones=True,
            ignores_own_next_hop=True,
        ),
        0.15,
        {
            "jitter_lengthens": False,
            "hold_down": 180,
            "hold_down_after": "timeout",
            "hold_down_forwards": True,
            "garbage": 60,  # the flush at 240 s, less the timeout
            "garbage_ends_hold_down": True,
            "split_horizon": "simple",
            "version": 1,
            "receive": "as-version",
            "auto_summary": True,
            "paths": 4,
        },
    ),
    "frr": Profile(
        Habits(
            sends_subnet_zero=True,
            relays_unused_routes=True,
            ignores_own_next_hop=True,
            drops_subnets_at_borders=True,
        ),
        0.25,
        {"split_horizon": "simple"},
    ),
}
RIPNG_PROFILES = {
    "rfc": Profile(),
    "cisco": Profile(
        Habits(offers_links_own_prefix=True),
        0.15,
        {"jitter_lengthens": False, "split_horizon": "simple", "paths": 16},
    ),
    "frr": Profile(
        Habits(relays_unused_routes=True, offers_links_own_prefix=True),
        0.5,
        {"split_horizon": "simple"},
    ),
}


@dataclass(frozen=True)
class RipSettings(ForwardingSettings):
    takes = ("command", "split_horizon", "triggered_updates", "infinity", "paths", "max_routes")
    profiles: ClassVar = PROFILES
    shorthands: ClassVar = {
        "password": Option("password", "One plain-text key.", None, per_interface=True)
    }

    protocol: str = "rip"
    port: int = 520
    profile: str = setting(
        "rfc", tuple(PROFILES), "Whose defaults and habits the router has.", fixed=True
    )
    rip: bool = setting(True, "flag", "Whether RIP runs at all.", per_interface=True)
    split_horizon: str = setting(
        "poison", "split horizon", "What a route's next hop is told of it.", per_interface=True
    )
    garbage: float = setting(120, "seconds", "Seconds to announce a lost route.")
    hold_down: float = setting(0, "seconds or off", "Seconds to ignore news of a lost network.")
    hold_down_accepts: str = setting(
        "nothing", ("nothing", "feasible", "level"), "The offers that end a hold-down at once."
    )
    hold_down_forwards: bool = setting(False, "flag", "A held route goes on forwarding.")
    hold_down_after: str = setting(
        "any-loss", ("any-loss", "timeout"), "Which losses start a hold-down."
    )
    garbage_ends_hold_down: bool = setting(False, "flag", "Remove a lost route even while held.")
    passive: tuple[str, ...] = setting((), "interfaces", "Networks on which to listen only.")
    static: tuple[StaticRoute, ...] = setting((), "static routes", "Routes given by hand.")
    originate: tuple[IPNetwork, ...] = setting(
        (), "prefixes", "Prefixes to announce, whether or not it has a route to them."
    )
    announce: bool | tuple[IPNetwork, ...] | None = setting(
        None,
        "flag or prefixes",
        "The connected networks to announce. Default: those where RIP runs.",
        per_interface=True,
    )
    metric: int | None = setting(
        None, "metric", "Of connected networks. Default: their cost.", per_interface=True
    )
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
    summarise: tuple[IPNetwork, ...] = setting(
        (), "prefixes", "Prefixes that stand for all routes within them.", per_interface=True
    )
    auto_summary: bool = setting(
        False, "flag", "Summarise a class A, B or C network at its border.", per_interface=True
    )
    summary_discard: bool = setting(False, "flag", "Give each summary a discard route.")
    offset_in: tuple[Offset, ...] = setting(
        (), "offsets", "What to add to metrics that are heard.", per_interface=True
    )
    offset_out: tuple[Offset, ...] = setting(
        (), "offsets", "What to add to metrics that are sent.", per_interface=True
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
    habits: Habits = PROFILES["rfc"].habits
    ripng: "RipngSettings | None" = None  # of a router that runs both

    @classmethod
    def of(cls, **values: Any) -> Self:
        """What is not given comes from the profile. A real daemon has its habits under any."""
        habits, jitter_share, defaults = cls.profiles[values.get("profile", cls.profile)]
        if (implementation := values.get("implementation", "riplab")) != "riplab":
            habits = cls.profiles.get(implementation, Profile()).habits
        if jitter_share:
            values.setdefault("jitter", jitter_share * values.get("update", cls.update))
        return super().of(habits=habits, **{**defaults, **values})

    def __post_init__(self) -> None:
        super().__post_init__()
        for route in self.static:
            if route.metric >= self.infinity:
                raise SettingsError(
                    f"the static route to {route.to} has metric {route.metric}, "
                    f"which is not below infinity ({self.infinity})",
                    *("static", "infinity"),
                )
            if route.weight != 1:
                self._check_weight(route)
        for name in ["", *self.interfaces]:
            if (self.on(name).metric or 0) >= self.infinity:
                message = f"metric must be below infinity ({self.infinity})"
                raise SettingsError(message, "metric", "interfaces", "infinity")
            if self.on(name).keys and self.sends(name) == "v1":
                message = "RIPv1 has no authentication, so keys need version 2"
                raise SettingsError(message, "keys", "password", "interfaces")

    def _check_weight(self, route: StaticRoute) -> None:
        subject = f"the static route to {route.to} has a weight"
        if self.kind != "linux":
            message = f"{subject}, but a router of the kind {self.kind} uses only one next hop"
            raise SettingsError(message, "static", "kind")
        equals = [e for e in self.static if (e.to, e.distance) == (route.to, route.distance)]
        if len(equals) < 2:
            message = f"{subject}, but no other route of the same distance to share with"
            raise SettingsError(message, "static")
        if not all(int(each.via) for each in equals):
            raise SettingsError(f"{subject}, but only next hops share the load", "static")

    def sends(self, interface: str) -> SendMode:
        """To everyone. A passive interface still sends to its listed neighbours."""
        return "none" if interface in self.passive else self.send_mode(interface)

    def send_mode(self, interface: str) -> SendMode:
        link = self.on(interface)
        return (link.send or ("v1" if self.version == 1 else "v2")) if link.rip else "none"

    @cached_property
    def received_versions(self) -> tuple[int, ...]:
        if self.receive == "as-version":  # IOS takes both until it is told `version 2`
            return (1, 2) if self.version == 1 else (2,)
        return {"v1": (1,), "v2": (2,), "both": (1, 2), "none": ()}[self.receive]

    @cached_property
    def unusable_metric(self) -> int:
        return self.infinity + self.habits.adds_hop_on_sending

    @cached_property
    def own_summaries(self) -> frozenset[IPNetwork]:
        """An offer of one of these could only be our own coming back."""
        links = (self, *self._by_interface.values())
        return frozenset(summary for link in links for summary in link.summarise)


@dataclass(frozen=True)
class RipngSettings(RipSettings):
    lacks = (
        "keys", "password", "send", "receive", "neighbours", "auto_summary",
        "arp_timeout", "index_bits", "invalidate", "offload",
    )  # fmt: skip

    profiles: ClassVar = RIPNG_PROFILES

    protocol: str = "ripng"
    port: int = 521

    def __post_init__(self) -> None:
        # Whatever a topology says for RIP, RIPng has prefix lengths and multicast.
        object.__setattr__(self, "version", 2)
        super().__post_init__()
        if max(self.infinity, self.wire_infinity) >= 0xFF:
            message = "RIPng's metric is one byte, and 255 marks a next hop, so infinity is at most"
            raise SettingsError(f"{message} 254", "infinity")
        for route in self.static:
            if is_link_local(int(route.via)) and not route.network:
                message = f"the static route to {route.to} has a link-local next hop"
                raise SettingsError(f"{message}, so it must name its network", "static")
        announced = {
            "static": [route.to for route in self.static],
            "originate": self.originate,
            "summarise": self.summarise,
        }
        for key, prefixes in announced.items():
            for prefix in prefixes:
                first = ip_address(prefix.network_address)
                if first.version != 6 or first.is_link_local or first.is_multicast:
                    message = f"RIPng cannot announce {prefix}, which is not a routed IPv6 prefix"
                    raise SettingsError(message, key, "interfaces")
