"""The interface between the one analysis and a protocol's messages."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase, read_packets
from riplab.analysis.routing.advertised import Change
from riplab.analysis.routing.expected import Chosen, Expected
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class Summary(NamedTuple):
    """A message as the replay page shows it."""

    title: str
    remark: str = ""
    is_offer: bool = True  # whether its routes are the sender's own metrics
    routes: Sequence[tuple[str, int]] = ()
    paths: Mapping[str, str] = {}  # by prefix


class StoredOffer(NamedTuple):
    """A neighbour's last offer, with the cost of the link added."""

    metric: int
    path: list[str]


class ProtocolAnalyzer(ABC):
    """Follows one run. Its caller moves `state` on."""

    shows_metrics = True

    def __init__(self, state: NetworkState) -> None:
        self.changes: list[Change] = []  # of advertised metrics, until the caller clears it
        self.carrier = f"UDP {state.topology.routing_port}"
        self._state, self._topology = state, state.topology

    def packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        """A message that switches relay is taken once, where it was sent."""
        topology, packets = self._topology, self._packets(clock, frames)
        if not any(network.divided_into for network in topology.networks.values()):
            return packets
        return filter(None, map(self._on_its_network, packets))

    def _packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        return read_packets(clock, frames, self._topology.routing_port)

    def _on_its_network(self, packet: Message | PingPacket) -> Message | PingPacket | None:
        if isinstance(packet, PingPacket) or packet.network in self._topology.networks:
            return packet
        segment = self._topology.segments[packet.network]
        # An answer to a query counts where it arrives.
        end = packet.source if packet.between_routers else packet.destination
        is_there = self._topology.node_at.get(end) in segment.members
        return packet._replace(network=segment.network) if is_there else None

    def is_routing(self, message: Message) -> bool:
        """False for users' own traffic on the protocol's port."""
        return True

    def depends_on_sender(self, message: Message) -> bool:
        """Whether the same payload from another router could have another summary."""
        return False

    @abstractmethod
    def summary(self, message: Message) -> Summary: ...

    @abstractmethod
    def read(self, message: Message) -> None: ...

    def flush(self) -> None:  # noqa: B027
        """No further message belongs with those read so far."""

    @abstractmethod
    def shown_since(self, router: str, since: float) -> dict[str, int]:
        """The finite metrics that a router has shown since then."""

    @abstractmethod
    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        """The last finite metric that `out` was offered through that next hop."""

    def kept(self, router: str, prefix: str, t: float) -> dict[str, StoredOffer]:
        """By neighbour, in a protocol that keeps every offer."""
        return {}

    @abstractmethod
    def expected(self, t: float, chosen: Chosen) -> Expected:
        """The tables that the routers should end with, worked out from the scenario alone."""
