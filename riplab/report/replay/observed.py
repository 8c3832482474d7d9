"""Table changes of routers that left no log: next hops from the kernel, metrics from the wire."""

import heapq
from collections.abc import Collection, Iterator
from ipaddress import ip_address

from riplab.analysis.capture.packets import Message
from riplab.analysis.protocols import analyzer_for
from riplab.analysis.routing.adjacency import cost_of
from riplab.model.addresses import is_ipv6
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.report.replay.changes import TableChange
from riplab.report.replay.traffic import Excerpt
from riplab.runfolder.reading import PlayedEvent, RouteEvent, Run
from riplab.scenario.syntax.values import ip_version_of

_CAUSE_WITHIN_S = 1.0


def observed_changes(
    run: Run, routers: Collection[str], prefixes: Collection[str], excerpt: Excerpt
) -> list[TableChange]:
    state = NetworkState(run.plan.topology)
    observers = [_Observer(stack, routers, prefixes) for stack in state.stacks]
    route_events = [e for e in run.route_events() if e.router in routers and e.prefix in prefixes]
    changes = [change for each in observers for change in each.connected(0)]
    stream: Iterator[PlayedEvent | Message | RouteEvent] = heapq.merge(
        run.events, excerpt.messages, route_events, key=lambda each: each.t
    )
    for item in stream:
        if isinstance(item, PlayedEvent):
            item.event.apply(state)
            changes += (change for each in observers for change in each.connected(item.t))
        elif isinstance(item, RouteEvent):
            observer = observers[-(ip_version_of(item.prefix) == 6)]
            changes += observer.routed(item, excerpt.start <= item.t <= excerpt.end)
        else:
            changes += observers[-is_ipv6(item.source)].heard(item)
    return changes


class _Observer:
    """Of one stack."""

    def __init__(
        self, state: NetworkState, routers: Collection[str], prefixes: Collection[str]
    ) -> None:
        self.state, self._topology = state, state.topology
        self._prefixes, self._analyzer = prefixes, analyzer_for(self.state)
        self._tables: dict[str, dict[str, TableChange]] = {
            each: {} for each in routers if each in state.settings
        }
        # By addressee (or none), sender, network and prefix: the last offer's time and metric.
        self._offers: dict[tuple[str | None, str | None, str | None, str], tuple[float, int]] = {}

    def connected(self, t: float) -> Iterator[TableChange]:
        for router, table in self._tables.items():
            if router in self.state.stopped:
                table.clear()
                continue
            own = () if self._topology.routes_to_routers else self._topology.networks_of[router]
            for network, subnet in ((n, each) for n in own for each in n.subnets_of(router)):
                port, prefix = Port(router, network.name), str(subnet)
                old = table.get(prefix)
                new = TableChange(t, router, prefix, "usable", network=network.name)
                if self.state.has_carrier(port):
                    yield from self._put(new._replace(metric=self.state.connected_metric(port)))
                elif old and not old.via and old.network == network.name:
                    yield from self._put(self._lost(new)._replace(reason="its link went down"))

    def routed(self, event: RouteEvent, offers_known: bool) -> Iterator[TableChange]:
        t, router, prefix, via = event[:4]
        old = self._tables[router].get(prefix)
        if via is None:
            if old and old.via and old.state == "usable":
                when, offer = self._offer(router, old.via, old.network, prefix) or (t, 0)
                told = offer and t - when < _CAUSE_WITHIN_S
                cause = old._replace(t=t, speaker=old.via if told else None, offered=None)
                yield from self._put(self._lost(cause._replace(offered=offer) if told else cause))
            return
        out = self._topology.way_out(router, ip_address(via)) if via else None
        network, neighbour = out.name if out else None, self._topology.hop_name(router, via)
        new = TableChange(t, router, prefix, "usable", None, neighbour, network)
        for static in self.state.settings[router].static:
            if (str(static.to), int(static.via)) == (prefix, via):
                new = new._replace(metric=static.metric, reason="a static route")
        if not new.metric and network:
            new = new._replace(speaker=neighbour)
            last = self._offer(router, neighbour, network, prefix) if offers_known else None
            # The offer may have been withdrawn just before this route event was read.
            if last and last[1] < self._topology.infinity:
                cost = self._cost(router, network, prefix)
                new = new._replace(metric=last[1] + cost, offered=last[1])
        yield from self._put(new)

    def heard(self, message: Message) -> Iterator[TableChange]:
        network = message.network
        sender = self._topology.name_on(network, message.source)
        addressed = self._topology.port_on(network, message.destination)
        addressee = addressed.node if addressed else None
        listeners = [
            each
            for each in self._topology.networks[network].members
            if each in self._tables and addressee in (None, each)
            if self.state.works(Port(each, network))
        ]
        summary = self._analyzer.summary(message)
        for prefix, offer in summary.routes if summary.is_offer else ():
            if prefix not in self._prefixes:
                continue
            self._offers[addressee, sender, network, prefix] = message.t, offer
            for router in listeners:
                old = self._tables[router].get(prefix)
                if old and (old.state, old.speaker, old.network) == ("usable", sender, network):
                    metric = offer + self._cost(router, network, prefix)
                    if metric < self.state.settings[router].infinity:
                        new = old._replace(t=message.t, metric=metric, offered=offer)
                        yield from self._put(new)

    def _offer(
        self, router: str, sender: str, network: str | None, prefix: str
    ) -> tuple[float, int] | None:
        """BGP may tell each neighbour on a shared network something else."""
        heard = (self._offers.get((to, sender, network, prefix)) for to in (router, None))
        return max(filter(None, heard), default=None)

    def _cost(self, router: str, network: str, prefix: str) -> int:
        return cost_of(self.state, Port(router, network), prefix)

    def _lost(self, change: TableChange) -> TableChange:
        infinity = self.state.settings[change.router].infinity
        return change._replace(state="lost", metric=infinity, reason="")

    def _put(self, new: TableChange) -> Iterator[TableChange]:
        table = self._tables[new.router]
        old = table.get(new.prefix)
        route = (new.state, new.metric, new.via, new.network)
        is_news = not old or (old.state, old.metric, old.via, old.network) != route
        if is_news and new.prefix in self._prefixes and new.router not in self.state.stopped:
            table[new.prefix] = new
            yield new
