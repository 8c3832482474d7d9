"""The entries of updates (RFC 2453 section 3.10) and of answers to requests (3.9.1)."""

from collections.abc import Collection, Sequence

from riplab_router.core import Interface
from riplab_router.ip import Prefix, is_link_local
from riplab_router.protocols.rip import policy
from riplab_router.protocols.rip.classful import as_version_1, at_border
from riplab_router.protocols.rip.packet import Entry
from riplab_router.protocols.rip.settings import RipSettings, SendMode
from riplab_router.protocols.rip.table import Route, Table

Offer = tuple[int, int, int]  # metric, tag and next hop


def offered_metric(route: Route, out: str, settings: RipSettings) -> int | None:
    """The metric to announce on interface `out`, or None to leave the route out."""
    if not route.usable:
        return settings.wire_infinity  # OUT-4
    points_back = route.interface == out or (route.others and route.is_over(out))
    if not points_back or settings.split_horizon == "none" or not route.split_horizon:
        return route.metric
    return settings.wire_infinity if settings.split_horizon == "poison" else None  # OUT-5, OUT-6


def update_entries(
    table: Table,
    prefixes: Collection[Prefix],
    mode: SendMode,
    out: Interface,
    interfaces: Sequence[Interface],
) -> list[bytes]:
    """The entries that announce `prefixes` on one interface."""
    offers, advertised_as = offers_on(table, mode, out, interfaces)
    wanted = dict.fromkeys(advertised_as[prefix] for prefix in prefixes if prefix in advertised_as)
    version, encode_route = 1 if mode == "v1" else 2, table.wire.encode_route
    return [encode_route(version, prefix, *offers[prefix]) for prefix in wanted]


def offers_on(
    table: Table, mode: SendMode, out: Interface, interfaces: Sequence[Interface]
) -> tuple[dict[Prefix, Offer], dict[Prefix, Prefix]]:
    """What is offered on one interface, and which offer stands for each route.

    Several routes can share one offer, which has the lowest of their metrics (AD-4).
    """
    link = table.settings.on(out.name)
    offers: dict[Prefix, Offer] = {}
    advertised_as: dict[Prefix, Prefix] = {}
    for prefix, route in table.routes.items():
        metric = offered_metric(route, out.name, link)
        summary = policy.summary_of(prefix, link) if link.summarise else prefix
        summary = at_border(summary, out) if link.auto_summary else summary
        advertised: Prefix | None = summary
        if mode != "v2":  # CO-3: a version 1 router may be listening
            is_connected = route.origin == "connected"
            advertised = as_version_1(summary, is_connected, out, interfaces, link.habits)
        if advertised is None or metric is None or not policy.passes(prefix, link.exports):
            continue
        if link.offset_out:
            metric += policy.offset_of(advertised, link.offset_out)
        if metric >= link.infinity:
            metric = link.wire_infinity
        names_hop = route.third_party and _is_next_hop_on(route, out)
        offer = (
            (metric, route.tag, route.next_hop * names_hop)
            if advertised == prefix
            else (metric, 0, 0)
        )
        offers[advertised] = min(offer, offers.get(advertised, offer))
        advertised_as[prefix] = advertised
    return offers, advertised_as


def _is_next_hop_on(route: Route, out: Interface) -> bool:
    """OUT-8. RIPng speaks from a link-local address, and so names only such hops (NG-6)."""
    is_elsewhere = is_link_local(route.next_hop) and route.interface != out.name
    return out.prefix.holds(route.next_hop) and not is_elsewhere


def specific_answer(
    table: Table, asked: Sequence[Entry], interfaces: Sequence[Interface]
) -> list[bytes]:
    """RQ-5, RQ-6: the same entries with our metrics, and no split horizon."""
    answer, wire = [], table.wire
    for entry in asked:
        prefix = wire.asked_destination(entry, interfaces, table.settings.habits.sends_subnet_zero)
        route = table.routes.get(prefix) if prefix else None
        metric = route.metric if route and route.usable else table.settings.wire_infinity
        answer.append(wire.encode_entry(entry._replace(metric=metric)))
    return answer
