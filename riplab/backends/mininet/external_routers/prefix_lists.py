"""A filter as both daemons take it: ranges of prefixes, of which the first that matches decides."""

from collections.abc import Iterator
from ipaddress import IPv4Network, IPv6Network
from typing import NamedTuple

from riplab.model.addresses import DEFAULT_ROUTES, IPNetwork
from riplab_router.protocols.rip.settings import Filter, FilterRule


class Range(NamedTuple):
    within: IPNetwork
    shortest: int
    longest: int


EVERY_PREFIX = {v: Range(each, 0, each.max_prefixlen) for v, each in DEFAULT_ROUTES.items()}


def prefix_list(rule: Filter | None, ip_version: int = 4) -> dict[Range, bool]:
    """Each range, in order, with whether it is permitted. The last takes in all the rest."""
    entries: dict[Range, bool] = {}
    every = EVERY_PREFIX[ip_version]
    for each, permits in _entries(rule or Filter(), every):
        if every not in entries:
            entries.setdefault(each, permits)
    entries.setdefault(every, False)
    return entries


def _entries(rule: Filter, every: Range) -> Iterator[tuple[Range, bool]]:
    yield from ((_all_within(each), False) for each in rule.deny)
    allowed = [_all_within(each) for each in rule.allow] or [every]
    lines = [(each, line.permits) for line in rule.rules for each in _ranges(line)]
    for matched, permits in lines if rule.rules else [(every, True)]:
        common = (_common(matched, each) for each in allowed)
        yield from ((each, permits) for each in common if each)


def _all_within(prefix: IPNetwork) -> Range:
    return Range(prefix, prefix.prefixlen, prefix.max_prefixlen if prefix.prefixlen else 0)


def _ranges(rule: FilterRule) -> Iterator[Range]:
    """A wildcard looks at the address alone, so a shorter prefix that starts there matches too."""
    network = IPv4Network if rule.bits == 32 else IPv6Network
    length = rule.bits - rule.wildcard.bit_length()
    for shorter in range(rule.shortest, min(length, rule.longest + 1)):
        if not rule.address % (1 << rule.bits - shorter):
            yield Range(network((rule.address, shorter)), shorter, shorter)
    if length <= rule.longest:
        within = network((rule.address, length), strict=False)
        yield Range(within, max(length, rule.shortest), rule.longest)


def _common(one: Range, other: Range) -> Range | None:
    within = max(one.within, other.within, key=lambda each: each.prefixlen)
    shortest, longest = max(one.shortest, other.shortest), min(one.longest, other.longest)
    has_any = one.within.overlaps(other.within) and shortest <= longest
    return Range(within, shortest, longest) if has_any else None
