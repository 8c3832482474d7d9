"""Filters, offsets and summaries."""

from collections.abc import Iterable

from riplab_router.ip import IPNetwork, Prefix
from riplab_router.protocols.rip.settings import Filter, FilterRule, Offset, RipSettings


def passes(prefix: Prefix, rule: Filter | None) -> bool:
    if rule is None:
        return True
    if rule.rules and not next((e.permits for e in rule.rules if _matches(prefix, e)), False):
        return False
    return (not rule.allow or _is_listed(prefix, rule.allow)) and not _is_listed(prefix, rule.deny)


def offset_of(prefix: Prefix, offsets: Iterable[Offset]) -> int:
    return next((each.add for each in offsets if passes(prefix, each.routes)), 0)


def _matches(prefix: Prefix, rule: FilterRule) -> bool:
    differs = (prefix.address ^ rule.address) & ~rule.wildcard
    return not differs and rule.shortest <= prefix.length <= rule.longest


def _is_listed(prefix: Prefix, networks: Iterable[IPNetwork]) -> bool:
    listed = map(Prefix.of, networks)
    return any(each.covers(prefix) if each.length else prefix == each for each in listed)


def summary_of(prefix: Prefix, link: RipSettings) -> Prefix:
    """The shortest summary that covers a prefix, or else the prefix itself."""
    covering = [each for each in map(Prefix.of, link.summarise) if each.covers(prefix)]
    return min(covering, key=lambda each: each.length, default=prefix)
