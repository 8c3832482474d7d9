"""What can happen to a running lab."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from typing import Any, ClassVar, Literal

from riplab.model.topology import Port


@dataclass(frozen=True, kw_only=True)
class Event:
    opens_phase: ClassVar[bool] = True

    text: str  # as results show it: "down r1/net1"
    document: Mapping[str, Any]  # as a scenario file states it
    after: float | None  # None: once the network has settled


@dataclass(frozen=True, kw_only=True)
class LinkChange(Event):
    kind: Literal["down", "up", "cut", "mend"]
    ports: tuple[Port, ...]


@dataclass(frozen=True, kw_only=True)
class Power(Event):
    router: str
    on: bool


@dataclass(frozen=True, kw_only=True)
class Cost(Event):
    network: str
    to: int


@dataclass(frozen=True, kw_only=True)
class Reconfigure(Event):
    changes: Mapping[str, Mapping[str, Any]]  # for each router, new values of its Settings


@dataclass(frozen=True, kw_only=True)
class Lose(Event):
    opens_phase: ClassVar[bool] = False

    port: Port
    updates: int
    skip: int  # how many get through first


@dataclass(frozen=True, kw_only=True)
class Speak(Event):
    """All prepare their updates before any is heard; then they are sent in this order."""

    opens_phase: ClassVar[bool] = False

    routers: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Probe(Event):
    opens_phase: ClassVar[bool] = False

    source: str
    target: IPv4Address


@dataclass(frozen=True, kw_only=True)
class Ping(Probe):
    every: float | None

    def sending_time(self, start: float, sequence: int) -> float:
        """A stream keeps off the whole seconds, where it would race with events and updates."""
        return start + (sequence + 0.5) * self.every if self.every else start


@dataclass(frozen=True, kw_only=True)
class Query(Probe):
    prefixes: tuple[IPv4Network, ...]  # none: the whole table


@dataclass(frozen=True, kw_only=True)
class Chat(Probe):
    words: str


# A probe is told from the others by its number: a ping's identifier, or a query's source port.
FIRST_PROBE_NUMBER = 52000
