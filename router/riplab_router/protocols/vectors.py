"""What both vector protocols share: every neighbour's offer is kept, and only changes are sent."""

from abc import abstractmethod
from collections.abc import Iterable
from random import Random

from riplab_router.ip import Prefix
from riplab_router.protocols.neighbour_discovery.adjacency import Adjacency
from riplab_router.protocols.neighbour_discovery.messages import LOST, WITHHELD, Offer, Record
from riplab_router.protocols.neighbour_discovery.router import AdjacentCore, Cause, Route
from riplab_router.protocols.neighbour_discovery.settings import HelloSettings


class VectorCore(AdjacentCore):
    def __init__(self, settings: HelloSettings, random: Random, now: float) -> None:
        super().__init__(settings, random, now)
        self._offers: dict[Adjacency, dict[Prefix, Offer]] = {}
        self._advertised: dict[Adjacency, dict[Prefix, Offer]] = {}
        self._chosen: dict[Prefix, Adjacency] = {}
        self._own: dict[Prefix, Route] = {}

    @abstractmethod
    def _rank(self, neighbour: Adjacency, offer: Offer) -> tuple[int, ...]:
        """The lowest is chosen. `offer` includes the cost of the link."""

    @abstractmethod
    def _offer_to(
        self, neighbour: Adjacency, best: Offer, source: Adjacency | None
    ) -> Offer | None:
        """None withholds it."""

    @abstractmethod
    def _show(self, prefix: Prefix, offers: dict[Adjacency, Offer], best: Offer | None) -> None: ...

    def _why_refused(self, offer: Offer) -> str:
        return ""

    def _neighbour_up(self, neighbour: Adjacency) -> None:
        self._offers[neighbour], self._advertised[neighbour] = {}, {}
        self._choose(list(self._routes), Cause("hello", "{speaker} is a new neighbour"))

    def _neighbour_down(self, neighbour: Adjacency, cause: Cause) -> None:
        del self._advertised[neighbour]
        self._choose(self._offers.pop(neighbour), cause)

    def _receive_record(self, neighbour: Adjacency, record: Record) -> None:
        if not isinstance(record, Offer):
            raise ValueError("a record of another protocol")
        offers = self._offers[neighbour]
        offers.pop(record.prefix, None)
        if record.metric >= WITHHELD:
            cause = Cause("withdrawn", "{speaker} withdrew its offer", neighbour.address)
        elif refusal := self._why_refused(record):
            cause = Cause("loop", refusal, neighbour.address, record.metric)
        else:
            reason = "{speaker} now offers {offered}, and it takes the best that it keeps"
            cause = Cause("offer", reason, neighbour.address, record.metric)
            if len(offers) < self._settings.max_routes:
                offers[record.prefix] = record
        self._choose([record.prefix], cause)

    def _follow_interfaces(self, cause: Cause) -> None:
        self._own = self._connected()
        offered = (prefix for offers in self._offers.values() for prefix in offers)
        self._choose(dict.fromkeys([*self._routes, *self._own, *offered]), cause)

    def _choose(self, prefixes: Iterable[Prefix], cause: Cause) -> None:
        for prefix in prefixes:
            offers = {
                neighbour: offer._replace(metric=offer.metric + self._cost(neighbour.interface))
                for neighbour, its_own in self._offers.items()
                if (offer := its_own.get(prefix)) and neighbour.interface in self._interfaces
            }
            route, source = self._own.get(prefix), self._chosen.pop(prefix, None)
            best = route and Offer(prefix, route.metric)
            usable = [n for n, offer in offers.items() if offer.metric < self._settings.infinity]
            if usable and not route:
                # Between equals, it stays where it is.
                ranks = {n: (*self._rank(n, offers[n]), n is not source, n.address) for n in usable}
                chosen = self._chosen[prefix] = min(usable, key=ranks.__getitem__)
                best = offers[chosen]
                route = Route(best.metric, ((chosen.interface, chosen.address),))
            self._install(prefix, route, cause)
            self._show(prefix, offers, best)
            self._advertise(prefix, best)

    def _advertise(self, prefix: Prefix, best: Offer | None) -> None:
        for neighbour, advertised in self._advertised.items():
            offer = best and self._offer_to(neighbour, best, self._chosen.get(prefix))
            if advertised.pop(prefix, None) != offer:
                neighbour.pending[prefix] = offer or Offer(prefix, WITHHELD if best else LOST)
                self._last_change = self._now
            if offer:
                advertised[prefix] = offer
