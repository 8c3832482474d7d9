"""What can happen to a running lab."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from random import Random
from typing import Any, ClassVar, Literal, NamedTuple

from riplab.model.topology import Port


@dataclass(frozen=True, kw_only=True)
class Event:
    opens_phase: ClassVar[bool] = True

    text: str  # as results show it: "down r1/net1"
    document: Mapping[str, Any]  # as a scenario file states it
    after: float | None  # None: once the network has settled
    warning: str = ""  # that it changes nothing, say


@dataclass(frozen=True, kw_only=True)
class LinkChange(Event):
    kind: Literal["down", "up", "cut", "mend"]
    ports: tuple[Port, ...]  # on segments


@dataclass(frozen=True, kw_only=True)
class Power(Event):
    router: str  # or a switch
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


class Echo(NamedTuple):
    target: int
    sequence: int
    ttl: int = 64
    size: int = 8  # after the IP header
    may_fragment: bool = False


@dataclass(frozen=True, kw_only=True)
class Echoes(Probe):
    """Echo requests, numbered from 0."""

    every: float | None

    @property
    def count(self) -> float:
        raise NotImplementedError

    @property
    def lasts(self) -> float:
        """How long it keeps the next event waiting."""
        return self.count * self.every if self.every and self.count < math.inf else 0

    def echo(self, sequence: int) -> Echo:
        raise NotImplementedError

    def schedule(self, start: float) -> Iterator[tuple[float, Echo]]:
        for sequence in itertools.takewhile(lambda n: n < self.count, itertools.count()):
            yield self.sending_time(start, sequence), self.echo(sequence)

    def sending_time(self, start: float, sequence: int) -> float:
        """A stream keeps off the whole seconds, where it would race with events and updates."""
        return start + (sequence + 0.5) * self.every if self.every else start


@dataclass(frozen=True, kw_only=True)
class Ping(Echoes):
    size: int = 8
    may_fragment: bool = False

    @property
    def count(self) -> float:
        return math.inf if self.every else 1

    def echo(self, sequence: int) -> Echo:
        return Echo(int(self.target), sequence, size=self.size, may_fragment=self.may_fragment)


@dataclass(frozen=True, kw_only=True)
class Trace(Echoes):
    """As traceroute: each may go one hop further."""

    hops: int

    @property
    def count(self) -> float:
        return self.hops

    def echo(self, sequence: int) -> Echo:
        return Echo(int(self.target), sequence, ttl=sequence + 1)


@dataclass(frozen=True, kw_only=True)
class Poll(Echoes):
    targets: tuple[IPv4Address, ...]  # in turn
    rounds: int

    @property
    def count(self) -> float:
        return self.rounds * len(self.targets)

    def echo(self, sequence: int) -> Echo:
        return Echo(int(self.targets[sequence % len(self.targets)]), sequence)


@dataclass(frozen=True, kw_only=True)
class Fetch(Probe):
    """A file, by HTTP."""

    size: int

    def content(self) -> bytes:
        return Random(self.size).randbytes(self.size)


@dataclass(frozen=True, kw_only=True)
class Query(Probe):
    prefixes: tuple[IPv4Network, ...]  # none: the whole table


@dataclass(frozen=True, kw_only=True)
class Chat(Probe):
    words: str


# A probe is told from the others by its number: a ping's identifier, or a query's source port.
FIRST_PROBE_NUMBER = 52000
