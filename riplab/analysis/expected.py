"""The tables that RIP should end with, as shortest paths computed by networkx."""

from collections import defaultdict
from ipaddress import IPv4Network
from typing import Any, NamedTuple

import networkx as nx

from riplab.model.state import NetworkState
from riplab.model.topology import Network, Port

_SOURCE = ("the destination",)


class Best(NamedTuple):
    metric: int
    via: frozenset[str]  # any one of these will do; none for a connected network


class _Origin(NamedTuple):
    best: Best
    hidden_on: str | None  # the network that split horizon keeps the route from


class _Summariser(NamedTuple):
    """A RIPv1 router, as the source of the entry for a whole classful network."""

    router: str


def expected_tables(state: NetworkState) -> dict[str, dict[str, Best]]:
    graph = _who_hears_whom(state)
    tables: dict[str, dict[str, Best]] = {router: {} for router in state.settings}
    origins, summaries = _origins(state), _summaries(state)
    for prefix in dict.fromkeys([*origins, *summaries]):
        name = str(prefix)
        paths = _shortest(graph, state, prefix, origins[prefix], summaries[prefix])
        for router, best in paths.items():
            tables[router][name] = best
    return tables


def physical_groups(state: NetworkState) -> dict[str, set[str]]:
    """For each prefix, the routers that have a path of working links to it."""
    graph: nx.Graph[Any] = nx.Graph()
    for network in state.topology.networks.values():
        ports = (port for port in network.ports if port.node in state.settings)
        graph.add_edges_from(((str(network.prefix),), p.node) for p in ports if state.works(p))
    groups: dict[str, set[str]] = {}
    for component in nx.connected_components(graph):
        routers = {node for node in component if isinstance(node, str)}
        groups |= {node[0]: routers for node in component if isinstance(node, tuple)}
    return groups


def _live_networks(state: NetworkState, router: str) -> list[Network]:
    """Those that the router takes to be up, which includes one that was cut silently."""
    if router in state.stopped:
        return []
    own = state.topology.networks_of[router]
    return [each for each in own if state.has_carrier(Port(router, each.name))]


def _who_hears_whom(state: NetworkState) -> "nx.DiGraph[Any]":
    graph: nx.DiGraph[Any] = nx.DiGraph()
    for network in state.topology.networks.values():
        ports = [p for p in network.ports if p.node in state.settings and state.works(p)]
        for speaker in (p for p in ports if network.name not in state.settings[p.node].passive):
            for listener in (port for port in ports if port != speaker):
                graph.add_edge(speaker.node, listener.node)
                over = graph.edges[speaker.node, listener.node].setdefault("over", [])
                over.append((state.cost(listener), network))
                over.sort(key=lambda link: link[0])
    return graph


def _origins(state: NetworkState) -> dict[IPv4Network, dict[str, _Origin]]:
    origins: dict[IPv4Network, dict[str, _Origin]] = defaultdict(dict)
    for router, settings in state.settings.items():
        hides = settings.split_horizon != "none"
        live = _live_networks(state, router)
        for static in settings.static:
            best = Best(static.metric, frozenset([state.topology.name_of(int(static.via))]))
            for out in (each for each in live if static.via in each.prefix):
                hidden_on = out.name if hides and static.split_horizon else None
                origins[static.to][router] = _Origin(best, hidden_on)
        for network in live:
            best = Best(settings.costs[network.name], frozenset())
            origins[network.prefix][router] = _Origin(best, network.name if hides else None)
    return origins


def _classful(prefix: IPv4Network) -> IPv4Network:
    first_byte = prefix.network_address.packed[0]
    length = 8 if first_byte < 128 else 16 if first_byte < 192 else 24
    return IPv4Network((prefix.network_address, length), strict=False)


def _summaries(state: NetworkState) -> dict[IPv4Network, dict[str, int]]:
    """For each subnetted classful network, the RIPv1 routers in it and their lowest metrics."""
    summaries: dict[IPv4Network, dict[str, int]] = defaultdict(dict)
    for router, settings in state.settings.items():
        for network in _live_networks(state, router) if settings.version == 1 else ():
            whole, cost = _classful(network.prefix), settings.costs[network.name]
            if network.prefix.prefixlen > whole.prefixlen:
                summaries[whole][router] = min(cost, summaries[whole].get(router, cost))
    return summaries


def _version_1_carries(prefix: IPv4Network, network: Network, speaker: list[Network]) -> bool:
    """RFC 1058 section 3.2: only what a listener, who gets no mask, would read rightly."""
    whole = _classful(prefix)
    if prefix.prefixlen == 0 or prefix == whole:
        return True
    if prefix.network_address == whole.network_address or prefix.prefixlen < whole.prefixlen:
        return False
    if network.prefix.subnet_of(whole):
        subnet = IPv4Network((prefix.network_address, network.prefix.prefixlen), strict=False)
        on_boundary = subnet.network_address == prefix.network_address
        return prefix == subnet if on_boundary else prefix.prefixlen == 32
    return prefix.prefixlen == 32 and not any(each.prefix.subnet_of(whole) for each in speaker)


def _add_source(
    graph: "nx.DiGraph[Any]", origins: dict[str, _Origin], summarisers: dict[str, int]
) -> None:
    graph.add_node(_SOURCE)
    for router, origin in origins.items():
        graph.add_edge(_SOURCE, router, metric=origin.best.metric)
    for router, metric in summarisers.items():
        graph.add_edge(_SOURCE, _Summariser(router), metric=metric)
        for listener, edge in list(graph.adj.get(router, {}).items()):
            graph.add_edge(_Summariser(router), listener, **edge)


def _shortest(
    graph: "nx.DiGraph[Any]",
    state: NetworkState,
    prefix: IPv4Network,
    origins: dict[str, _Origin],
    summarisers: dict[str, int],
) -> dict[str, Best]:
    settings = state.settings
    deaf = set(origins) | set(summarisers)

    def weight(speaker: Any, listener: Any, edge: dict[str, Any]) -> int | None:
        if speaker is _SOURCE:
            return int(edge["metric"])
        if listener in deaf:
            return None
        for cost, network in edge["over"]:
            if isinstance(speaker, _Summariser):
                passes = not network.prefix.subnet_of(prefix)
            elif speaker in origins and origins[speaker].hidden_on == network.name:
                passes = False
            else:
                passes = settings[speaker].version == 2 or _version_1_carries(
                    prefix, network, _live_networks(state, speaker)
                )
            if passes:
                return int(cost)
        return None

    _add_source(graph, origins, summarisers)
    cutoff = max(each.infinity for each in settings.values()) - 1
    while True:
        before, metrics = nx.dijkstra_predecessor_and_distance(graph, _SOURCE, cutoff, weight)
        learners = [node for node in metrics if node in settings and node not in deaf]
        beyond = {node for node in learners if metrics[node] >= settings[node].infinity}
        if not beyond:
            break
        deaf |= beyond  # a router with a smaller infinity passes nothing on
    graph.remove_nodes_from([_SOURCE, *map(_Summariser, summarisers)])
    return {router: origin.best for router, origin in origins.items()} | {
        node: Best(int(metrics[node]), frozenset(getattr(n, "router", n) for n in before[node]))
        for node in learners
    }
