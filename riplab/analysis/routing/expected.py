"""The tables that the routers should end with: shortest paths over what each can advertise.

Prefixes are taken longest first, since a summary's metric depends on the routes within it.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from functools import lru_cache, reduce
from itertools import chain, pairwise
from operator import or_

from riplab.analysis.routing import adjacency
from riplab.analysis.routing.adjacency import Channel
from riplab.analysis.routing.own_routes import Best as Best
from riplab.analysis.routing.own_routes import own_routes
from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.state import NetworkState
from riplab.model.topology import DISCARD, Port

# The networks over which a router was seen to reach a prefix in the end.
Chosen = Callable[[str, str], Collection[str]]
_ORIGINATED = Best(1, frozenset([DISCARD]), origin="static")


Expected = dict[str, dict[str, Best]]  # by router and prefix


_Offer = tuple[int, Channel, str]  # the metric with the cost of its channel, and the next hop


def expected_tables(state: NetworkState, t: float, chosen: Chosen) -> Expected:
    """Between equal paths either is right. But split horizon then hides the route from others,
    so what they should have depends on which was `chosen`.
    """
    return _Paths(state, t, chosen).tables()


def physical_groups(state: NetworkState) -> dict[str, set[str]]:
    """For each prefix, the routers that have a path of working links to it."""
    island_of = {router: {router} for router in state.settings}
    for network in state.topology.networks.values():
        for pair in pairwise(adjacency.working_routers(state, network)):
            smaller, larger = sorted((island_of[each] for each in pair), key=len)
            if smaller is not larger:
                larger |= smaller
                island_of |= dict.fromkeys(smaller, larger)
    groups: dict[str, set[str]] = {}
    for key, (name, prefix, networks) in state.topology.destinations.items():
        islands = {
            id(island_of[router]): island_of[router]
            for network in networks
            for router in adjacency.working_routers(state, network)
            if prefix in network.subnets_of(router)
        }
        if not networks:
            groups[key] = island_of[name] - {name}
        elif islands:
            groups[key] = reduce(or_, islands.values())
    return groups


class _Paths:
    def __init__(self, state: NetworkState, t: float, chosen: Chosen) -> None:
        self._state, self._settings, self._chosen = state, state.settings, chosen
        self._habits = {router: state.habits(router) for router in state.settings}
        self._from: dict[str, list[Channel]] = defaultdict(list)
        plain: Counter[str] = Counter()
        for channel in adjacency.channels(state, t):
            self._from[channel.sender].append(channel)
            plain[channel.network.name] += channel.carries_all and not channel.network.irregular
        self._choosy = {e.sender for own in self._from.values() for e in own if not e.carries_all}
        # Where all hear all, nobody needs a route second-hand, and split horizon changes nothing.
        self._uneven = {
            name
            for name, count in plain.items()
            if (routers := adjacency.working_routers(state, state.topology.networks[name]))
            if count < len(routers) * (len(routers) - 1)
            or len({self._habits[each].unusable_metric for each in routers}) > 1
        }
        self._own: dict[IPNetwork, dict[str, Best]] = defaultdict(dict)
        self._originators: dict[IPNetwork, list[str]] = defaultdict(list)
        # Of a summary or a classful network, as the longer prefixes have given rise to them.
        self._offers: dict[IPNetwork, list[_Offer]] = defaultdict(list)
        for router in state.running:
            for prefix, best in own_routes(state, router).items():
                self._own[prefix][router] = best
            for prefix in self._habits[router].originated:
                self._originators[prefix].append(router)

    def tables(self) -> Expected:
        tables: Expected = {router: {} for router in self._settings}
        done = 129
        while waiting := {
            each
            for each in chain(self._own, self._offers, self._originators)
            if each.prefixlen < done
        }:
            done = max(each.prefixlen for each in waiting)
            for prefix in sorted(each for each in waiting if each.prefixlen == done):
                name = str(prefix)
                for router, best in self._routes(prefix, name).items():
                    tables[router][name] = best
        return tables

    def _routes(self, prefix: IPNetwork, name: str) -> dict[str, Best]:
        """What each router forwards by. A floating static route is the last resort."""
        own = self._own[prefix]
        preferred = {router: best for router, best in own.items() if best.origin != "floating"}
        sources = {router: best for router, best in preferred.items() if best.is_announced}
        deaf = {r for r in preferred if not self._habits[r].relays_unused_routes}
        for router in self._originators.get(prefix, ()):
            if router not in sources or sources[router].origin != "connected":
                sources[router] = _ORIGINATED
        backups = [r for r, best in own.items() if r not in preferred and best.is_announced]
        while True:
            learned, summaries = self._spread(prefix, name, sources, deaf)
            if not (router := next((r for r in backups if r not in {**sources, **learned}), "")):
                break
            sources[router] = own[router]
        for summary, offer in summaries:
            self._offers[summary].append(offer)
        return own | learned | preferred

    def _spread(
        self, prefix: IPNetwork, name: str, sources: dict[str, Best], deaf: set[str]
    ) -> tuple[dict[str, Best], list[tuple[IPNetwork, _Offer]]]:
        """Dijkstra's algorithm. Returns the learned routes, and the offers of wider prefixes."""
        learned: dict[str, Best] = {}
        done = deaf | sources.keys()
        best_offers: dict[str, list[_Offer]] = {}
        waiting: list[tuple[int, str]] = []
        summaries: list[tuple[IPNetwork, _Offer]] = []
        offers = list(self._offers.get(prefix, ()))
        for router, best in sources.items():
            offers += self._offers_of(router, prefix, best, done, summaries)
        while True:
            for offer in offers:
                known = best_offers.get(receiver := offer[1].receiver)
                if not known or offer[0] < known[0][0]:
                    best_offers[receiver] = [offer]
                    heapq.heappush(waiting, (offer[0], receiver))
                elif offer[0] == known[0][0]:
                    known.append(offer)
            if not waiting:
                return learned, summaries
            metric, router = heapq.heappop(waiting)
            offers = []
            if router not in done and metric < self._habits[router].unusable_metric:
                done.add(router)
                best = learned[router] = self._best(router, name, best_offers[router])
                offers = self._offers_of(router, prefix, best, done, summaries)

    def _offers_of(
        self,
        router: str,
        prefix: IPNetwork,
        best: Best,
        done: set[str],
        summaries: list[tuple[IPNetwork, _Offer]],
    ) -> list[_Offer]:
        """Those of the prefix itself. The offers of wider ones are added to `summaries`."""
        metric, channels = best.metric, self._from[router]
        if router not in self._choosy and not (best.hidden_on or best.named_hop):
            is_finite = metric < self._settings[router].infinity
            return [
                (metric + c.cost, c, router)
                for c in channels
                if c.receiver not in done and is_finite
            ]
        found = []
        for channel in channels:
            if not (channel.carries_all and channel.receiver in done):
                sent, offer = self._offer(channel, prefix, best)
                if offer and sent is prefix:
                    found.append(offer)
                elif offer:
                    summaries.append((sent, offer))
        return found

    def _offer(
        self, channel: Channel, prefix: IPNetwork, best: Best
    ) -> tuple[IPNetwork, _Offer | None]:
        """What the receiver hears of a route, and under which prefix."""
        metric, cost, via = best.metric, channel.cost, channel.sender
        if channel.network.name in best.hidden_on:
            return prefix, None
        if not channel.carries_all:
            sent = adjacency.advertised_as(self._state, channel, prefix, is_connected=not best.via)
            if isinstance(sent, str):
                return prefix, None
            added_out, added_in = adjacency.offsets_on(self._state, channel, sent)
            metric, cost = metric + added_out, cost + added_in
            if sent != prefix:
                is_finite = metric < self._settings[via].infinity
                return sent, (metric + cost, channel, via) if is_finite else None
        if metric >= self._settings[via].infinity:
            return prefix, None
        if best.named_hop and _is_on(best.named_hop, channel):
            named = self._state.topology.hop_name(via, int(best.named_hop))
            if named == channel.receiver and self._habits[named].ignores_own_next_hop:
                return prefix, None
            is_near = channel.network.subnet_around(channel.receiver, best.named_hop)
            via = named if is_near and named != channel.receiver else via
        return prefix, (metric + cost, channel, via)

    def _best(self, router: str, prefix: str, offers: list[_Offer]) -> Best:
        metric, channel, sender = offers[0]
        if len(offers) == 1 and channel.network.name not in self._uneven:
            return _by_one_hop(metric, sender)
        paths, ways = self._settings[router].paths, len({id(each) for _, each, _ in offers})
        networks = {each.network.name for _, each, _ in offers}
        hidden: Collection[str] = ()
        if not networks.isdisjoint(self._uneven):
            is_open = len(networks) > 1 and ways > paths
            seen = is_open and networks.intersection(self._chosen(router, prefix))
            links = ((each, self._state.link(Port(router, each))) for each in seen or networks)
            hidden = [each for each, link in links if link.split_horizon != "none"]
        return Best(metric, frozenset([via for _, _, via in offers]), min(paths, ways), hidden)


def _is_on(address: IPAddress, channel: Channel) -> bool:
    return address in channel.subnet or address in channel.network.link_local.values()


@lru_cache(maxsize=16384)
def _by_one_hop(metric: int, via: str) -> Best:
    return Best(metric, frozenset([via]))
