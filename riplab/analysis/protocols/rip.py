"""RIP, as `updates`, `advertised` and `expected` read it."""

from collections.abc import Iterable, Iterator

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase, entries, read_packets
from riplab.analysis.protocols.base import ProtocolAnalyzer, Summary
from riplab.analysis.routing.advertised import Advertised
from riplab.analysis.routing.expected import Chosen, Expected, expected_tables
from riplab.analysis.routing.routers import LabRouters
from riplab.analysis.routing.updates import Updates
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class RipAnalyzer(ProtocolAnalyzer):
    def __init__(self, state: NetworkState) -> None:
        super().__init__(state)
        self._updates, self._advertised = Updates(LabRouters(state)), Advertised(LabRouters(state))
        self.changes = self._advertised.changes

    def _packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        return read_packets(clock, frames)

    def is_routing(self, message: Message) -> bool:
        return message.between_routers

    def depends_on_sender(self, message: Message) -> bool:
        return message.payload[1] < 2

    def summary(self, message: Message) -> Summary:
        routes, is_response = entries(message, self._topology), message.is_response
        title = f"RIPv{message.payload[1]} {'response' if is_response else 'request'}"
        remark = "" if is_response or routes else "It asks for the whole table."
        return Summary(title, remark, is_response, routes)

    def read(self, message: Message) -> None:
        for update in self._updates.add(message) if message.is_response else ():
            self._advertised.read(update)

    def flush(self) -> None:
        for update in self._updates.flush():
            self._advertised.read(update)

    def shown_since(self, router: str, since: float) -> dict[str, int]:
        return self._advertised.shown_since(router, since)

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        """A next hop that never spoke was named by another router on the network."""
        offer, topology = self._advertised.offer, self._topology
        if own := offer(topology.name_of(via), out.network, prefix):
            return own
        others = (each for each in topology.networks[out.network].members if each != out.node)
        return min(
            filter(None, (offer(each, out.network, prefix) for each in others)), default=None
        )

    def expected(self, t: float, chosen: Chosen) -> Expected:
        return expected_tables(self._state, t, chosen)
