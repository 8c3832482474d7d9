"""Routes that a router knows by itself: connected networks, static routes and discard routes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from riplab_router.core import Interface
from riplab_router.ip import Prefix, is_link_local
from riplab_router.protocols.rip.settings import RipSettings
from riplab_router.protocols.rip.table import Path, Route
from riplab_router.settings import RIP_DISTANCE, StaticRoute

_CONNECTED, _SUMMARY = -1, RIP_DISTANCE  # their distances


class Own(NamedTuple):
    route: Route
    distance: int
    is_announced: bool

    @property
    def floats(self) -> bool:
        return self.distance > RIP_DISTANCE

    @property
    def discards(self) -> bool:
        return self.distance != _CONNECTED and not self.route.next_hop


def best_own_routes(settings: RipSettings, interfaces: Sequence[Interface]) -> dict[Prefix, Own]:
    """For each prefix, the one of lowest distance. Static routes of equal distance are merged."""
    best: dict[Prefix, Own] = {}
    for own in _candidates(settings, interfaces):
        route = own.route
        known = best.setdefault(route.prefix, own)
        if own.distance == known.distance and route.next_hop and known.route.next_hop:
            if not any(_is_same_hop(route, path) for path in known.route.paths()):
                known.route.others += (Path(route.interface, route.next_hop, 0, 0),)
                known.route.weights += route.weights
        elif (own.distance, not own.is_announced) < (known.distance, not known.is_announced):
            best[route.prefix] = own
    for own in best.values():
        if len(set(own.route.weights)) == 1:
            own.route.weights = ()
    return best


def _is_same_hop(route: Route, path: Path) -> bool:
    is_elsewhere = is_link_local(path.next_hop) and path.interface != route.interface
    return route.next_hop == path.next_hop and not is_elsewhere


def _candidates(settings: RipSettings, interfaces: Sequence[Interface]) -> Iterator[Own]:
    for static in settings.static:
        if (out := _way_out(static, interfaces)) is not None:
            prefix, floats = Prefix.of(static.to), static.floats
            route = Route(prefix, static.metric, out, "floating" if floats else "static", 0)
            route.next_hop, route.weights = int(static.via), (static.weight,)
            route.tag, route.third_party = static.tag, static.third_party and bool(route.next_hop)
            route.split_horizon = bool(out) and static.split_horizon and not static.third_party
            yield Own(route, static.distance, static.announce)
    for each in interfaces:
        if is_link_local(each.address):
            continue  # NG-5
        link = settings.on(each.name)
        metric = link.metric or settings.costs.get(each.name, 1)
        route = Route(each.prefix, metric, each.name, "connected", 0)
        route.split_horizon = not settings.habits.offers_links_own_prefix
        yield Own(route, _CONNECTED, _is_announced(each, link))
    for summary in sorted(settings.own_summaries) if settings.summary_discard else ():
        yield Own(Route(Prefix.of(summary), 1, "", "static", 0), _SUMMARY, is_announced=False)


def _way_out(static: StaticRoute, interfaces: Sequence[Interface]) -> str | None:
    """None while its link is down. A plain discard route has no link."""
    if not (via := int(static.via)) and not static.network:
        return ""
    ways = [
        each
        for each in interfaces
        if static.network in ("", each.name) and (not via or each.prefix.holds(via))
    ]
    return max(ways, key=lambda each: each.prefix.length).name if ways else None


def _is_announced(interface: Interface, link: RipSettings) -> bool:
    if link.announce is None:
        return link.rip and interface.is_listed
    if isinstance(link.announce, bool):
        return link.announce
    return interface.prefix in map(Prefix.of, link.announce)
