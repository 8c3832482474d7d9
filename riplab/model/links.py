"""What a router's settings mean on one of its networks, as plain data for analysis."""

from typing import NamedTuple

from riplab.model.addresses import IPAddress, IPNetwork


class Match(NamedTuple):
    permits: bool
    address: int
    wildcard: int
    lengths: range


class Rule(NamedTuple):
    """A filter. With nothing to allow, all is allowed."""

    allow: tuple[IPNetwork, ...]
    deny: tuple[IPNetwork, ...]
    ordered: tuple[Match, ...] = ()


class Offset(NamedTuple):
    add: int
    routes: Rule | None


class Key(NamedTuple):
    identity: tuple[int, str, bytes]  # what both ends must share
    start: float
    end: float


class Link(NamedTuple):
    sends: str  # v1, v2, v2-broadcast or none
    receives: str  # v1, v2, both or none
    is_passive: bool
    neighbours: tuple[IPAddress, ...]  # those on this network; with none, it sends to all
    keys: tuple[Key, ...]
    summaries: tuple[IPNetwork, ...]
    imports: Rule | None
    exports: Rule | None
    split_horizon: str = "poison"
    is_enabled: bool = True
    unannounced: tuple[IPNetwork, ...] = ()  # of the router's subnets here
    metric: int | None = None  # of those subnets, if it is not the cost
    auto_summary: bool = False
    offsets_in: tuple[Offset, ...] = ()
    offsets_out: tuple[Offset, ...] = ()


class Habits(NamedTuple):
    """What holds for a router on all its networks."""

    unusable_metric: int
    originated: tuple[IPNetwork, ...] = ()
    discarded: tuple[IPNetwork, ...] = ()  # its summaries, if they have discard routes
    relays_unused_routes: bool = False
    ignores_own_next_hop: bool = False
    sends_subnet_zero: bool = False
    shows_hops: bool = False  # its tables show one less than the metric that it announces
    drops_subnets_at_borders: bool = False  # in RIPv1, where others send the whole network
    offers_links_own_prefix: bool = False  # on that link, whatever its split horizon


PLAIN_LINK = Link("v2", "both", False, (), (), (), None, None)  # all is said, to everyone
