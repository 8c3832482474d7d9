"""The routing table and the timers of its routes (RFC 2453 section 3.8)."""

import math
from dataclasses import dataclass
from typing import Literal

from riplab_router.core import Activity, RouteChange, TableRow
from riplab_router.ip import Prefix
from riplab_router.settings import Settings


@dataclass(slots=True)
class Route:
    prefix: Prefix
    metric: int
    interface: str
    origin: Literal["connected", "static", "learned"]
    since: float  # when it was last confirmed or, once unusable, when it was lost
    next_hop: int = 0
    speaker: int = 0  # RS-13: who told us, which need not be the next hop
    tag: int = 0
    split_horizon: bool = True
    usable: bool = True
    held: bool = False


class Table:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.routes: dict[Prefix, Route] = {}
        self.flagged: set[Prefix] = set()
        self.flagged_since = -math.inf
        # Counts changes, so that whatever was worked out from the table knows when it is stale.
        self.revision = 0
        # No timer runs out before this. Refreshing a route does not move it; `expire` does.
        self.deadline = math.inf
        self._last_change = -math.inf

    def configure(self, settings: Settings, now: float) -> None:
        self.settings = settings
        self.revision += 1
        self.deadline = now

    def put(
        self, route: Route, now: float, rule: str, reason: str, offered: int | None = None
    ) -> RouteChange:
        old = self.routes.get(route.prefix)
        self.routes[route.prefix] = route
        return self._changed(route, old.metric if old else None, now, rule, reason, offered)

    def lose(
        self, route: Route, now: float, rule: str, reason: str, offered: int | None = None
    ) -> RouteChange:
        """TM-4: stop forwarding, and keep the entry to spread the bad news."""
        previous = route.metric
        route.metric, route.usable, route.since = self.settings.infinity, False, now
        route.held = self.settings.hold_down > 0
        return self._changed(route, previous, now, rule, reason, offered)

    def expire(self, now: float) -> list[RouteChange]:
        changes = []
        for route in [each for each in self.routes.values() if self._due(each) <= now]:
            if route.usable:
                changes.append(self.lose(route, now, "TM-3", "nothing from {speaker} in time"))
            elif route.held:
                route.held = False
                changes.append(self._noted(route, route.metric, "hold-down", "hold-down is over"))
            else:
                del self.routes[route.prefix]
                self.flagged.discard(route.prefix)
                changes.append(self._noted(route, None, "TM-5", "garbage collection is over"))
        self.deadline = min(map(self._due, self.routes.values()), default=math.inf)
        return changes

    def activity(self) -> Activity:
        confirmed = [
            route.since if route.usable else -math.inf
            for route in self.routes.values()
            if route.origin == "learned" or not route.usable
        ]
        return Activity(self._last_change, min(confirmed, default=math.inf))

    def rows(self) -> list[TableRow]:
        return [
            TableRow(
                prefix,
                route.metric,
                route.interface,
                route.next_hop,
                route.origin if route.usable else "hold-down" if route.held else "garbage",
                self._due(route),
            )
            for prefix, route in sorted(self.routes.items())
        ]

    def _due(self, route: Route) -> float:
        settings = self.settings
        if settings.manual and not route.held:
            return math.inf
        if route.usable:
            return route.since + settings.timeout if route.origin == "learned" else math.inf
        return route.since + (settings.hold_down if route.held else settings.garbage)

    def _changed(
        self,
        route: Route,
        previous: int | None,
        now: float,
        rule: str,
        reason: str,
        offered: int | None,
    ) -> RouteChange:
        if not self.flagged:
            self.flagged_since = now
        self.flagged.add(route.prefix)
        self.revision += 1
        self.deadline = min(self.deadline, self._due(route))
        self._last_change = now
        return RouteChange(
            route.prefix,
            route.metric,
            route.usable,
            route.interface,
            route.next_hop,
            previous,
            rule,
            reason,
            route.speaker,
            offered,
        )

    def _noted(self, route: Route, metric: int | None, rule: str, reason: str) -> RouteChange:
        """The end of a dead route's timer, which is no news for the neighbours."""
        self.revision += 1
        return RouteChange(
            route.prefix, metric, False, route.interface, route.next_hop, route.metric, rule, reason
        )
