"""RIP beside RIPng: each stack is read by itself."""

from collections.abc import Iterable, Iterator

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase, read_packets
from riplab.analysis.protocols.base import ProtocolAnalyzer, Summary
from riplab.analysis.protocols.rip import RipAnalyzer
from riplab.analysis.routing.expected import Chosen, Expected
from riplab.analysis.routing.updates import Update
from riplab.model.addresses import is_ipv6
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class DualStackAnalyzer(ProtocolAnalyzer):
    shows_metrics = True

    def __init__(self, state: NetworkState) -> None:
        super().__init__(state)
        self._stacks = [RipAnalyzer(each, self.changes) for each in state.stacks]

    @property
    def stacks(self) -> list[ProtocolAnalyzer]:
        return list(self._stacks)

    @property
    def carrier(self) -> str:
        return " and ".join(each.carrier for each in self._stacks)

    def _packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        return read_packets(clock, frames)

    def is_routing(self, message: Message) -> bool:
        return self._of(message.source).is_routing(message)

    def depends_on_sender(self, message: Message) -> bool:
        return self._of(message.source).depends_on_sender(message)

    def summary(self, message: Message) -> Summary:
        return self._of(message.source).summary(message)

    def read(self, message: Message) -> None:
        self._of(message.source).read(message)

    def flush(self) -> None:
        for each in self._stacks:
            each.flush()

    def advertised_since(self, router: str, since: float) -> dict[str, int]:
        rip, ripng = (each.advertised_since(router, since) for each in self._stacks)
        return rip | ripng

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        return self._of(via).offer(via, out, prefix)

    def updates(self, messages: Iterable[Message]) -> list[Update]:
        both = list(messages)
        found = [
            update
            for stack in self._stacks
            for update in stack.updates(each for each in both if self._of(each.source) is stack)
        ]
        return sorted(found, key=lambda each: each.messages[0].frame)

    def longest_update_delay(self) -> float:
        return max(each.longest_update_delay() for each in self._stacks)

    def expects_updates(self) -> bool:
        return any(each.expects_updates() for each in self._stacks)

    def expected(self, t: float, chosen: Chosen) -> Expected:
        rip, ripng = (each.expected(t, chosen) for each in self._stacks)
        return {each: rip.get(each, {}) | ripng.get(each, {}) for each in self._state.settings}

    def _of(self, address: int) -> RipAnalyzer:
        return self._stacks[is_ipv6(address)]
