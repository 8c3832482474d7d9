"""Path vector: an offer names the routers on its path, so a router can refuse a loop."""

from riplab_router.ip import Prefix, dotted
from riplab_router.protocols.neighbour_discovery.adjacency import Adjacency
from riplab_router.protocols.neighbour_discovery.messages import Offer
from riplab_router.protocols.neighbour_discovery.settings import PathVectorSettings
from riplab_router.protocols.vectors import VectorCore

PREFERENCES = {"customer": 300, "peer": 200, "provider": 100}
_LONGEST_PATH = 255


class PathVectorCore(VectorCore):
    _settings: PathVectorSettings

    def _why_refused(self, offer: Offer) -> str:
        if self._id in offer.path:
            return "{speaker} offers {offered}, but by a path through this router"
        return "{speaker} offers too long a path" if len(offer.path) > _LONGEST_PATH else ""

    def _rank(self, neighbour: Adjacency, offer: Offer) -> tuple[int, ...]:
        return (-PREFERENCES[self._relation(neighbour)], offer.metric, len(offer.path))

    def _offer_to(
        self, neighbour: Adjacency, best: Offer, source: Adjacency | None
    ) -> Offer | None:
        """Nobody carries traffic unless a customer is at one end."""
        if source and "customer" not in (self._relation(source), self._relation(neighbour)):
            return None
        return best._replace(path=(self._id, *best.path))

    def _show(self, prefix: Prefix, offers: dict[Adjacency, Offer], best: Offer | None) -> None:
        path = best and best.path and " ".join(map(dotted, (self._id, *best.path)))
        self._explain("paths", str(prefix), path or None)

    def _relation(self, neighbour: Adjacency) -> str:
        """With no policy, all are customers."""
        return self._settings.relations.get(neighbour.router, "customer")
