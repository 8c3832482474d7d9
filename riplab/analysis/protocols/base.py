"""The interface through which the analysis reads each protocol's messages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase, read_packets
from riplab.analysis.protocols.policy import permitted_tables
from riplab.analysis.routing.advertised import Change
from riplab.analysis.routing.expected import Chosen, Expected, expected_tables
from riplab.analysis.routing.uncertainty import longest_silence
from riplab.analysis.routing.updates import Update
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
    frame: int


class ProtocolAnalyzer:
    """Follows one run. Its caller moves `state` on.

    By itself it counts the packets on the protocol's port, and leaves the routes to the kernel's
    record. A subclass that can read the metrics in them sets `shows_metrics`.
    """

    shows_metrics = False
    computes_metrics = False  # they are on no wire, but follow from what a router has heard

    def __init__(self, state: NetworkState) -> None:
        self.changes: list[Change] = []  # of advertised metrics, until the caller clears it
        self._state, self._topology = state, state.topology
        self._held: dict[str, dict[str, int]] = defaultdict(dict)  # metrics, by router and prefix

    @property
    def stacks(self) -> list["ProtocolAnalyzer"]:
        """One for each of the state's."""
        return [self]

    @property
    def carrier(self) -> str:
        return f"UDP {self._topology.routing_port}"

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

    def summary(self, message: Message) -> Summary:
        return Summary("Message")

    def read(self, message: Message) -> None:
        """Note in `changes` each metric that its sender has changed."""

    def flush(self) -> None:
        """No further message belongs with those read so far."""

    def advertised_since(self, router: str, since: float) -> dict[str, int]:
        """The finite metrics that a router has advertised since then."""
        return {}

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        """The last finite metric that `out` was offered through that next hop."""
        return None

    def updates(self, messages: Iterable[Message]) -> list[Update]:
        """The regular and triggered ones, where the copies on each network can be matched."""
        return []

    def longest_update_delay(self) -> float:
        """The longest that a router may wait before it advertises a change."""
        return longest_silence(self._state) + 1

    def expects_updates(self) -> bool:
        """Whether some router surely sends regular updates that a capture would show."""
        return False

    def stored_offers(self, router: str, prefix: str, t: float) -> dict[str, StoredOffer]:
        """By neighbour, in a protocol that keeps every offer."""
        return {}

    def expected(self, t: float, chosen: Chosen) -> Expected:
        """The tables that the routers should end with, worked out from the scenario alone."""
        if any(map(self._topology.descriptor.has_policy, self._state.settings.values())):
            return permitted_tables(self._state, t)
        return expected_tables(self._state, t, chosen)

    def _note(self, message: Message, router: str, prefix: str, metric: int) -> None:
        """Adds to `changes`, unless the router already held that metric."""
        if self._held[router].get(prefix) != metric:
            self._held[router][prefix] = metric
            self.changes.append(Change(message.t, router, prefix, metric, message.frame))
