"""The link-state, path-vector and distance-table protocols.

A vector protocol's metrics are on the wire. A link-state router's are not, so they are worked out
from the advertisements that have reached it, and change with the packet that brought the change.
Nothing is repeated, so a metric in a table is always the next hop's plus the cost.
"""

from abc import abstractmethod
from collections import defaultdict
from typing import Any

from riplab.analysis.capture.packets import Message
from riplab.analysis.protocols.base import ProtocolAnalyzer, StoredOffer, Summary
from riplab.analysis.protocols.records import HELLO, LOST, Advertisement, Records, records_of
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class _TextbookAnalyzer(ProtocolAnalyzer):
    shows_metrics = True

    def __init__(self, state: NetworkState) -> None:
        super().__init__(state)
        self._sent: dict[tuple[int, int, bytes], int] = {}  # the last number, by ends and tokens

    def summary(self, message: Message) -> Summary:
        if message.payload[:1] == bytes([HELLO]):
            heard = len(message.payload) // 16
            return Summary("Hello", f"It hears {heard} neighbour{'s' * (heard != 1)} here.")
        return self._summary(records_of(message.payload))

    def read(self, message: Message) -> None:
        """A message counts once: when it is the next in order, and gets across."""
        ends = [self._topology.port_at.get(each) for each in (message.source, message.destination)]
        sender, receiver = ends
        if not (sender and receiver and self._state.works(receiver)):
            return
        channel = (message.source, message.destination, message.payload[5:13])
        number = int.from_bytes(message.payload[13:17])
        if number == self._sent.get(channel, 0) + 1 and self._state.joins(sender, receiver):
            self._sent[channel] = number
            self._read(message, records_of(message.payload), sender.node, receiver)

    @abstractmethod
    def _summary(self, records: Records) -> Summary: ...

    @abstractmethod
    def _read(self, message: Message, records: Records, sender: str, receiver: Port) -> None: ...


class VectorAnalyzer(_TextbookAnalyzer):
    def __init__(self, state: NetworkState) -> None:
        super().__init__(state)
        self._offered: dict[tuple[str, Port, str], int] = {}
        self._history: dict[tuple[str, str], list[tuple[float, str, StoredOffer | None]]] = (
            defaultdict(list)
        )

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        return self._offered.get((self._topology.name_of(via), out, prefix))

    def stored_offers(self, router: str, prefix: str, t: float) -> dict[str, StoredOffer]:
        last = {
            sender: stored for when, sender, stored in self._history[router, prefix] if when <= t
        }
        return {sender: stored for sender, stored in last.items() if stored}

    def _summary(self, records: Records) -> Summary:
        infinity, name_of = self._topology.infinity, self._topology.name_of
        routes = [(prefix, min(metric, infinity)) for prefix, metric, _ in records.offers]
        paths = {each.prefix: " ".join(map(name_of, each.path)) for each in records.offers}
        return Summary("Changes", "", True, routes, paths if any(paths.values()) else {})

    def _read(self, message: Message, records: Records, sender: str, receiver: Port) -> None:
        infinity = self._topology.infinity
        for prefix, metric, path in records.offers:
            stored = None
            if metric < min(infinity, LOST - 1):
                self._offered[sender, receiver, prefix] = metric
                names = [self._topology.name_of(each) for each in path]
                stored = StoredOffer(metric + self._state.cost(receiver), names, message.frame)
            self._history[receiver.node, prefix].append((message.t, sender, stored))
            if stored or metric == LOST:
                self._note(message, sender, prefix, min(metric, infinity))


class LinkStateAnalyzer(_TextbookAnalyzer):
    computes_metrics = True

    def __init__(self, state: NetworkState) -> None:
        import networkx as nx  # every replay loads this module, and a browser imports slowly

        super().__init__(state)
        self._known: dict[str, dict[int, Advertisement]] = defaultdict(dict)
        self._maps: dict[str, nx.DiGraph[int]] = defaultdict(nx.DiGraph)

    def advertised_since(self, router: str, since: float) -> dict[str, int]:
        """Between rounds, a router's map may differ from its next hop's."""
        held = self._held[router] if self._state.settings[router].round_s else {}
        return {prefix: each for prefix, each in held.items() if each < self._topology.infinity}

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        metric = self._held[self._topology.name_of(via)].get(prefix)
        return None if metric == self._topology.infinity else metric

    def _summary(self, records: Records) -> Summary:
        name_of = self._topology.name_of
        lines = [
            f"{name_of(each.origin)}, number {each.sequence}, has "
            + (
                ", ".join(f"{name_of(router)} at {cost}" for router, cost in each.links)
                or "no link"
            )
            for each in records.advertisements[:4]
        ]
        if more := len(records.advertisements) - len(lines):
            lines.append(f"There are {more} more")
        lines += [f"It lists {records.summaries} that it has"] * bool(records.summaries)
        lines += [f"It asks for {records.requests}"] * bool(records.requests)
        title = "Advertisements" if records.advertisements else "Database exchange"
        return Summary(title, "".join(f"{each}. " for each in lines).strip())

    def _read(self, message: Message, records: Records, sender: str, receiver: Port) -> None:
        for router in (sender, receiver.node):
            own = int(self._state.settings[router].address)
            # Of its own advertisements, a router accepts only those that it sends.
            accepted = [a for a in records.advertisements if router == sender or a.origin != own]
            if sum(self._learn(router, each) for each in accepted):
                metrics = self._metrics(router, own)
                lost = dict.fromkeys(self._held[router], self._topology.infinity)
                for prefix, metric in (lost | metrics).items():
                    self._note(message, router, prefix, metric)

    def _learn(self, router: str, new: Advertisement) -> bool:
        old, graph = self._known[router].get(new.origin), self._maps[router]
        if old and old.sequence > new.sequence:
            return False
        self._known[router][new.origin] = new
        if old and old[2:] == new[2:]:
            return False
        graph.add_node(new.origin)
        graph.remove_edges_from(list(graph.out_edges(new.origin)))
        cheapest_last = sorted(new.links, reverse=True)
        graph.add_weighted_edges_from((new.origin, other, cost) for other, cost in cheapest_last)
        return True

    def _metrics(self, router: str, own: int) -> dict[str, int]:
        import networkx as nx

        known, graph = self._known[router], self._maps[router]
        if own not in known:
            return {}

        def weight(one: int, other: int, edge: dict[str, Any]) -> int | None:
            return edge["weight"] if graph.has_edge(other, one) else None

        metrics: dict[str, int] = {}
        for origin, far in nx.single_source_dijkstra_path_length(graph, own, weight=weight).items():
            for prefix, cost in known[origin].prefixes:
                metrics[prefix] = min(int(far) + cost, metrics.get(prefix, LOST))
        return metrics | dict(known[own].prefixes)
