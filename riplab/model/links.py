"""What a router's settings mean on one of its networks, as plain data for analysis."""

from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple


class Rule(NamedTuple):
    """A filter. With nothing to allow, all is allowed."""

    allow: tuple[IPv4Network, ...]
    deny: tuple[IPv4Network, ...]


class Key(NamedTuple):
    identity: tuple[int, str, bytes]  # what both ends must share
    start: float
    end: float


class Link(NamedTuple):
    sends: str  # v1, v2, v2-broadcast or none
    receives: str  # v1, v2, both or none
    is_passive: bool
    neighbours: tuple[IPv4Address, ...]  # those on this network; with none, it sends to all
    keys: tuple[Key, ...]
    summaries: tuple[IPv4Network, ...]
    imports: Rule | None
    exports: Rule | None


PLAIN_LINK = Link("v2", "both", False, (), (), (), None, None)  # all is said, to everyone
