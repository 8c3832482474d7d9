"""Applies a neighbour's response to the table, entry by entry."""

from collections.abc import Sequence
from typing import NamedTuple

from riplab_router.core import Ignored, Interface, Output
from riplab_router.ip import Prefix
from riplab_router.rip import rules
from riplab_router.rip.entries import destination_seen_from, stated_destination
from riplab_router.rip.packet import Message, PacketError
from riplab_router.rip.table import Route, Table


class Effect(NamedTuple):
    outputs: list[Output]
    refreshed: list[Route]
    tied: list[Route]


def apply_response(
    table: Table, message: Message, speaker: int, interfaces: Sequence[Interface], now: float
) -> Effect:
    """`interfaces` starts with the one that the response came in on."""
    effect = Effect([], [], [])
    settings, routes, arrival = table.settings, table.routes, interfaces[0]
    cost = settings.costs.get(arrival.name, 1)
    version, largest_metric = message.version, max(16, settings.wire_infinity)
    for entry in message.entries:
        try:
            prefix = stated_destination(entry, version, largest_metric)
            if prefix is None or prefix.length == 32:
                prefix = destination_seen_from(entry, interfaces)
        except PacketError as error:
            effect.outputs.append(Ignored(arrival.name, speaker, error.rule, str(error)))
            continue
        route, metric = routes.get(prefix), entry.metric + cost
        verdict = rules.judge(route, metric, speaker, now, settings)
        if verdict is rules.IGNORE:
            continue
        next_hop = _next_hop(entry.next_hop, speaker, interfaces) if entry.next_hop else speaker
        if route is None:
            if not entry.mask and _is_covered(prefix, metric, table):
                continue
        elif verdict is rules.TIE:
            effect.tied.append(route)
            continue
        elif verdict is rules.REFRESH:
            if route.next_hop == next_hop and route.tag == entry.tag:
                route.since = now
                effect.refreshed.append(route)
                continue
            verdict = rules.FOLLOW
        elif verdict is rules.LOSE:
            effect.outputs.append(table.lose(route, now, *verdict, entry.metric))
            continue
        elif verdict is rules.HELD:
            reason = f"the offer of {entry.metric} for {prefix}: {verdict.reason}"
            effect.outputs.append(Ignored(arrival.name, speaker, verdict.rule, reason))
            continue
        learned = Route(prefix, metric, arrival.name, "learned", now, next_hop, speaker, entry.tag)
        effect.outputs.append(table.put(learned, now, *verdict, entry.metric))
    return effect


def _next_hop(named: int, speaker: int, interfaces: Sequence[Interface]) -> int:
    """RS-12, RS-13: a named next hop counts if it is another machine on the same subnet."""
    subnet = interfaces[0].prefix
    ours = any(named == each.address for each in interfaces)
    is_host = subnet.broadcast is None or subnet.address < named < subnet.broadcast
    return named if subnet.holds(named) and is_host and not ours else speaker


def _is_covered(host: Prefix, metric: int, table: Table) -> bool:
    """AD-6: a version 1 host route adds nothing where its network's route is as good."""
    covering = (table.routes.get(Prefix.around(host.address, length)) for length in range(8, 32))
    return host.length == 32 and any(route and route.metric <= metric for route in covering)
