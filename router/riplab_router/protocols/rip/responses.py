"""Applies a neighbour's response to the table, entry by entry."""

from collections.abc import Iterator
from dataclasses import dataclass

from riplab_router.core import Ignored, Interface, Output
from riplab_router.ip import Prefix
from riplab_router.protocols.rip import multipath, policy, rules
from riplab_router.protocols.rip.entries import destination_seen_from
from riplab_router.protocols.rip.packet import Entry, Message, PacketError
from riplab_router.protocols.rip.settings import Filter
from riplab_router.protocols.rip.table import Path, Route, Table


@dataclass(slots=True)
class Effect:
    outputs: list[Output]
    refreshed: list[Route]
    tied: list[Route]
    is_repeatable: bool  # it depended on no more than the routes that the message names


class Response:
    def __init__(
        self, table: Table, speaker: int, interfaces: tuple[Interface, ...], now: float
    ) -> None:
        """`interfaces` starts with the one that the response came in on."""
        self._table, self._speaker, self._interfaces, self._now = table, speaker, interfaces, now
        self._link = interfaces[0].name
        self._effect = Effect([], [], [], table.settings.paths == 1)
        self._is_full = False

    def apply(self, message: Message) -> Effect:
        table, speaker, now, effect = self._table, self._speaker, self._now, self._effect
        settings, routes = table.settings, table.routes
        link_cost, is_multipath = settings.costs.get(self._link, 1), settings.paths > 1
        link = settings.on(self._link)
        offsets = link.offset_in
        for prefix, entry in self._offers(message, link.imports):
            cost = link_cost + policy.offset_of(prefix, offsets) if offsets else link_cost
            route, metric = routes.get(prefix), entry.metric + cost
            if is_multipath and route and self._is_another_path(route, entry, metric):
                continue
            verdict = rules.judge(route, metric, speaker, now, settings, cost)
            if verdict is rules.IGNORE:
                continue
            if route is None:
                self._add(prefix, entry, metric)
            elif verdict is rules.TIE:
                effect.tied.append(route)
            elif verdict is rules.REFRESH and self._is_unchanged(route, entry):
                route.since = now
                effect.refreshed.append(route)
            elif verdict is rules.LOSE:
                effect.outputs.append(table.lose(route, now, *verdict, entry.metric))
            elif verdict is rules.HELD:
                table.refuse_offer(now)
                self._ignore(
                    verdict.rule, f"the offer of {entry.metric} for {prefix}: {verdict.reason}"
                )
            else:
                self._take(
                    prefix, entry, metric, rules.FOLLOW if verdict is rules.REFRESH else verdict
                )
        return effect

    def _offers(self, message: Message, imports: Filter | None) -> Iterator[tuple[Prefix, Entry]]:
        """The entries that are valid, and that this router wants."""
        settings, version = self._table.settings, message.version
        largest_metric = max(16, settings.wire_infinity)
        refused, habits = self._table.refused, settings.habits
        has_policy, stated_destination = imports or refused, self._table.wire.stated_destination
        for entry in message.entries:
            try:
                prefix = stated_destination(entry, version, largest_metric)
                if prefix is None or (prefix.length == 32 and prefix.bits == 32):
                    prefix = destination_seen_from(
                        entry, self._interfaces, habits.sends_subnet_zero
                    )
            except PacketError as error:
                self._ignore(error.rule, str(error))
                continue
            if entry.next_hop and habits.ignores_own_next_hop and self._is_ours(entry.next_hop):
                self._ignore("RS-13", f"the next hop for {prefix} is this router")
            elif not has_policy or (policy.passes(prefix, imports) and prefix not in refused):
                yield prefix, entry

    def _add(self, prefix: Prefix, entry: Entry, metric: int) -> None:
        table, self._effect.is_repeatable = self._table, False
        if len(table.routes) >= table.settings.max_routes:
            if not self._is_full:
                self._ignore(
                    "max_routes", f"{prefix}: the table has its {len(table.routes)} routes"
                )
            self._is_full = True
        elif entry.mask or not _is_covered(prefix, metric, table):
            self._take(prefix, entry, metric, rules.ADD)

    def _take(self, prefix: Prefix, entry: Entry, metric: int, verdict: rules.Verdict) -> None:
        now, hop = self._now, self._next_hop(entry)
        route = Route(prefix, metric, self._link, "learned", now, hop, self._speaker, entry.tag)
        self._effect.outputs.append(self._table.put(route, now, *verdict, entry.metric))

    def _is_unchanged(self, route: Route, entry: Entry) -> bool:
        hop = self._next_hop(entry) if entry.next_hop else self._speaker
        return route.next_hop == hop and route.tag == entry.tag

    def _is_another_path(self, route: Route, entry: Entry, metric: int) -> bool:
        if not route.usable or route.origin != "learned":
            return False
        offer = Path(self._link, self._next_hop(entry), self._speaker, self._now)
        changes = multipath.weigh(self._table, route, offer, metric, entry.metric)
        self._effect.outputs.extend(changes or ())
        return changes is not None

    def _next_hop(self, entry: Entry) -> int:
        """RS-12, RS-13: a named next hop counts if it is another machine on the same subnet."""
        named, subnet = entry.next_hop, self._interfaces[0].prefix
        if not named or not subnet.holds(named):
            return int(self._speaker)
        is_host = subnet.broadcast is None or subnet.address < named < subnet.broadcast
        return named if is_host and not self._is_ours(named) else int(self._speaker)

    def _is_ours(self, address: int) -> bool:
        return any(address == each.address for each in self._interfaces)

    def _ignore(self, rule: str, reason: str) -> None:
        self._effect.outputs.append(Ignored(self._link, int(self._speaker), rule, reason))


def _is_covered(host: Prefix, metric: int, table: Table) -> bool:
    """AD-6: a version 1 host route adds nothing where its network's route is as good."""
    covering = (table.routes.get(Prefix.around(host.address, length)) for length in range(8, 32))
    return host.length == 32 and any(route and route.metric <= metric for route in covering)
