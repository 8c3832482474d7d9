"""The tables that the routers should end with: shortest paths over what each can advertise.

Prefixes are taken longest first, since a summary's metric depends on the routes within it.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from ipaddress import IPv4Network
from typing import Any, NamedTuple

import networkx as nx

from riplab.analysis.routing import adjacency
from riplab.analysis.routing.adjacency import Channel
from riplab.model.state import NetworkState
from riplab.model.topology import Port

# The networks over which a router was seen to reach a prefix in the end.
Chosen = Callable[[str, str], Collection[str]]


class Best(NamedTuple):
    metric: int
    via: frozenset[str]  # any of these will do; none for a connected network
    paths: int = 1  # how many of them the router should use
    hidden_on: Collection[str] = ()  # where split horizon keeps it from a router that matters


Expected = dict[str, dict[str, Best]]  # by router and prefix


class _Offer(NamedTuple):
    metric: int  # with the cost of its channel
    channel: Channel
    via: str


def expected_tables(state: NetworkState, t: float, chosen: Chosen) -> Expected:
    """Between equal paths either is right. But split horizon then hides the route from others,
    so what they should have depends on which was `chosen`.
    """
    return _Paths(state, t, chosen).tables()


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
    def __init__(self, state: NetworkState, t: float, chosen: Chosen) -> None:
        self._state, self._settings, self._chosen = state, state.settings, chosen
        self._from: dict[str, list[Channel]] = defaultdict(list)
        plain: Counter[str] = Counter()
        for channel in adjacency.channels(state, t):
            self._from[channel.sender].append(channel)
            plain[channel.network.name] += channel.carries_all
        # Where all hear all, nobody needs a route second-hand, and split horizon changes nothing.
        self._uneven = {
            name
            for name, count in plain.items()
            if (n := len(adjacency.working_routers(state, state.topology.networks[name])))
            if count < n * (n - 1)
        }
        self._own: dict[IPv4Network, dict[str, Best]] = defaultdict(dict)
        self._third_parties: dict[tuple[str, IPv4Network, str], str] = {}
        # Of a summary or a classful network, as the longer prefixes have given rise to them.
        self._offers: dict[IPv4Network, list[_Offer]] = defaultdict(list)
        for router in state.settings:
            self._add_own_routes(router)

    def tables(self) -> Expected:
        tables: Expected = {router: {} for router in self._settings}
        for length in range(32, -1, -1):
            for prefix in sorted(p for p in {*self._own, *self._offers} if p.prefixlen == length):
                name = str(prefix)
                for router, best in self._spread(prefix, name).items():
                    tables[router][name] = best
        return tables

    def _add_own_routes(self, router: str) -> None:
        settings, live = self._settings[router], adjacency.live_networks(self._state, router)
        hides = settings.split_horizon != "none"
        for static in settings.static:
            via = self._state.topology.name_of(int(static.via))
            for out in (each.name for each in live if static.via in each.prefix):
                hidden = [out] if hides and static.split_horizon and not static.third_party else []
                self._own[static.to][router] = Best(static.metric, frozenset([via]), 1, hidden)
                if static.third_party and self._state.link(Port(router, out)).sends != "v1":
                    self._third_parties[router, static.to, out] = via
        for network in live:
            cost = self._state.connected_metric(Port(router, network.name))
            self._own[network.prefix][router] = Best(cost, frozenset(), 1, [network.name] * hides)

    def _spread(self, prefix: IPv4Network, name: str) -> dict[str, Best]:
        """Dijkstra's algorithm. A router's own route wins over any offer."""
        routes = dict(self._own[prefix])
        best_offers: dict[str, list[_Offer]] = {}
        waiting: list[tuple[int, str]] = []

        def receive(offer: _Offer) -> None:
            receiver = offer.channel.receiver
            known = best_offers.get(receiver)
            if not known or offer.metric < known[0].metric:
                best_offers[receiver] = [offer]
                heapq.heappush(waiting, (offer.metric, receiver))
            elif offer.metric == known[0].metric:
                known.append(offer)

        def announce(router: str, best: Best) -> None:
            for channel in self._from[router]:
                if channel.carries_all and channel.receiver in routes:
                    continue
                if channel.network.name not in best.hidden_on:
                    self._advertise(channel, prefix, best, receive)

        for offer in self._offers.pop(prefix, ()):
            receive(offer)
        for router, best in routes.items():
            announce(router, best)
        while waiting:
            metric, router = heapq.heappop(waiting)
            if router not in routes and metric < self._settings[router].infinity:
                routes[router] = self._best(router, name, best_offers[router])
                announce(router, routes[router])
        return routes

    def _advertise(
        self, channel: Channel, prefix: IPv4Network, best: Best, receive: Callable[[_Offer], None]
    ) -> None:
        offer = _Offer(best.metric + channel.cost, channel, channel.sender)
        if not channel.carries_all:
            sent = adjacency.advertised_as(self._state, channel, prefix, is_connected=not best.via)
            if sent != prefix:
                if isinstance(sent, IPv4Network):
                    self._offers[sent].append(offer)
                return
        if self._third_parties and best.via:
            named = self._third_parties.get((channel.sender, prefix, channel.network.name))
            offer = offer._replace(via=named) if named and named != channel.receiver else offer
        receive(offer)

    def _best(self, router: str, prefix: str, offers: list[_Offer]) -> Best:
        settings = self._settings[router]
        ways = {(each.channel.network.name, each.channel.sender) for each in offers}
        networks = {network for network, _ in ways}
        hidden: Collection[str] = ()
        if settings.split_horizon != "none" and not networks.isdisjoint(self._uneven):
            is_open = len(networks) > 1 and len(ways) > settings.paths
            hidden = (is_open and networks.intersection(self._chosen(router, prefix))) or networks
        via = frozenset([each.via for each in offers])
        return Best(offers[0].metric, via, min(settings.paths, len(ways)), hidden)
