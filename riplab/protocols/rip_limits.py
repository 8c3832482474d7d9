"""The settings of RIP that FRR, BIRD or a user's program would ignore, each with the reason."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from riplab_router.protocols.rip.settings import Filter, Offset, RipSettings
from riplab_router.settings import StaticRoute

_SAFE_IN_CONFIGURATION = re.compile(rb"[\w.@%+=:,/-]+")
_UNSAFE = "is given only keys of letters, digits and _.@%+=:,/-"
_NOT_IOS = (
    "can neither run a Cisco IOS configuration nor behave as IOS does; leave out `implementation`"
)
_ONE_OFFSET = "takes one offset on an interface, in or out, and a cost above 1 counts as one"
_NO_LENGTHS = (
    "picks IPv6 routes for an offset by one prefix or by all within it, not by `ge` or `le`"
)
_NEVER_FLOATS = "never gives up a floating IPv6 route while it announces any static route"
_NO_GAPS = "is given only wildcards that stand for a prefix, such as 0.0.255.255"


def not_for_a_command(settings: RipSettings) -> Iterator[tuple[str, str]]:
    if any(each != StaticRoute(each.to, each.via, each.metric) for each in settings.static):
        yield "static", "is told only `to`, `via` and `metric`"
    for key in settings.keys:
        has_times = math.isfinite(min(-key.start, key.end))
        if has_times or not _SAFE_IN_CONFIGURATION.fullmatch(key.secret):
            yield "keys", f"{_UNSAFE}, with no times"


def not_for_a_daemon(settings: RipSettings) -> Iterator[tuple[str, str]]:
    is_frr = settings.implementation == "frr"
    lacks = [
        (settings.profile == "cisco", "profile", _NOT_IOS),
        (settings.hold_down, "hold_down", "has no hold-down"),
        (settings.hold_down_forwards, "hold_down_forwards", "has no hold-down"),
        (not settings.triggered_updates, "triggered_updates", "cannot do without them"),
        (is_frr and settings.infinity != 16, "infinity", "has it fixed at 16"),
        (settings.summary_discard, "summary_discard", "builds no summaries"),
        (is_frr and _redistributes_a_floating_ipv6_route(settings), "static", _NEVER_FLOATS),
        (_shares_without_next_hop(settings), "static", "shares the load only between next hops"),
        (any(each.weight != 1 for each in settings.static), "static", "is not given a `weight`"),
    ]
    links = {name: settings.on(name) for name in settings.costs}
    metrics = {
        each.metric or 1 for each in links.values() if each.rip and each.announce is not False
    }
    lacks.append((is_frr and len(metrics) > 1, "metric", "has one for all the networks it runs on"))
    for name, link in links.items():
        has_cost = settings.costs[name] > 1
        is_partial = has_cost and any(each.routes for each in link.offset_in)
        offsets = len(link.offset_out) + max(len(link.offset_in), has_cost)
        algorithms = {key.algorithm for key in link.keys}
        is_safe = all(_SAFE_IN_CONFIGURATION.fullmatch(key.secret) for key in link.keys)
        sent = 1 if settings.send_mode(name) == "v1" else 2
        is_odd = not is_frr and link.rip and link.received_versions not in ((1, 2), (sent,))
        lacks += [
            (bool(link.summarise), "summarise", "builds no summaries"),
            (link.auto_summary, "auto_summary", "builds no summaries"),
            (_has_gaps([link.imports]), "import", _NO_GAPS),
            (_has_gaps([link.exports]), "export", _NO_GAPS),
            (_has_gaps(each.routes for each in link.offset_in), "offset_in", _NO_GAPS),
            (_has_gaps(each.routes for each in link.offset_out), "offset_out", _NO_GAPS),
            (is_frr and _limits_ipv6_lengths(link.offset_in), "offset_in", _NO_LENGTHS),
            (is_frr and _limits_ipv6_lengths(link.offset_out), "offset_out", _NO_LENGTHS),
            (is_frr and (is_partial or len(link.offset_in) > 1), "offset_in", _ONE_OFFSET),
            (is_frr and offsets > 1, "offset_out", _ONE_OFFSET),
            (is_frr and bool(algorithms - {"password", "md5"}), "keys", "has no HMAC-SHA"),
            ("password" in algorithms and len(link.keys) > 1, "keys", "takes one password"),
            (not is_safe, "keys", _UNSAFE),
            (is_odd, "receive", "receives either both versions or the one that it sends"),
            (not is_frr and bool(link.neighbours), "neighbours", "has no unicast neighbours"),
        ]
    return ((key, lack) for is_lacking, key, lack in lacks if is_lacking)


def _redistributes_a_floating_ipv6_route(settings: RipSettings) -> bool:
    floats = any(each.floats and each.to.version == 6 for each in settings.static)
    return floats and any(each.announce for each in settings.static)


def _shares_without_next_hop(settings: RipSettings) -> bool:
    equals = Counter((each.to, each.distance) for each in settings.static)
    return any(equals[e.to, e.distance] > 1 for e in settings.static if not int(e.via))


def _limits_ipv6_lengths(offsets: Iterable[Offset]) -> bool:
    rules = (rule for each in offsets if each.routes for rule in each.routes.rules)
    lengths = ((e, 128 - e.wildcard.bit_length()) for e in rules if e.bits == 128)
    return any((e.shortest, e.longest) not in ((own, own), (own, 128)) for e, own in lengths)


def _has_gaps(filters: Iterable[Filter | None]) -> bool:
    wildcards = (rule.wildcard for each in filters if each for rule in each.rules)
    return any(each & (each + 1) for each in wildcards)
