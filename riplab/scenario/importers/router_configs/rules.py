"""Ordered route filters, and how two of them become one."""

from collections.abc import Sequence

from riplab.model.addresses import IPNetwork
from riplab_router.protocols.rip.settings import FilterRule

MAX_RULES = 1_000


Rule = FilterRule
Rules = Sequence[Rule]  # the first match decides, and no match denies


class TooManyRulesError(Exception):
    """Filters multiply when they are combined."""


def any_rule(is_permit: bool, bits: int = 32) -> Rule:
    """Matches every route whose address has so many bits."""
    return Rule(is_permit, 0, (1 << bits) - 1, 0, bits, bits)


def address_rule(is_permit: bool, address: int, wildcard: int) -> Rule:
    """Matches a route's address, whatever its length."""
    return Rule(is_permit, address & ~wildcard, wildcard, 0, 32)


def prefix_rule(is_permit: bool, prefix: IPNetwork, shortest: int, longest: int) -> Rule:
    address, wildcard = int(prefix.network_address), int(prefix.hostmask)
    return Rule(is_permit, address, wildcard, shortest, longest, prefix.max_prefixlen)


def permits(rules: Rules, prefix: IPNetwork) -> bool:
    length = prefix.prefixlen
    route = Rule(True, int(prefix.network_address), 0, length, length, prefix.max_prefixlen)
    return next((rule.permits for rule in rules if _covers(rule, route)), False)


def both(first: Rules, second: Rules) -> Rules:
    """Permits what each of them permits."""
    return branch(first, second, ())


def branch(test: Rules, if_permitted: Rules, if_denied: Rules) -> Rules:
    """One list that decides as `if_permitted` where `test` permits, and else as `if_denied`."""
    if len(test) * max(len(if_permitted), len(if_denied)) > 100 * MAX_RULES:
        raise TooManyRulesError
    result: list[Rule] = []
    deny_all = any_rule(False, next((each.bits for each in (*test, *if_denied)), 32))
    for rule in (*test, deny_all):
        for then in (*(if_permitted if rule.permits else if_denied), deny_all):
            if common := _narrowed(then, rule):
                result.append(common)
            if _covers(then, rule):
                break
        if len(result) > MAX_RULES:
            raise TooManyRulesError
        if _covers(rule, deny_all):
            break
    while result and not result[-1].permits:
        result.pop()
    return result or (deny_all,)


def _narrowed(rule: Rule, to: Rule) -> Rule | None:
    """`rule`, for only those routes that `to` matches as well."""
    shortest, longest = max(rule.shortest, to.shortest), min(rule.longest, to.longest)
    if (rule.address ^ to.address) & ~rule.wildcard & ~to.wildcard or shortest > longest:
        return None
    address = rule.address | to.address
    return Rule(rule.permits, address, rule.wildcard & to.wildcard, shortest, longest, rule.bits)


def _covers(wide: Rule, narrow: Rule) -> bool:
    common = _narrowed(narrow, wide)
    return common == narrow
