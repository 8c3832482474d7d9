"""What a neighbour's offer does to a route. Read it beside RFC 2453 section 3.9.2."""

from typing import NamedTuple

from riplab_router.rip.table import Route
from riplab_router.settings import Settings


class Verdict(NamedTuple):
    rule: str
    reason: str


ADD = Verdict("RS-3", "{speaker} offered {offered} for a new destination")
REFRESH = Verdict("RS-4", "the next hop repeated its offer")
FOLLOW = Verdict("RS-5", "{speaker}, the next hop, now says {offered}")
BETTER = Verdict("RS-6", "{speaker} offered {offered}, which is shorter")
IGNORE = Verdict("RS-7", "the offer is no better")
TIE = Verdict("RS-7", "the offer is as good, and the route is still fresh")
STALE = Verdict("RS-8", "{speaker} offered {offered}, as good as a route that is going stale")
LOSE = Verdict("RS-9", "{speaker}, the next hop, now says {offered}: unreachable")
REVIVE = Verdict("RS-11", "{speaker} offered {offered} for a lost destination")
HELD = Verdict("hold-down", "the destination was lost too recently")


def judge(
    route: Route | None, metric: int, speaker: int, now: float, settings: Settings
) -> Verdict:
    """`metric` is the offer plus the cost of the network that it came over (RS-1)."""
    reachable = metric < settings.infinity
    if route is None:
        return ADD if reachable else IGNORE
    if not route.usable:
        if not reachable:
            return IGNORE  # RS-10: garbage collection runs on
        return HELD if route.held else REVIVE
    if route.origin != "learned":
        return IGNORE
    if route.speaker == speaker:
        if not reachable:
            return LOSE
        return REFRESH if metric == route.metric else FOLLOW
    if metric < route.metric:
        return BETTER
    if metric == route.metric:
        return STALE if now - route.since >= settings.timeout / 2 else TIE
    return IGNORE
