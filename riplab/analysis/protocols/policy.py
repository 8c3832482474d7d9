"""The shortest paths that customer, peer and provider policy permits, computed with networkx.

A route first climbs from customer to provider, then crosses at most one peering, and then descends.
Each router prefers the earliest of these stages that reaches it.
"""

from collections import defaultdict
from typing import Any

from riplab.analysis.routing import adjacency
from riplab.analysis.routing.adjacency import Channel
from riplab.analysis.routing.expected import Best
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_SOURCE = ("the destination",)


def permitted_tables(state: NetworkState, t: float) -> dict[str, dict[str, Best]]:
    by_relation: dict[str, list[Channel]] = defaultdict(list)
    for channel in sorted(adjacency.channels(state, t), key=lambda each: -each.cost):
        sender = int(state.settings[channel.sender].address)
        receiver: Any = state.settings[channel.receiver]
        by_relation[receiver.relations[sender]].append(channel)
    origins: dict[str, dict[str, Best]] = defaultdict(dict)
    for router in state.settings:
        for network in adjacency.live_networks(state, router):
            cost = state.cost(Port(router, network.name))
            origins[str(network.prefix)][router] = Best(cost, frozenset())
    tables: dict[str, dict[str, Best]] = {router: {} for router in state.settings}
    infinity = state.topology.infinity
    for prefix, routes in origins.items():
        routes |= _spread(routes, by_relation["customer"], infinity)
        routes |= _spread(routes, [e for e in by_relation["peer"] if e.sender in routes], infinity)
        routes |= _spread(routes, by_relation["provider"], infinity)
        for router, best in routes.items():
            tables[router][prefix] = best
    return tables


def _spread(routes: dict[str, Best], channels: list[Channel], infinity: int) -> dict[str, Best]:
    """To the routers that have no route yet. Of parallel channels, the last counts."""
    import networkx as nx

    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_weighted_edges_from((_SOURCE, router, best.metric) for router, best in routes.items())
    graph.add_weighted_edges_from(
        (each.sender, each.receiver, each.cost) for each in channels if each.receiver not in routes
    )
    before, metrics = nx.dijkstra_predecessor_and_distance(graph, _SOURCE, cutoff=infinity - 1)
    return {
        router: Best(int(metric), frozenset(before[router]))
        for router, metric in metrics.items()
        if router is not _SOURCE and router not in routes
    }
