"""Many flows between two nodes, which show how routers share the load between their links."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.events.traffic import ENDS
from riplab.model.events import Outcome, Probe
from riplab.model.state import NetworkState
from riplab.model.topology import Topology
from riplab.scenario.syntax.names import find_ends, require_sockets
from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.analysis.phases import Timeline
    from riplab.backends.driver import Driver

DISCARD_PORT = 9  # RFC 863
_FIRST_SOURCE_PORT = 20_000


@dataclass(frozen=True, kw_only=True)
class Flows(Probe):
    """A flow is one datagram to the discard port. It holds the probe's number."""

    verbs: ClassVar = {"flows": "Sends many UDP flows, and counts them on each link."}
    keys: ClassVar = {
        **ENDS,
        "count": Option("integer", "How many, each from another port.", 100, (1, 10_000)),
    }
    words = 3
    results = "flows"
    needs_routes_to_links = True

    count: int

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        source, target = find_ends(written.source, written.to, state.topology)
        require_sockets(state.topology, source)
        text = f"flows {source} {written.to} {written.count}"
        return cls(text=text, source=source, target=target, count=written.count)

    @property
    def source_ports(self) -> range:
        return range(_FIRST_SOURCE_PORT, _FIRST_SOURCE_PORT + self.count)

    def perform(self, lab: "Driver") -> None:
        started = lab.backend.now()
        lab.backend.send_flows(self, lab.probe_number.to_bytes(4))
        lab.answer_due += lab.backend.now() - started  # the last needs its time to arrive too
        lab.resume()

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        return timeline.flows

    def answer(self, outcome: Outcome) -> Any:
        """The number of flows that each router sent to each other."""
        sent: dict[tuple[str, str], int] = {}
        for load in outcome["loads"]:
            pair = (load["from"], load["to"])
            sent[pair] = sent.get(pair, 0) + load["flows"]
        return sent

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        loads = (f"; {a} > {b}: {count:,}" for (a, b), count in self.answer(outcome).items())
        return f"{outcome['arrived']:,} of {self.count:,} arrived{''.join(loads)}"
