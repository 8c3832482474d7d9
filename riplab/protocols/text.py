"""The text protocol of a networks course: distance vector between routers, which carry chat."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.model.descriptor import ProtocolDescriptor
from riplab.model.events import Outcome, Probe
from riplab.model.state import NetworkState
from riplab.model.topology import Network, Topology
from riplab.scenario.syntax.names import find, find_ends
from riplab.scenario.syntax.places import FaultError
from riplab_router.options import Option
from riplab_router.protocols.text.settings import Formats, TextSettings
from riplab_router.settings import Settings

if TYPE_CHECKING:
    from riplab.analysis.phases import Timeline
    from riplab.backends.driver import Driver

_MOST_ROUTERS = 80  # past this an update needs IP fragments, which analysis does not join


@dataclass(frozen=True, kw_only=True)
class Chat(Probe):
    verbs: ClassVar = {"chat": "Sends a message of the text protocol from router to router."}
    keys: ClassVar = {
        "from": Option("name", "The router that sends."),
        "to": Option("name", "The router that it is for."),
        "text": Option("text", "The message.", "hello"),
    }
    words = 3
    results = "chats"

    message: str

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        source, to = find("running router", written.source, state.running), written.to
        _, target = find_ends(source, find("router", to, state.settings), state.topology)
        return cls(text=f"chat {source} {to}", source=source, target=target, message=written.text)

    def perform(self, lab: "Driver") -> None:
        lab.call(self.source, "say", int(self.target), self.message)

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        return timeline.chats.outcomes()

    def answer(self, outcome: Outcome) -> Any:
        return list(outcome["path"])

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        return f"{outcome['outcome']}: {' > '.join(outcome['path'])}"


class Text(ProtocolDescriptor):
    settings = TextSettings
    implementations = ("riplab", "command")
    events = (Chat,)
    lacks_events: ClassVar = {
        **dict.fromkeys(
            ("ping", "trace", "poll", "fetch", "flows", "udp"), "carries chat, not IP packets"
        ),
        "cost": "counts hops",
    }
    core = "riplab_router.protocols.text.router:TextCore"
    analyzer = "riplab.analysis.protocols.text:TextAnalyzer"
    monitor = "riplab.backends.mininet.external_routers.monitor:TextMonitor"
    service = "riplab.standalone.launch:text"
    syllabus = "riplab.grading.text:SYLLABUS"
    told = ("version", "neighbours", "formats")
    set_by_courses = ("port", "update", "timeout", "split_horizon", "keepalive")
    routes_to_routers = counts_hops = True
    refreshed_by = "any"
    neighbours_file = "roteadores.txt"

    def completed(self, topology: Topology) -> Mapping[str, Settings]:
        if len(topology.routers) > _MOST_ROUTERS:
            raise FaultError(f"a text lab has at most {_MOST_ROUTERS} routers", "routers")
        joined: set[tuple[str, str]] = set()
        for name, network in topology.networks.items():
            if network.divided_into:
                raise FaultError("a text lab has no switches", "networks", name)
            for pair in combinations(sorted(network.members.keys() & topology.routers), 2):
                if pair in joined:
                    raise FaultError(
                        f"{' and '.join(pair)} share two networks, but the text protocol knows a "
                        "neighbour by one address",
                        *("networks", name),
                    )
                joined.add(pair)
        return {name: _with_neighbours(name, s, topology) for name, s in topology.routers.items()}

    def environment(
        self, settings: TextSettings, networks: Mapping[str, Network]
    ) -> dict[str, object]:
        return {
            "neighbours": [x for n in networks.values() for x in settings.on(n.name).neighbours],
            **{f"{key}_format": each for key, each in asdict(settings.formats).items()},
        }


def formats_of(topology: Topology) -> Formats:
    """All the routers of a lab have the same."""
    return getattr(next(iter(topology.routers.values()), None), "formats", Formats())


def _with_neighbours(router: str, settings: Any, topology: Topology) -> Any:
    """Those that were listed or, failing that, every router on one of its networks."""
    listed, interfaces = {topology.name_of(int(each)) for each in settings.neighbours}, {}
    for network in topology.networks_of[router]:
        others = [each for each in network.members if each in topology.routers and each != router]
        chosen = [each for each in others if each in listed or not listed]
        interfaces[network.name] = {"neighbours": tuple(map(topology.first_address, chosen))}
    return replace(settings, interfaces=interfaces)
