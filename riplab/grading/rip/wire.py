"""What the checks must know of a wire format, and of the addresses that the bench has in it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from riplab.grading.datagrams import Datagram

REQUEST, RESPONSE, INFINITY = 1, 2, 16


class RouteEntry(NamedTuple):
    """One entry in one of the subject's responses."""

    prefix: str  # without a length where the entry has no mask
    metric: int
    tag: int
    next_hop: str
    frame: int
    t: float


def no_mask(prefix: str) -> str:
    return prefix.partition("/")[0]


class Wire(ABC):
    protocol: str
    port: int
    group: str
    no_next_hop: str
    jitter: float  # how far a period may be from the update time, as a share of it
    whole_table: bytes  # the entry that asks for it
    routers_ask_everyone = False  # since the subject may have chosen its own link-local address

    networks: Mapping[str, str]  # the subject's, with their prefixes
    beyond: str
    mtus: Mapping[str, int] = {}
    neighbours: Mapping[str, str]  # A, B and C, with their networks
    tools: tuple[str, str]  # where a diagnostic program runs, beside B and beside C
    stranger: str  # on none of the networks

    @abstractmethod
    def prefix(self, check: int, n: int) -> str:
        """One to offer, which is no other check's."""

    @abstractmethod
    def entry(self, prefix: str, metric: int, *, next_hop: str = "", tag: int = 0) -> bytes: ...

    @abstractmethod
    def message(self, *entries: bytes, command: int = RESPONSE) -> bytes: ...

    @abstractmethod
    def entries_in(self, datagram: Datagram, *, any_family: bool = False) -> Iterator[RouteEntry]:
        """There are none but in a response."""

    @abstractmethod
    def asks_for_everything(self, payload: bytes) -> bool: ...

    @abstractmethod
    def describe_entries(self, entries: bytes) -> Iterator[str]:
        """Every field that is out of the ordinary is shown, since many checks turn on one."""
