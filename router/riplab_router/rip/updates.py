"""What a router tells its neighbours (RFC 2453 section 3.10) and those who ask (3.9.1)."""

from collections.abc import Collection, Sequence

from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.rip.classful import as_version_1, infer_prefix
from riplab_router.rip.packet import FAMILY_IP, Entry, encode_entry, encode_route
from riplab_router.rip.table import Route, Table
from riplab_router.settings import Settings


def offered_metric(route: Route, out: str, settings: Settings) -> int | None:
    """The metric to announce on interface `out`, or None to leave the route out."""
    if not route.usable:
        return settings.wire_infinity  # OUT-4
    if route.interface != out or settings.split_horizon == "none" or not route.split_horizon:
        return route.metric
    return settings.wire_infinity if settings.split_horizon == "poison" else None  # OUT-5, OUT-6


def update_entries(
    table: Table,
    prefixes: Collection[Prefix],
    version: int,
    outs: Sequence[Interface],
    interfaces: Sequence[Interface],
) -> list[list[bytes]]:
    """For each of `outs`, the entries that announce `prefixes` on it."""
    if version == 1:
        return [_classful_entries(table, set(prefixes), out, interfaces) for out in outs]
    # A route looks one way on its own interface and one way on all the others.
    forms = []
    for prefix in prefixes:
        route = table.routes[prefix]
        own = offered_metric(route, route.interface, table.settings)
        elsewhere = offered_metric(route, "", table.settings)
        forms.append(
            (
                route.interface,
                own and encode_route(2, prefix, own, route.tag),
                elsewhere and encode_route(2, prefix, elsewhere, route.tag),
            )
        )
    return [
        [entry for home, own, other in forms if (entry := own if home == name else other)]
        for name, _, _ in outs
    ]


def _classful_entries(
    table: Table, prefixes: set[Prefix], out: Interface, interfaces: Sequence[Interface]
) -> list[bytes]:
    """Several subnets can share one entry, which has the lowest of their metrics (AD-4)."""
    metrics: dict[Prefix, int] = {}
    wanted = set()
    for route in table.routes.values():
        told = as_version_1(route.prefix, route.origin == "connected", out, interfaces)
        metric = offered_metric(route, out.name, table.settings)
        if told is not None and metric is not None:
            metrics[told] = min(metric, metrics.get(told, metric))
            if route.prefix in prefixes:
                wanted.add(told)
    return [encode_route(1, prefix, metrics[prefix]) for prefix in sorted(wanted)]


def specific_answer(
    table: Table, asked: Sequence[Entry], interfaces: Sequence[Interface]
) -> list[bytes]:
    """RQ-5, RQ-6: the same entries with our metrics, and no split horizon."""
    answer = []
    for entry in asked:
        if entry.mask:
            prefix = Prefix(entry.address, entry.mask.bit_count())
        else:
            prefix = infer_prefix(entry.address, interfaces)
        route = table.routes.get(prefix) if entry.family == FAMILY_IP else None
        metric = route.metric if route and route.usable else table.settings.wire_infinity
        answer.append(encode_entry(entry._replace(metric=metric)))
    return answer
