"""Link state: each router floods its own links, and finds its routes in the map that all share."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

from riplab_router.core import Output
from riplab_router.ip import Prefix, dotted
from riplab_router.protocols.link_state import dijkstra
from riplab_router.protocols.link_state.dijkstra import Label
from riplab_router.protocols.neighbour_discovery.adjacency import Adjacency
from riplab_router.protocols.neighbour_discovery.messages import Advertisement, Have, Record, Want
from riplab_router.protocols.neighbour_discovery.router import AdjacentCore, Cause, Route
from riplab_router.protocols.neighbour_discovery.settings import LinkStateSettings

_MOST_ROUTERS, _MOST_ROUTERS_EXPLAINED = 10_000, 12
_LAST_SEQUENCE = 0xFFFFFFFF


class Stored(NamedTuple):
    advertisement: Advertisement
    version: tuple[int, int]
    born: float
    neighbours: frozenset[int]


class LinkStateCore(AdjacentCore):
    _settings: LinkStateSettings

    def __init__(self, settings: LinkStateSettings, random: Random, now: float) -> None:
        super().__init__(settings, random, now)
        self._database: dict[int, Stored] = {}
        self._sequence = 0
        self._stale: Cause | None = None  # why the routes must be found again
        self._ageing_due = math.inf

    @property
    def deadline(self) -> float:
        due = self._now if self._stale else math.inf if self._settings.manual else self._ageing_due
        return math.inf if self._retired else min(super().deadline, due)

    def configure(self, settings: LinkStateSettings, now: float) -> Sequence[Output]:
        if settings.max_age != self._settings.max_age:
            self._ageing_due = now
        return super().configure(settings, now)

    def tick(self, now: float) -> Sequence[Output]:
        self._now = now
        if self._ageing_due <= now and not self._settings.manual:
            self._age()
        outputs = super().tick(now)
        if self._stale:
            self._find_routes(self._stale)
        return [*outputs, *self._finish()]

    def _neighbour_up(self, neighbour: Adjacency) -> None:
        """Database exchange: each lists what it has, and asks for what is newer."""
        for origin, stored in self._database.items():
            neighbour.pending["have", origin] = Have(origin, *stored.version)
        self._originate(Cause("hello", "{speaker} is a new neighbour", neighbour.address))

    def _neighbour_down(self, neighbour: Adjacency, cause: Cause) -> None:
        self._originate(cause)

    def _follow_interfaces(self, cause: Cause) -> None:
        self._originate(cause)

    def _receive_record(self, neighbour: Adjacency, record: Record) -> None:
        match record:
            case Have(origin, sequence, checksum):
                if self._is_newer(origin, (sequence, checksum)):
                    neighbour.pending["want", origin] = Want(origin)
            case Want(origin):
                if origin in self._database:
                    neighbour.pending[origin] = self._aged(origin)
            case Advertisement():
                self._consider(record, neighbour)
            case _:
                raise ValueError("a record of another protocol")

    def _consider(self, received: Advertisement, sender: Adjacency) -> None:
        is_new = self._is_newer(received.origin, received.version) or self._is_far_younger(received)
        if received.age >= self._settings.max_age or not is_new:
            return
        if received.origin == self._id:
            # It is from before a restart, and would outrank all that we now advertise.
            self._sequence = received.sequence
            self._originate(Cause("restart", "it outbid an old advertisement"), even_if_same=True)
        elif received.origin in self._database or len(self._database) < _MOST_ROUTERS:
            reason = "{speaker}'s new advertisement changed its map, and Dijkstra's result"
            self._flood(received, Cause("flood", reason, received.origin), sender)

    def _originate(self, cause: Cause, *, even_if_same: bool = False) -> None:
        links = tuple(sorted({(n.router, self._cost(n.interface)) for n in self._adjacent()}))
        prefixes = tuple(sorted((prefix, own.metric) for prefix, own in self._connected().items()))
        old = self._database.get(self._id)
        if even_if_same or not old or old.advertisement[3:] != (links, prefixes):
            self._sequence = min(self._sequence + 1, _LAST_SEQUENCE)
            self._flood(Advertisement(self._id, self._sequence, 0, links, prefixes), cause, None)
        self._stale = self._stale or cause

    def _flood(self, new: Advertisement, cause: Cause, sender: Adjacency | None) -> None:
        old = self._database.get(new.origin)
        neighbours = frozenset(router for router, _ in new.links)
        self._database[new.origin] = Stored(new, new.version, self._now - new.age, neighbours)
        self._ageing_due = min(self._ageing_due, self._due(new.origin))
        for neighbour in self._adjacent():
            if neighbour is not sender:
                neighbour.pending[new.origin] = self._aged(new.origin)
        if not old or old.advertisement[3:] != new[3:]:
            self._stale, self._last_change = self._stale or cause, self._now
        links = ", ".join(f"{dotted(router)} {cost}" for router, cost in new.links)
        self._explain("map", dotted(new.origin), f"number {new.sequence}: {links or 'alone'}")

    def _is_newer(self, origin: int, version: tuple[int, int]) -> bool:
        return origin not in self._database or version > self._database[origin].version

    def _is_far_younger(self, received: Advertisement) -> bool:
        """A restarted router may repeat its links under the same number (RFC 2328 section 13.1)."""
        stored = self._database[received.origin]
        gain = self._now - stored.born - received.age
        return received.version == stored.version and gain > self._settings.max_age / 4

    def _aged(self, origin: int) -> Advertisement:
        stored = self._database[origin]
        return stored.advertisement._replace(age=min(int(self._now - stored.born) + 1, 0xFFFF))

    def _due(self, origin: int) -> float:
        """Our own is renewed at half its life."""
        life = self._settings.max_age / (2 if origin == self._id else 1)
        return self._database[origin].born + life

    def _age(self) -> None:
        for origin in [each for each in self._database if self._due(each) <= self._now]:
            if origin == self._id:
                self._originate(Cause("age", "it renewed its advertisement"), even_if_same=True)
            else:
                del self._database[origin]
                self._stale = Cause("age", "{speaker}'s advertisement grew too old", origin)
                self._explain("map", dotted(origin), None)
        self._ageing_due = min(map(self._due, self._database), default=math.inf)

    def _links_of(self, router: int) -> Iterator[tuple[int, int]]:
        """A link counts only if both ends advertise it, since one of them may be dead."""
        for other, cost in self._database[router].advertisement.links:
            if other in self._database and router in self._database[other].neighbours:
                yield other, cost

    def _find_routes(self, cause: Cause) -> None:
        labels, self._stale = self._run_dijkstra(), None
        best: dict[Prefix, tuple[int, frozenset[int]]] = {}
        for router, (distance, _, first_hops) in labels.items():
            for prefix, cost in self._database[router].advertisement.prefixes if first_hops else ():
                metric, hops = best.get(prefix, (self._settings.infinity, frozenset()))
                if distance + cost <= metric:
                    shared = hops if distance + cost == metric else frozenset()
                    best[prefix] = (distance + cost, first_hops | shared)
        ways = defaultdict(list)
        for each in self._adjacent():
            if each.router in labels and self._cost(each.interface) == labels[each.router].distance:
                ways[each.router].append((each.interface, each.address))
        routes = {
            prefix: Route(metric, paths[: self._settings.paths])
            for prefix, (metric, hops) in best.items()
            if (paths := tuple(sorted(way for router in hops for way in ways[router])))
        } | self._connected()
        for prefix in {**self._routes, **routes}:
            self._install(prefix, routes.get(prefix), cause)

    def _run_dijkstra(self) -> Mapping[int, Label]:
        labels: Mapping[int, Label] = {}
        left, rows = sorted(self._database), []
        for node, labels in dijkstra.iterations(self._id, self._links_of):
            if len(self._database) <= _MOST_ROUTERS_EXPLAINED:
                left.remove(node)
                cells = (f"{dotted(each)} {_label_text(labels.get(each))}" for each in left)
                rows.append("; ".join(cells) or None)
        for number in range(_MOST_ROUTERS_EXPLAINED):
            self._explain("dijkstra", str(number + 1), rows[number] if number < len(rows) else None)
        return labels


def _label_text(label: Label | None) -> str:
    return f"{label.distance},{dotted(label.predecessor)}" if label else "∞"
