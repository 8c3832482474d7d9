"""The table of destination, metric and next hop, and what changes it (parts 1 to 3)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from riplab_router.core import RouteChange
from riplab_router.ip import Prefix

# An update is the whole table in one datagram, which has room for no more.
MOST_ROUTES = 3000


class Route(NamedTuple):
    metric: int
    interface: str
    next_hop: int


class Table:
    def __init__(self, own_address: int) -> None:
        self.routes: dict[int, Route] = {}
        self._own_address = own_address

    def meet(self, neighbour: int, interface: str, reason: str) -> Iterator[RouteChange]:
        direct = Route(1, interface, neighbour)
        if self.routes.get(neighbour) != direct:
            yield self._put(neighbour, direct, "neighbour", reason, None)

    def learn(
        self, neighbour: int, interface: str, offers: Mapping[int, int], infinity: int
    ) -> Iterator[RouteChange]:
        for destination in self._through(neighbour):
            if destination != neighbour and offers.get(destination, infinity) + 1 >= infinity:
                offer = offers.get(destination)
                reason = "{speaker} no longer announces it"
                if offer is not None:
                    reason = "{speaker} now says {offered}, which is too far"
                yield self._remove(destination, "withdrawn", reason, offer)
        for destination, offer in offers.items():
            old, new = self.routes.get(destination), Route(offer + 1, interface, neighbour)
            if destination in (self._own_address, neighbour) or new.metric >= infinity:
                continue
            if old is None:
                if len(self.routes) < MOST_ROUTES:
                    yield self._put(destination, new, "new", "{speaker} offered {offered}", offer)
            elif old.next_hop == neighbour and new != old:
                reason = "{speaker}, the next hop, now says {offered}"
                yield self._put(destination, new, "follow", reason, offer)
            elif new.metric < old.metric:
                reason = "{speaker} offered {offered}, which is shorter"
                yield self._put(destination, new, "shorter", reason, offer)

    def forget(self, neighbour: int) -> Iterator[RouteChange]:
        for destination in self._through(neighbour):
            yield self._remove(destination, "dead", "nothing came from {speaker} in time", None)

    def offers_to(self, neighbour: int, *, split_horizon: bool) -> dict[int, int]:
        return {
            destination: route.metric
            for destination, route in sorted(self.routes.items())
            if destination != neighbour and not (split_horizon and route.next_hop == neighbour)
        }

    def _through(self, neighbour: int) -> list[int]:
        return [each for each, route in self.routes.items() if route.next_hop == neighbour]

    def _put(
        self, destination: int, route: Route, rule: str, reason: str, offer: int | None
    ) -> RouteChange:
        old, (metric, interface, hop) = self.routes.get(destination), route
        self.routes[destination] = route
        was = old.metric if old else None
        prefix = Prefix(destination, 32)
        return RouteChange(prefix, metric, True, interface, hop, was, rule, reason, hop, offer)

    def _remove(self, destination: int, rule: str, reason: str, offer: int | None) -> RouteChange:
        was, interface, hop = self.routes.pop(destination)
        prefix = Prefix(destination, 32)
        return RouteChange(prefix, None, False, interface, hop, was, rule, reason, hop, offer)
