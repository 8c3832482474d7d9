"""What can be set on a router. Plain data, shared by the lab's model and the cores."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network
from typing import Any, Literal

SplitHorizon = Literal["none", "simple", "poison"]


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


@dataclass(frozen=True)
class Settings:
    """Times are in seconds, and interfaces go by name."""

    version: int = 2
    split_horizon: SplitHorizon = "poison"
    triggered_updates: bool = True
    hold_down: float = 0
    update: float = 30
    timeout: float = 180
    garbage: float = 120
    jitter: float = 5
    phase: float | None = None
    infinity: int = 16
    passive: tuple[str, ...] = ()
    static: tuple[StaticRoute, ...] = ()
    costs: Mapping[str, int] = field(default_factory=dict)
    # The metric that says "unreachable" on the wire, which all routers must agree on.
    wire_infinity: int = 16
    # For stepping through an example: speak only when told to, and let no route expire.
    manual: bool = False

    def __post_init__(self) -> None:
        if self.jitter >= self.update:
            raise SettingsError(
                f"jitter ({self.jitter:g} s) must be shorter than update ({self.update:g} s)",
                "jitter",
                "update",
            )
        if self.timeout <= self.longest_silence:
            raise SettingsError(
                f"timeout ({self.timeout:g} s) must be longer than update plus jitter "
                f"({self.longest_silence:g} s), or routes expire between updates",
                "timeout",
                "update",
                "jitter",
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

    @classmethod
    def of(cls, **values: Any) -> "Settings":
        """Like the constructor, but the default jitter shrinks to fit a short period."""
        if values.get("update", cls.update) <= cls.jitter:
            values.setdefault("jitter", values["update"] * cls.jitter / cls.update)
        return cls(**values)

    @property
    def longest_silence(self) -> float:
        return self.update + self.jitter
