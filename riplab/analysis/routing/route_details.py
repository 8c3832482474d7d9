"""A router's table in full: each route's kind, next hops, devices and age, seen from outside."""

import math
from collections.abc import Iterator
from ipaddress import ip_address, ip_network
from typing import NamedTuple

from riplab.analysis.capture.packets import Message
from riplab.analysis.phases import Phase, Timeline
from riplab.analysis.protocols import analyzer_for
from riplab.analysis.routing.adjacency import live_networks
from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.scenario.syntax.values import ip_version_of


class Hop(NamedTuple):
    address: IPAddress | None
    device: str  # none for a discard route
    age: float | None = None  # since a learned route was last offered


class Detail(NamedTuple):
    prefix: IPNetwork
    kind: str  # connected, local, static, learned or held
    hops: list[Hop]
    distance: int = 0
    metric: int | None = None


class RouteDetails:
    """Of one of the topology's stacks, at the end of one phase."""

    def __init__(self, timeline: Timeline, phase: Phase, stack: int = 0) -> None:
        self.state, self._phase = timeline.state_in(phase).stacks[stack], phase
        self._topology = self.state.topology
        self._hops: dict[tuple[str, str], tuple[int, ...]] = {}
        for each in (*timeline.before(phase), phase):
            for _, router, prefix, via, also_via, _ in each.route_events:
                self._hops[router, prefix] = () if via is None else (via, *also_via)
        # By network, prefix and address: when it last made a finite offer.
        self._offered: dict[tuple[str, str], dict[int, float]] = {}
        analyzer = analyzer_for(NetworkState(timeline.run.plan.topology))
        for message in analyzer.packets(timeline.run, timeline.capture):
            if message.t < phase.end and isinstance(message, Message) and message.between_routers:
                summary = analyzer.summary(message)
                for prefix, metric in summary.routes if summary.is_offer else ():
                    if metric < timeline.infinity:
                        offers = self._offered.setdefault((message.network, prefix), {})
                        offers[message.source] = message.t

    def of(self, router: str) -> list[Detail]:
        found = {each.prefix: each for each in self._connected(router)}
        for prefix, row in self._phase.tables[router].items():
            if row["via"] and ip_version_of(prefix) == self._topology.ip_version:
                found.setdefault(ip_network(prefix), self._routed(router, prefix, row["metric"]))
        return sorted(found.values(), key=lambda each: each.prefix)

    def _connected(self, router: str) -> Iterator[Detail]:
        for network in reversed(live_networks(self.state, router)):
            hops = [Hop(None, self._device(router, network.name))]
            for address in network.addresses_of(router):
                yield Detail(ip_network(address.ip), "local", hops)
                yield Detail(address.network, "connected", hops)

    def _routed(self, router: str, prefix: str, metric: int | None) -> Detail:
        settings, to = self.state.settings[router], ip_network(prefix)
        hops = [self._hop(router, prefix, via) for via in self._hops[router, prefix]]
        is_fresh = any(each.age is not None and each.age < settings.timeout for each in hops)
        for static in sorted(settings.static, key=lambda each: each.distance):
            is_it = (static.to, int(static.via)) == (to, self._hops[router, prefix][0])
            if is_it and not (static.floats and is_fresh):
                if static.network and not int(static.via):
                    hops = [Hop(None, self._device(router, static.network))]
                return Detail(to, "static", hops, static.distance)
        if not hops[0].address:
            return Detail(to, "static", hops)
        hops_only = self.state.habits(router).shows_hops
        kind = "held" if not is_fresh and self._is_held(router, hops) else "learned"
        return Detail(to, kind, hops, metric=metric and metric - hops_only)

    def _is_held(self, router: str, hops: list[Hop]) -> bool:
        return not self.state.settings[router].manual and any(e.age is not None for e in hops)

    def _hop(self, router: str, prefix: str, via: int) -> Hop:
        network = self._topology.way_out(router, ip_address(via)) if via else None
        if network is None:
            return Hop(None, "")
        offers = self._offered.get((network.name, prefix), {})
        # A next hop that sent no update was named by another router.
        others = (t for source, t in offers.items() if network.owners.get(source) != router)
        heard = offers.get(via) or max(others, default=-math.inf)
        age = self._phase.end - heard if heard > -math.inf else None
        return Hop(ip_address(via), self._device(router, network.name), age)

    def _device(self, router: str, network: str) -> str:
        """One that was given no name goes by its network's."""
        if self.state.settings[router].config:
            return self._topology.device(Port(router, network))
        return self._topology.networks[network].devices.get(router, network)
