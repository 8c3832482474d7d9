"""The routing table and the timers of its routes (RFC 2453 section 3.8)."""

import math
from dataclasses import dataclass, field
from typing import Literal

from riplab_router.core import Activity, RouteChange, TableRow
from riplab_router.ip import Prefix
from riplab_router.protocols.rip.settings import RipSettings
from riplab_router.protocols.rip.wire import RIP, Wire

_MOST_TOUCHED = 8


@dataclass(slots=True)
class Path:
    """A further next hop, as good as its route's own."""

    interface: str
    next_hop: int
    speaker: int
    since: float


@dataclass(slots=True)
class Route:
    prefix: Prefix
    metric: int
    interface: str
    origin: Literal["connected", "static", "floating", "originated", "learned"]
    since: float  # when it was last confirmed or, once unusable, when it was lost
    next_hop: int = 0
    speaker: int = 0  # RS-13: the router that advertised it, which need not be the next hop
    tag: int = 0
    split_horizon: bool = True
    usable: bool = True
    held: bool = False
    third_party: bool = False
    others: tuple[Path, ...] = ()
    # Its best metric since it was new, or last sat out a hold-down: history, not identity.
    lowest: int = field(default=0, compare=False)
    held_forwards: bool = False
    weights: tuple[int, ...] = ()  # of a static route's paths; none if they share alike

    def paths(self) -> list[Path]:
        return [Path(self.interface, self.next_hop, self.speaker, self.since), *self.others]

    def is_over(self, interface: str) -> bool:
        return self.interface == interface or any(p.interface == interface for p in self.others)

    def oldest_refresh_time(self) -> float:
        return min(self.since, *(path.since for path in self.others)) if self.others else self.since

    def as_change(
        self, previous: int | None, rule: str, reason: str, offered: int | None = None
    ) -> RouteChange:
        return RouteChange(
            self.prefix,
            self.metric,
            self.usable,
            self.interface,
            self.next_hop,
            previous,
            rule,
            reason,
            self.speaker,
            offered,
            tuple((path.interface, path.next_hop) for path in self.others) if self.others else (),
            self.held_forwards,
            False,
            self.weights,
        )


class Table:
    def __init__(self, settings: RipSettings, wire: Wire = RIP) -> None:
        self.settings, self.wire = settings, wire
        self.routes: dict[Prefix, Route] = {}
        self.refused: set[Prefix] = set()  # no offer of these is taken
        self.flagged: set[Prefix] = set()
        self.flagged_since = -math.inf
        # Counts changes, so that whatever was worked out from the table knows when it is stale.
        self.revision = 0
        # The prefixes changed since a reader last emptied this. None stands for all.
        self.touched: set[Prefix] | None = None
        # No timer runs out before this. Refreshing a route does not move it; `expire` does.
        self.deadline = math.inf
        self._last_change = -math.inf

    def configure(self, settings: RipSettings, now: float) -> None:
        self.settings = settings
        self.touch(None)
        self.deadline = now

    def touch(self, prefix: Prefix | None) -> None:
        self.revision += 1
        if prefix is None or self.touched is None or len(self.touched) >= _MOST_TOUCHED:
            self.touched = None
        else:
            self.touched.add(prefix)

    def flag(self, prefix: Prefix, now: float) -> None:
        """TR-1: set the route change flag."""
        if not self.flagged:
            self.flagged_since = now
        self.flagged.add(prefix)
        self.touch(prefix)
        self._last_change = now

    def refuse_offer(self, now: float) -> None:
        """An offer that a hold-down refuses will be repeated, and taken, once that has ended."""
        self._last_change = now

    def put(
        self, route: Route, now: float, rule: str, reason: str, offered: int | None = None
    ) -> RouteChange:
        old = self.routes.get(route.prefix)
        self.routes[route.prefix] = route
        is_continued = old and (old.usable or old.held) and old.lowest < route.metric
        route.lowest = old.lowest if old and is_continued else route.metric
        return self._changed(route, old.metric if old else None, now, rule, reason, offered)

    def lose(
        self, route: Route, now: float, rule: str, reason: str, offered: int | None = None
    ) -> RouteChange:
        """TM-4: stop forwarding, and keep the entry to advertise it as unreachable.

        With `hold_down_forwards`, a route that a neighbour withdrew or let time out goes on
        forwarding while it is held. One that this router itself knows to be dead does not.
        """
        route.others = route.weights = ()
        previous = route.metric
        route.metric, route.usable, route.since = self.settings.infinity, False, now
        may_hold = rule == "TM-3" or self.settings.hold_down_after != "timeout"
        route.held = may_hold and self.settings.hold_down > 0
        route.held_forwards = route.held and self.settings.hold_down_forwards and rule != "TM-4"
        return self._changed(route, previous, now, rule, reason, offered)

    def stop_forwarding(self, route: Route, now: float, reason: str) -> RouteChange:
        """The hold-down runs on."""
        route.held_forwards, self._last_change = False, now
        return self._noted(route, route.metric, "held", reason)

    def keep_paths(
        self,
        route: Route,
        kept: list[Path],
        now: float,
        rule: str,
        reason: str,
        offered: int | None = None,
    ) -> RouteChange:
        """Give a learned route these next hops. With none, it is lost."""
        if not kept:
            return self.lose(route, now, rule, reason, offered)
        first, route.others = kept[0], tuple(kept[1:])
        route.interface, route.next_hop = first.interface, first.next_hop
        route.speaker, route.since = first.speaker, first.since
        return self._changed(route, route.metric, now, rule, reason, offered)

    def expire(self, now: float) -> list[RouteChange]:
        changes = []
        dues = list(map(self._due, self.routes.values()))
        self.deadline = min(dues, default=math.inf)
        if self.deadline > now:
            return []
        for route in [r for r, due in zip(self.routes.values(), dues, strict=True) if due <= now]:
            if route.usable:
                silent = min(route.paths(), key=lambda path: path.since)
                fresh = [path for path in route.paths() if path.since > silent.since]
                change = self.keep_paths(
                    route, fresh, now, "TM-3", "nothing from {speaker} in time"
                )
                changes.append(change._replace(speaker=silent.speaker))
            elif route.held:
                if route.held_forwards:
                    self._last_change = now
                route.held, route.held_forwards = False, False
                changes.append(self._noted(route, route.metric, "hold-down", "hold-down is over"))
            else:
                if len(self.routes) >= self.settings.max_routes:
                    self._last_change = now  # there is room now for an offer that was refused
                del self.routes[route.prefix]
                self.flagged.discard(route.prefix)
                changes.append(self._noted(route, None, "TM-5", "garbage collection is over"))
        self.deadline = min(map(self._due, self.routes.values()), default=math.inf)
        return changes

    def activity(self) -> Activity:
        confirmed = [
            (route.oldest_refresh_time() if route.others else route.since)
            if route.usable
            else -math.inf
            for route in self.routes.values()
            if route.origin == "learned" or not route.usable
        ]
        is_waiting = self.settings.round_s and any(each.held for each in self.routes.values())
        last_change = math.inf if is_waiting else self._last_change
        return Activity(last_change, min(confirmed, default=math.inf))

    def rows(self) -> list[TableRow]:
        return [
            TableRow(
                prefix,
                route.metric,
                path.interface,
                path.next_hop,
                route.origin if route.usable else "hold-down" if route.held else "garbage",
                self._due(route),
            )
            for prefix, route in sorted(self.routes.items())
            for path in route.paths()
        ]

    def _due(self, route: Route) -> float:
        settings = self.settings
        if settings.manual and not route.held:
            return math.inf
        if route.usable:
            since = route.oldest_refresh_time() if route.others else route.since
            return since + settings.timeout if route.origin == "learned" else math.inf
        if not route.held:
            return route.since + settings.garbage
        hold_down = settings.hold_down
        if settings.garbage_ends_hold_down:
            hold_down = min(hold_down, settings.garbage)
        if length := settings.round_s:
            # Whole rounds, ending after the last speaker, so that no update races with the timer.
            lost_in = math.floor(route.since / length + 0.05)
            return (lost_in + math.ceil(hold_down / length) + 0.85) * length
        return route.since + hold_down

    def _changed(
        self,
        route: Route,
        previous: int | None,
        now: float,
        rule: str,
        reason: str,
        offered: int | None,
    ) -> RouteChange:
        self.flag(route.prefix, now)
        self.deadline = min(self.deadline, self._due(route))
        return route.as_change(previous, rule, reason, offered)

    def _noted(self, route: Route, metric: int | None, rule: str, reason: str) -> RouteChange:
        """A change to a dead route, which the neighbours need not hear of."""
        self.touch(route.prefix)
        return RouteChange(
            route.prefix, metric, False, route.interface, route.next_hop, route.metric, rule, reason
        )
