"""Traffic between real programs, which only Mininet has."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.model.events import FIRST_PROBE_NUMBER, Outcome, Probe
from riplab.model.state import NetworkState
from riplab.model.topology import Topology
from riplab.scenario.syntax.names import at, find, find_ends, require_sockets
from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.analysis.phases import Timeline
    from riplab.backends.driver import Driver

ECHO_PORT = 7  # RFC 862
MARK = b"riplab probe "  # and its number, by which a datagram is known on both sides of a NAT
_LOOK_EVERY_S = 0.5


@dataclass(frozen=True, kw_only=True)
class RealProbe(Probe):
    """Its programs keep the wall clock's time, and the lab's clock runs on until they are done."""

    reader: ClassVar[str]  # the function that finds its outcomes, as "module:name"
    needs_routes_to_links = True

    @property
    def needs_real_frames(self) -> bool:
        return True

    def perform(self, lab: "Driver") -> None:
        is_done = lab.backend.launch(self, lab.probe_number)
        while not is_done():
            lab.wait(_LOOK_EVERY_S)

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        return list(resolve_name(cls.reader)(timeline)) if timeline.run.probes(cls) else []


@dataclass(frozen=True, kw_only=True)
class Udp(RealProbe):
    verbs: ClassVar = {"udp": "Sends a datagram to a node's echo port, over IPv4. Needs Mininet."}
    keys: ClassVar = {
        "from": Option("name", "The node that sends."),
        "to": Option("name", "The node that echoes it."),
        # Higher ones tell queries apart.
        "port": Option("integer", "The sender's port.", 3800, (1024, FIRST_PROBE_NUMBER)),
    }
    words = 3
    results = "datagrams"
    reader = "riplab.analysis.services.nat:datagrams"

    port: int

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        topology = state.topology
        source, target = find_ends(written.source, written.to, topology)
        with at("to"):
            if target.version != 4:
                raise ValueError(f"{written.to} is IPv6, and `udp` goes over IPv4")
            server = find("node", topology.name_of(int(target)), topology.networks_of)
        require_sockets(topology, source, server)
        text = f"udp {source} {server} {written.port}"
        return cls(text=text, source=source, target=target, port=written.port)

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        steps = (
            f"; at {each['router']}, {each['inside']} left as {each['outside']}"
            for each in outcome["translations"]
        )
        return str(outcome["outcome"]) + "".join(steps)
