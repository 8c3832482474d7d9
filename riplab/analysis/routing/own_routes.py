"""The routes that a router has without any neighbour: connected, static and discard routes."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from riplab.analysis.routing import adjacency
from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.state import NetworkState
from riplab.model.topology import DISCARD, Network, Port

_RIP_DISTANCE = 120


class Best(NamedTuple):
    metric: int
    via: frozenset[str]  # any of these will do; none for a connected network
    paths: int = 1  # how many of them the router should use
    hidden_on: Collection[str] = ()  # where split horizon keeps it from a router that matters
    origin: str = "learned"  # or connected, static or floating
    is_announced: bool = True
    named_hop: IPAddress | None = None  # which its offer names, on that hop's own subnet


def own_routes(state: NetworkState, router: str) -> dict[IPNetwork, Best]:
    """A connected network comes first, and then the static routes of the lowest distance."""
    if router in state.stopped:
        return {}
    live = adjacency.live_networks(state, router)
    discard = Best(1, frozenset([DISCARD]), origin="static", is_announced=False)
    static = _static_routes(state, router, live)
    found = static | {
        prefix: discard
        for prefix in state.habits(router).discarded
        if prefix not in static or static[prefix].origin == "floating"
    }
    connected: dict[IPNetwork, Best] = {}
    for network in live:
        port = Port(router, network.name)
        link, metric = state.link(port), state.connected_metric(port)
        hides = link.split_horizon != "none" and not state.habits(router).offers_links_own_prefix
        hidden = [network.name] * hides
        for subnet in network.subnets_of(router):
            is_announced = subnet not in link.unannounced
            if subnet not in connected or is_announced > connected[subnet].is_announced:
                connected[subnet] = Best(metric, frozenset(), 1, hidden, "connected", is_announced)
    return found | connected


def _static_routes(state: NetworkState, router: str, live: list[Network]) -> dict[IPNetwork, Best]:
    ways = defaultdict(list)
    for route in state.settings[router].static:
        outs = [each for each in live if route.network in ("", each.name)]
        if int(route.via):
            around = ((each.subnet_around(router, route.via), each) for each in outs)
            outs = [e for _, e in sorted(((-s.prefixlen, e) for s, e in around if s), key=_first)]
        if not (int(route.via) or route.network):
            ways[route.to].append((route, ""))
        elif outs:
            ways[route.to].append((route, outs[0].name))
    found = {}
    for prefix, candidates in ways.items():
        first, out = min(candidates, key=lambda way: (way[0].distance, not way[0].announce))
        equal = [(r, n) for r, n in candidates if r.distance == first.distance and int(r.via)]
        equal = equal if int(first.via) else [(first, out)]
        first, out = equal[0]
        hops = {route.via: state.topology.hop_name(router, int(route.via)) for route, _ in equal}
        hides = first.split_horizon and not first.third_party
        links = {name: state.link(Port(router, name)) for _, name in equal if name}
        found[prefix] = Best(
            first.metric,
            frozenset(hops.values()),
            len(hops),
            [name for name, link in links.items() if hides and link.split_horizon != "none"],
            "floating" if first.distance > _RIP_DISTANCE else "static",
            first.announce,
            first.via if first.third_party and out and links[out].sends != "v1" else None,
        )
    return found


def _first(pair: tuple[int, Network]) -> int:
    return pair[0]
