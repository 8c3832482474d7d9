"""What a router's settings mean on one of its networks, as plain data.

Analysis judges the router by this. So it is worked out from the written values alone, and not by
the methods of `Settings`, which the router itself uses.
"""

from ipaddress import IPv4Address, IPv4Network
from typing import Any, NamedTuple

from riplab.model.topology import Network
from riplab_router.settings import Settings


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


def link_of(settings: Settings, network: Network) -> Link:
    own = settings.interfaces.get(network.name, {})

    def value(key: str) -> Any:
        return own[key] if key in own else getattr(settings, key)

    def rule(key: str) -> Rule | None:
        return Rule(value(key).allow, value(key).deny) if value(key) else None

    neighbours = tuple(each for each in value("neighbours") if each in network.prefix)
    is_passive = network.name in settings.passive
    keys = (
        Key((0 if k.algorithm == "password" else k.id, k.algorithm, k.secret), k.start, k.end)
        for k in value("keys")
    )
    return Link(
        "none" if is_passive and not neighbours else value("send") or f"v{settings.version}",
        value("receive"),
        is_passive,
        neighbours,
        tuple(keys),
        value("summarise"),
        rule("imports"),
        rule("exports"),
    )


def summaries_of(settings: Settings) -> set[IPv4Network]:
    """On any interface."""
    lists = (own.get("summarise", ()) for own in settings.interfaces.values())
    return {*settings.summarise, *(summary for each in lists for summary in each)}
