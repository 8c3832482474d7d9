"""The textbooks' distance vector: a route is the least of the neighbours' last offers."""

from riplab_router.ip import Prefix, dotted
from riplab_router.protocols.neighbour_discovery.adjacency import Adjacency
from riplab_router.protocols.neighbour_discovery.messages import Offer
from riplab_router.protocols.vectors import VectorCore


class DistanceTableCore(VectorCore):
    def _rank(self, neighbour: Adjacency, offer: Offer) -> tuple[int, ...]:
        return (offer.metric,)

    def _offer_to(
        self, neighbour: Adjacency, best: Offer, source: Adjacency | None
    ) -> Offer | None:
        if self._settings.split_horizon != "none" and source and source.router == neighbour.router:
            return None
        return best._replace(path=())

    def _show(self, prefix: Prefix, offers: dict[Adjacency, Offer], best: Offer | None) -> None:
        cells = sorted((each.router, offer.metric) for each, offer in offers.items())
        row = ", ".join(f"{dotted(router)} {metric}" for router, metric in cells)
        self._explain("distances", str(prefix), row or None)
