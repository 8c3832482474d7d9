"""RIP, as `updates`, `advertised` and `expected` read it."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import (
    RESPONSE,
    Message,
    PingPacket,
    Timebase,
    entries,
    read_packets,
)
from riplab.analysis.protocols.base import ProtocolAnalyzer, Summary
from riplab.analysis.routing.advertised import Advertised, Change
from riplab.analysis.routing.routers import LabRouters
from riplab.analysis.routing.uncertainty import longest_silence
from riplab.analysis.routing.updates import Update, Updates
from riplab.model.addresses import is_ipv6
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_TRIGGERED_WITHIN_S = 6.0  # RFC 2453 section 3.10.1, and a second to arrive


class RipAnalyzer(ProtocolAnalyzer):
    shows_metrics = True

    def __init__(self, state: NetworkState, changes: list[Change] | None = None) -> None:
        """It may share its list of `changes`."""
        super().__init__(state)
        self._grouping, self._advertised = Updates(LabRouters(state)), Advertised(LabRouters(state))
        self.changes = self._advertised.changes = [] if changes is None else changes

    def _packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        return read_packets(clock, frames)

    def is_routing(self, message: Message) -> bool:
        return message.source_port == message.destination_port

    def depends_on_sender(self, message: Message) -> bool:
        return message.payload[1] < 2 and not is_ipv6(message.source)

    def summary(self, message: Message) -> Summary:
        routes, is_response = entries(message, self._topology), message.is_response
        name = "RIPng" if is_ipv6(message.source) else f"RIPv{message.payload[1]}"
        title = f"{name} {'response' if is_response else 'request'}"
        remark = "" if is_response or routes else "It asks for the whole table."
        return Summary(title, remark, is_response, routes)

    def read(self, message: Message) -> None:
        for update in self._grouping.add(message) if message.payload[0] == RESPONSE else ():
            self._advertised.read(update)

    def flush(self) -> None:
        for update in self._grouping.flush():
            self._advertised.read(update)

    def advertised_since(self, router: str, since: float) -> dict[str, int]:
        return self._advertised.advertised_since(router, since)

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        """A next hop that sent no update was named by another router on the network."""
        offer, topology = self._advertised.offer, self._topology
        if own := offer(via, out.network, prefix):
            return own
        others = (
            a for a, node in topology.networks[out.network].owners.items() if node != out.node
        )
        return min(
            filter(None, (offer(each, out.network, prefix) for each in others)), default=None
        )

    def updates(self, messages: Iterable[Message]) -> list[Update]:
        grouping = Updates(LabRouters(NetworkState(self._topology)))
        found = [update for each in messages if each.is_response for update in grouping.add(each)]
        return [update for update in found + grouping.flush() if not update.solicited]

    def longest_update_delay(self) -> float:
        routers: Collection[Any] = self._state.settings.values()
        is_prompt = all(each.triggered_updates and not each.command for each in routers)
        wait = _TRIGGERED_WITHIN_S if routers and is_prompt else super().longest_update_delay()
        held = max((each.hold_down for each in routers if each.hold_down_forwards), default=0)
        return wait + (held and held + longest_silence(self._state))

    def expects_updates(self) -> bool:
        state = self._state
        for router, settings in state.settings.items():
            networks = self._topology.networks_of[router]
            working = [each for each in networks if state.works(Port(router, each.name))]
            if (settings.split_horizon != "simple" or len(working) > 1) and not settings.manual:
                links = [state.link(Port(router, each.name)) for each in working if not each.loss]
                if any(each.sends != "none" and not each.exports for each in links):
                    return True
        return False
