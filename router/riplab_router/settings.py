"""The settings that routers share. A protocol adds its own, in a subclass beside its core."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any, ClassVar, Self

from riplab_router.options import setting

UNBOUNDED = 60_000  # the infinity of a protocol that never counts to it
RIP_DISTANCE = 120  # a static route with a greater administrative distance yields to RIP's
NO_NEXT_HOP = IPv4Address(0)
_L3 = ("l3-switch",)


class SettingsError(ValueError):
    """Settings that contradict each other; `keys` names those involved."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


@dataclass(frozen=True)
class StaticRoute:
    to: IPv4Network | IPv6Network
    via: IPv4Address | IPv6Address  # with NO_NEXT_HOP, its packets are discarded
    metric: int = 1
    split_horizon: bool = True  # OUT-7
    tag: int = 0
    third_party: bool = False  # OUT-8: offer it on its next hop's network too, naming that hop
    distance: int = 1
    announce: bool = True
    network: str = ""  # the one that it leaves by, where `via` does not tell
    weight: int = 1  # its share of the flows, among the routes of its prefix and distance

    @property
    def floats(self) -> bool:
        return self.distance > RIP_DISTANCE


@dataclass(frozen=True)
class Settings:
    """Times are in seconds, and interfaces go by name."""

    takes: ClassVar[tuple[str, ...]] = ()  # which of the optional settings the protocol has
    lacks: ClassVar[tuple[str, ...]] = ()  # of those that it inherits

    protocol: str = setting("", "protocol", "The same for all the routers.", fixed=True)
    implementation: str = setting(
        "riplab", ("riplab", "frr", "bird"), "Whose router runs the protocol.", fixed=True
    )
    # Every protocol takes it, so that a topology written for RIPv1 serves them all.
    version: int = setting(2, "version", "The RIP version to send. Other protocols ignore it.")
    update: float = setting(30, "timer", "Seconds between regular updates, or between hellos.")
    timeout: float = setting(180, "timer", "Seconds of silence that lose a route or a neighbour.")
    jitter: float = setting(5, "seconds or off", "Seconds that each period may vary either way.")
    update_offset: float | None = setting(
        None, "seconds or random", "When in the period updates fall. Default: random.", key="phase"
    )
    command: tuple[str, ...] = setting(
        (), "command", "A program to run as the router.", fixed=True, optional=True
    )
    config: tuple[str, ...] = setting(
        (), "files", "Your own configuration for FRR or BIRD, used unchanged.", fixed=True
    )
    described: str = setting(
        "timers",
        ("timers", "metrics", "all"),
        "How much of `config` the other settings describe. riplab fills it in.",
        fixed=True,
    )
    split_horizon: str = setting(
        "poison", "split horizon", "What a route's next hop is told of it.", optional=True
    )
    triggered_updates: bool = setting(True, "flag", "Announce a change at once.", optional=True)
    infinity: int = setting(
        16, "integer", "The metric of no route.", bounds=(2, 256), fixed=True, optional=True
    )
    paths: int = setting(
        1, "integer", "The most equal-cost next hops to use.", bounds=(1, 16), optional=True
    )
    max_routes: int = setting(
        50_000, "integer", "The most routes to hold.", bounds=(1, 1_000_000), optional=True
    )
    # The lab reads these of every router. A protocol that lets users write one declares it again.
    port: int = 0
    kind: str = "linux"
    static: tuple[StaticRoute, ...] = ()
    interfaces: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The lab fills these in.
    costs: Mapping[str, int] = field(default_factory=dict)
    address: IPv4Address = IPv4Address(0)  # what the router is known by, where a protocol asks
    files: Mapping[str, str] = field(default_factory=dict)  # that a course gives a program
    wire_infinity: int = 16  # says "unreachable" on the wire, so all routers must agree on it
    manual: bool = False  # for stepping: speak only when told to, and let no route expire
    round_s: float = 0  # how long a lockstep round takes, if the routers move in those
    unannounced: frozenset[str] = frozenset()  # a graph's links; RIP has `announce` for this
    jitter_lengthens: bool = True  # False: it only shortens a period

    def __post_init__(self) -> None:
        if self.jitter >= self.update:
            message = f"jitter ({self.jitter:g} s) must be shorter than update ({self.update:g} s)"
            raise SettingsError(message, "jitter", "update")
        if (offset := self.update_offset) is not None and offset > self.update:
            message = f"the update offset ({offset:g} s) must fall within the update period"
            raise SettingsError(f"{message} ({self.update:g} s)", "update_offset", "update")

    def on(self, interface: str) -> Self:
        """The settings as they are on one interface."""
        return self._by_interface.get(interface, self) if self.interfaces else self

    @cached_property
    def _by_interface(self) -> dict[str, Self]:
        return {name: replace(self, interfaces={}, **own) for name, own in self.interfaces.items()}

    @classmethod
    def of(cls, **values: Any) -> Self:
        """The default jitter shrinks to fit a short period."""
        if values.get("update", cls.update) <= cls.jitter:
            values.setdefault("jitter", values["update"] * cls.jitter / cls.update)
        return cls(**values)

    @property
    def longest_silence(self) -> float:
        return self.update + self.jitter


@dataclass(frozen=True)
class ForwardingSettings(Settings):
    """Of a protocol that can run on a software router or a layer 3 switch, as well as on Linux."""

    kind: str = setting(
        "linux", ("linux", "software-router", *_L3), "What forwards its packets.", fixed=True
    )
    arp_timeout: float = setting(
        300, "timer", "Seconds that an ARP entry lives.", kinds=("software-router", *_L3)
    )
    index_bits: int = setting(12, "bits", "Its layer 3 table has 2^N rows of four.", kinds=_L3)
    invalidate: bool = setting(True, "flag", "Remove an entry that is no longer right.", kinds=_L3)
    offload: bool = setting(True, "flag", "Mirror the layer 3 table into nftables.", kinds=_L3)

    @property
    def is_offloaded(self) -> bool:
        return self.offload and self.kind in _L3


def expiry_warning(listener: str, timeout: float, speaker: str, silence: float) -> str:
    """Nothing, if the timeout outlasts the silence between two updates."""
    return (
        f"{listener}'s timeout ({timeout:g} s) is no longer than the time between {speaker}'s "
        f"updates (up to {silence:g} s), so routes will expire and come back."
    ) * (timeout <= silence)
