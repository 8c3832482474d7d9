"""Equal-cost multipath, which the RFCs do not have. It sits in front of `rules`."""

from riplab_router.core import RouteChange
from riplab_router.protocols.rip.table import Path, Route, Table


def weigh(
    table: Table, route: Route, offer: Path, metric: int, offered: int
) -> list[RouteChange] | None:
    """What an offer does to a usable learned route's paths, or None if the rules must decide."""
    paths = route.paths()
    kept = [path for path in paths if path.speaker != offer.speaker]
    if not kept or metric < route.metric:
        return None
    if metric > route.metric:
        if len(kept) == len(paths):
            return None
        reason = "{speaker} now says {offered}, and the other paths are shorter"
    elif len(kept) < len(paths):
        known = next(path for path in paths if path.speaker == offer.speaker)
        if known.next_hop == offer.next_hop:
            known.since = offer.since
            route.since = paths[0].since
            return []
        kept, reason = [*kept, offer], "{speaker} names another next hop"
    elif len(paths) < table.settings.paths:
        kept, reason = [*kept, offer], "{speaker} offered {offered}, which is as short"
    else:
        return []
    change = table.keep_paths(route, kept, offer.since, "multipath", reason, offered)
    return [change._replace(speaker=offer.speaker)]
