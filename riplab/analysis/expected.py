"""The tables that RIP should end with, as shortest paths computed by networkx."""

from collections import defaultdict
from collections.abc import Iterator
from ipaddress import IPv4Network
from typing import Any, NamedTuple

import networkx as nx

from riplab.analysis import hearing
from riplab.analysis.hearing import Channel
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_SOURCE = ("the destination",)


class Best(NamedTuple):
    metric: int
    via: frozenset[str]  # any of these will do; none for a connected network
    paths: int = 1  # how many of them the router should use
    hidden_on: frozenset[str] = frozenset()  # the networks that split horizon keeps it from


class _Offer(NamedTuple):
    """Where a prefix enters RIP: from a connected network, a static route or a summary."""

    channel: Channel
    metric: int
    via: str


def expected_tables(state: NetworkState, t: float) -> dict[str, dict[str, Best]]:
    return _Paths(state, t).tables()


def physical_groups(state: NetworkState) -> dict[str, set[str]]:
    """For each prefix, the routers that have a path of working links to it."""
    graph: nx.Graph[Any] = nx.Graph()
    for network in state.topology.networks.values():
        ports = (port for port in network.ports if port.node in state.settings)
        graph.add_edges_from(((str(network.prefix),), p.node) for p in ports if state.works(p))
    owners = {p: each.name for p, each in state.topology.destinations.items() if not each.network}
    graph.add_edges_from(((prefix,), router) for prefix, router in owners.items())
    groups: dict[str, set[str]] = {}
    for component in nx.connected_components(graph):
        routers = {node for node in component if isinstance(node, str)}
        prefixes = (node[0] for node in component if isinstance(node, tuple))
        groups |= {
            each: routers - {owners[each]} if each in owners else routers for each in prefixes
        }
    return groups


class _Paths:
    def __init__(self, state: NetworkState, t: float) -> None:
        self._state, self._settings = state, state.settings
        self._graph: nx.DiGraph[Any] = nx.DiGraph()
        self._from: dict[str, list[Channel]] = defaultdict(list)
        for channel in sorted(hearing.channels(state, t), key=lambda each: each.cost):
            self._from[channel.speaker].append(channel)
            self._graph.add_edge(channel.speaker, channel.listener)
            self._graph[channel.speaker][channel.listener].setdefault("over", []).append(channel)
        self._routes: dict[IPv4Network, dict[str, Best]] = defaultdict(dict)
        self._third_parties: dict[tuple[str, IPv4Network, str], str] = {}
        self._summarisers: dict[IPv4Network, list[Channel]] = defaultdict(list)
        # For a subnetted classful network, the metric of its nearest subnet at each router in it.
        self._inside: dict[IPv4Network, dict[str, int]] = defaultdict(dict)
        for router in state.settings:
            self._add_own_routes(router)
            self._add_summaries(router)

    def tables(self) -> dict[str, dict[str, Best]]:
        tables: dict[str, dict[str, Best]] = {router: {} for router in self._settings}
        # A summary's metric depends on the longer prefixes within it.
        prefixes = {*self._routes, *self._summarisers, *self._inside}
        for prefix in sorted(prefixes, key=lambda each: (-each.prefixlen, each)):
            self._routes[prefix] |= self._learned(prefix)
            name = str(prefix)
            for router, best in self._routes[prefix].items():
                tables[router][name] = best
        return tables

    def _add_own_routes(self, router: str) -> None:
        settings, live = self._settings[router], hearing.live_networks(self._state, router)
        hides = settings.split_horizon != "none"
        for static in settings.static:
            via = self._state.topology.name_of(int(static.via))
            for out in (each.name for each in live if static.via in each.prefix):
                hidden = [out] if hides and static.split_horizon and not static.third_party else []
                self._routes[static.to][router] = Best(
                    static.metric, frozenset([via]), 1, frozenset(hidden)
                )
                if static.third_party and settings.sends(out) != "v1":
                    self._third_parties[router, static.to, out] = via
        for network in live:
            hidden = [network.name] if hides else []
            cost = self._state.connected_metric(Port(router, network.name))
            self._routes[network.prefix][router] = Best(cost, frozenset(), 1, frozenset(hidden))

    def _add_summaries(self, router: str) -> None:
        settings = self._settings[router]
        for channel in self._from[router]:
            for summary in settings.on(channel.network.name).summarise:
                self._summarisers[summary].append(channel)
        live = hearing.live_networks(self._state, router)
        if any(settings.sends(each.name) in ("v1", "v2-broadcast") for each in live):
            for network in live:
                whole, cost = hearing.classful(network.prefix), settings.costs[network.name]
                if network.prefix.prefixlen > whole.prefixlen:
                    self._inside[whole][router] = min(cost, self._inside[whole].get(router, cost))

    def _offers(self, prefix: IPv4Network) -> Iterator[_Offer]:
        state = self._state
        for router, own in self._routes[prefix].items():
            for channel in self._from[router]:
                name = channel.network.name
                if name not in own.hidden_on and hearing.announces(state, channel, prefix):
                    via = self._third_parties.get((router, prefix, name), router)
                    yield _Offer(channel, own.metric, router if via == channel.listener else via)
        for router, metric in self._inside.get(prefix, {}).items():
            for channel in self._from[router]:
                is_classful = self._settings[router].sends(channel.network.name) != "v2"
                if is_classful and not channel.network.prefix.subnet_of(prefix):
                    yield _Offer(channel, metric, router)
        for channel in self._summarisers.get(prefix, ()):
            if metrics := list(self._metrics_within(prefix, channel)):
                yield _Offer(channel, min(metrics), channel.speaker)

    def _metrics_within(self, summary: IPv4Network, channel: Channel) -> Iterator[int]:
        exports = self._settings[channel.speaker].on(channel.network.name).exports
        for prefix, routes in self._routes.items():
            best = routes.get(channel.speaker)
            is_offered = best and channel.network.name not in best.hidden_on
            if (
                best
                and is_offered
                and prefix.subnet_of(summary)
                and hearing.is_allowed(prefix, exports)
            ):
                yield best.metric

    def _learned(self, prefix: IPv4Network) -> dict[str, Best]:
        state, settings, graph = self._state, self._settings, self._graph
        deaf = {*self._routes[prefix], *self._inside.get(prefix, ())}
        offers: dict[str, list[_Offer]] = defaultdict(list)
        for offer in self._offers(prefix):
            if offer.channel.carries_all or hearing.gets_across(state, offer.channel, prefix):
                offers[offer.channel.listener].append(offer)

        def carries(channel: Channel) -> bool:
            return hearing.announces(state, channel, prefix) and hearing.gets_across(
                state, channel, prefix
            )

        def weight(speaker: Any, listener: str, edge: dict[str, Any]) -> int | None:
            if listener in deaf:
                return None
            if speaker is _SOURCE:
                return min(each.metric + each.channel.cost for each in offers[listener])
            for channel in edge["over"]:
                if channel.carries_all or carries(channel):
                    return int(channel.cost)
            return None

        graph.add_node(_SOURCE)
        graph.add_edges_from((_SOURCE, listener) for listener in offers)
        cutoff = state.topology.infinity - 1
        while True:
            before, metrics = nx.dijkstra_predecessor_and_distance(graph, _SOURCE, cutoff, weight)
            del metrics[_SOURCE]
            beyond = {router for router in metrics if metrics[router] >= settings[router].infinity}
            if not beyond:
                break
            deaf |= beyond  # a router with a smaller infinity passes nothing on
        graph.remove_node(_SOURCE)
        learned = {}
        for router, metric in metrics.items():
            ways = [
                (o.via, o.channel)
                for o in offers.get(router, ())
                if o.metric + o.channel.cost == metric
            ]
            ways += [
                (speaker, channel)
                for speaker in before[router]
                if speaker is not _SOURCE
                for channel in graph[speaker][router]["over"]
                if metrics[speaker] + channel.cost == metric
                and (channel.carries_all or carries(channel))
            ]
            learned[router] = self._best(router, int(metric), ways)
        return learned

    def _best(self, router: str, metric: int, ways: list[tuple[str, Channel]]) -> Best:
        settings, via = self._settings[router], frozenset([via for via, _ in ways])
        if not self._summarisers or settings.split_horizon == "none":
            return Best(metric, via, min(settings.paths, len(ways)))
        networks = {channel.network.name for _, channel in ways}
        is_certain = len(networks) == 1 or len(ways) <= settings.paths
        return Best(
            metric, via, min(settings.paths, len(ways)), frozenset(networks if is_certain else ())
        )
