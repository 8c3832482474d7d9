"""Filters and summaries."""

from collections.abc import Iterable
from ipaddress import IPv4Network

from riplab_router.ip import DEFAULT, Prefix
from riplab_router.protocols.rip.settings import Filter, RipSettings


def passes(prefix: Prefix, rule: Filter | None) -> bool:
    if rule is None:
        return True
    return (not rule.allow or _is_listed(prefix, rule.allow)) and not _is_listed(prefix, rule.deny)


def _is_listed(prefix: Prefix, networks: Iterable[IPv4Network]) -> bool:
    listed = map(Prefix.of, networks)
    return any(prefix == each if each == DEFAULT else each.covers(prefix) for each in listed)


def summary_of(prefix: Prefix, link: RipSettings) -> Prefix:
    """The shortest summary that covers a prefix, or else the prefix itself."""
    covering = [each for each in map(Prefix.of, link.summarise) if each.covers(prefix)]
    return min(covering, key=lambda each: each.length, default=prefix)
