"""All that the lab knows of a routing protocol. Code asks this, and never the protocol's name."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar

from riplab.model.addresses import IPNetwork
from riplab.model.links import PLAIN_LINK, Habits, Link
from riplab_router.settings import Settings

if TYPE_CHECKING:
    from riplab.model.events import Event
    from riplab.model.topology import Network, Topology

PROTOCOLS: dict[str, "ProtocolDescriptor"] = {}  # `riplab.protocols` fills it


class ProtocolDescriptor:
    """A subclass that names its `settings` is a protocol, known by their `protocol`."""

    settings: ClassVar[type[Settings]] = Settings
    implementations: ClassVar[tuple[str, ...]] = ("riplab",)
    events: ClassVar[tuple[type["Event"], ...]] = ()  # those that only some protocols have
    lacks_events: ClassVar[Mapping[str, str]] = {}  # of the others, with the reasons
    measures: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # its own, with the keys that each needs
    told: ClassVar[tuple[str, ...]] = ()  # its own settings that a user's program may be given
    # The settings that a course file may give. The grader's rules choose the others.
    set_by_courses: ClassVar[tuple[str, ...]] = ()
    configured: ClassVar[tuple[str, ...]] = ()  # further ones that FRR and BIRD are given

    # Its parts in the other layers, as "module:name". Each is imported only by those who use it.
    core = ""  # a `Core`, for both backends
    analyzer = "riplab.analysis.protocols.base:ProtocolAnalyzer"  # reads its packets
    measurer = ""  # a class with a method for each of `measures`
    monitor = "riplab.backends.mininet.external_routers.monitor:PassiveMonitor"
    bird = ""  # writes its part of BIRD's configuration
    node_setup = ""  # sets up the kernel of a node, before another's router starts there
    service = ""  # runs it on a host, for `riplab router`
    syllabus = ""  # the grader's checks

    ip_version = 4  # of its routes
    # Of one that stands for several, which a router runs at once: one for each IP version.
    parts: ClassVar[tuple["ProtocolDescriptor", ...]] = ()
    routes_to_routers = False  # routes lead to routers, with one address each, and not to networks
    # Where an exercise can state the rules: whether a router keeps "routes" or "vectors".
    keeps = ""
    counts_hops = False  # so a network has no cost
    has_free_stubs = False  # a network with one router may cost 0
    takes_any_addresses = False  # nested or repeated prefixes, second addresses and wrong masks
    needs_ipv6 = False  # on routers' links, though its routes are IPv4
    fastest_speed: float = 30  # that Mininet can usually hold, on a small network
    # What refreshes a route: an "entry" in a regular update, or "any" message from its next hop.
    # With neither, the routers send hellos, and routes have no timers.
    refreshed_by = ""
    has_standard_sentences = False  # the replay page words its changes, not the router's log
    has_ios_tables = False  # they can be shown as `show ip route` shows them
    metric_verb = "advertises"
    neighbours_file = ""  # where a user's program expects its neighbours

    def __init_subclass__(cls) -> None:
        if "settings" in vars(cls):
            PROTOCOLS[cls.settings.protocol] = cls()

    @property
    def title(self) -> str:
        return f"the {self.settings.protocol} protocol"

    def load(self, part: str) -> Any:
        """None, if the protocol has no such part."""
        return resolve_name(name) if (name := getattr(self, part)) else None

    def part_of(self, settings: Any) -> Settings:
        """Its own settings, out of those of a router that runs it beside another protocol."""
        own: Settings = settings
        return own

    def joined(self, parts: Sequence[Any]) -> Settings:
        """The settings of a router, from those for each of `parts`. It may lack some."""
        own: Settings = parts[0]
        return own

    def completed(self, topology: "Topology") -> Mapping[str, Settings]:
        """The routers' settings, with what they must be told of the topology. Raises FaultError."""
        return topology.routers

    def on_graph(self, settings: Any, own: "Network") -> Any:
        """A router's settings in a graph, where it announces its `own` network, and no link."""
        return replace(settings, unannounced=frozenset(settings.costs) - {own.name})

    def link(self, settings: Any, network: "Network", router: str) -> Link:
        return PLAIN_LINK._replace(split_horizon=settings.split_horizon)

    def habits(self, settings: Any) -> Habits:
        return Habits(settings.infinity)

    def summaries(self, settings: Any) -> set[IPNetwork]:
        """Those that a router makes, on any interface."""
        return set()

    def key_times(self, settings: Any) -> Iterator[float]:
        """When a router's keys begin and end."""
        return iter(())

    def secrets(self, settings: Any) -> set[bytes]:
        """What no log may show."""
        return set()

    def has_policy(self, settings: Any) -> bool:
        return False

    def expiry_warning(self, routers: Mapping[str, Any]) -> str:
        """Where timers of its own let routes expire before they are renewed."""
        return ""

    def unsupported(self, settings: Any) -> Iterator[tuple[str, str]]:
        """The settings that another implementation than ours would ignore, and why."""
        return iter(())

    def environment(self, settings: Any, networks: Mapping[str, "Network"]) -> dict[str, object]:
        """What a user's program is told, beyond what all are. `networks` are by device."""
        return {}
