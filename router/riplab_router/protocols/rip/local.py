"""Routes that a router knows by itself: connected networks and static routes."""

from collections.abc import Sequence

from riplab_router.core import Interface, RouteChange
from riplab_router.ip import Prefix
from riplab_router.protocols.rip import policy
from riplab_router.protocols.rip.settings import RipSettings
from riplab_router.protocols.rip.table import Path, Route, Table

_REASONS = {"connected": "the network is connected", "static": "a static route"}


def reconcile(table: Table, interfaces: Sequence[Interface], now: float) -> list[RouteChange]:
    """Bring the table into line with the working interfaces and the settings."""
    wanted = _local_routes(table, interfaces, now)
    changes = []
    for route in table.routes.values():
        if route.usable and route.prefix not in wanted:
            paths = route.paths()
            reasons = [_why_lost(route, path, interfaces, table.settings) for path in paths]
            kept = [path for path, reason in zip(paths, reasons, strict=True) if not reason]
            if len(kept) < len(paths) or len(kept) > table.settings.paths:
                reason = next(filter(None, reasons), "fewer paths are allowed")
                kept = kept[: table.settings.paths]
                changes.append(table.keep_paths(route, kept, now, "TM-4", reason))
        elif route.held_forwards and (why := _why_stop(route, interfaces, table.settings)):
            changes.append(table.stop_forwarding(route, now, why))
    for prefix, route in wanted.items():
        old = table.routes.get(prefix)
        if old:
            route.since = old.since
        if route != old:
            changes.append(table.put(route, now, "RS-2", _REASONS[route.origin]))
    return changes


def _local_routes(table: Table, interfaces: Sequence[Interface], now: float) -> dict[Prefix, Route]:
    routes = {}
    for static in table.settings.static:
        via, prefix = int(static.via), Prefix.of(static.to)
        out = next((each for each in interfaces if each.prefix.holds(via)), None)
        if out and prefix not in routes:
            route = routes[prefix] = Route(prefix, static.metric, out.name, "static", now, via)
            route.tag, route.third_party = static.tag, static.third_party
            route.split_horizon = static.split_horizon and not static.third_party
    for each in interfaces:
        cost = table.settings.costs.get(each.name, 1)
        routes[each.prefix] = Route(each.prefix, cost, each.name, "connected", now)
    return routes


def _why_lost(
    route: Route, path: Path, interfaces: Sequence[Interface], settings: RipSettings
) -> str | None:
    too_far = "its metric is no longer below infinity" * (route.metric >= settings.infinity)
    return _why_dead(route, path, interfaces, settings) or too_far or None


def _why_stop(route: Route, interfaces: Sequence[Interface], settings: RipSettings) -> str | None:
    if not settings.hold_down_forwards:
        return "held routes no longer forward"
    return _why_dead(route, route.paths()[0], interfaces, settings)


def _why_dead(
    route: Route, path: Path, interfaces: Sequence[Interface], settings: RipSettings
) -> str | None:
    on_link = [each for each in interfaces if each.name == path.interface]
    if not on_link:
        return "its link went down"
    if route.origin != "learned":
        return "it is no longer configured"
    if not any(each.prefix.holds(path.next_hop) for each in on_link):
        return "its next hop is no longer on a connected network"
    if not policy.passes(route.prefix, settings.on(path.interface).imports):
        return "the import filter no longer lets it in"
    return None
