"""What one router's configuration says, as plain data. A `place` is "FILE, line N"."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from riplab.model.addresses import IPAddress, IPInterface, IPNetwork
from riplab.scenario.importers.draft import Ipv6Port
from riplab.scenario.importers.router_configs.rules import Rule

ListKind = Literal["access-list", "prefix-list", "route-map"]
Direction = Literal["in", "out"]
EVERYWHERE = ""  # in place of an interface's name


class Omission(NamedTuple):
    """A statement that may affect routing, and is not honoured. It never holds a secret."""

    place: str
    statement: str
    why: str


class Reference(NamedTuple):
    """A statement's use of a list, which may be defined later in the file, or never."""

    place: str
    kind: ListKind
    name: str


class PortStatement(NamedTuple):
    """A `switchport` or `channel-group` statement, which matters only where cables are known."""

    place: str
    keywords: str
    rest: list[str]
    is_negated: bool


@dataclass
class Interface:
    name: str
    place: str  # of its first address, once it has one
    addresses: list[IPInterface] = field(default_factory=list)  # the primary one first
    is_shutdown: bool | None = None  # None: the file does not say
    medium: Literal["lan", "serial", "loopback"] = "lan"
    encapsulation: str = ""  # of a serial line
    has_proxy_arp: bool = True
    has_peer_route: bool = True  # under PPP
    vlan: int | None = None  # of a subinterface
    is_native_vlan: bool = False
    layer2: list[PortStatement] = field(default_factory=list)
    # Scenario settings that need no translation, such as send, receive and split_horizon.
    settings: dict[str, Any] = field(default_factory=dict)
    authentication: Literal["", "text", "md5"] = ""
    authentication_place: str = ""
    key_chain: str = ""
    password: str = field(default="", repr=False)
    ipv6: Ipv6Port = field(default_factory=Ipv6Port)

    @property
    def is_used(self) -> bool:
        return bool(self.addresses) or self.ipv6.is_enabled


class StaticRoute(NamedTuple):
    """With neither `via` nor `device`, it discards."""

    place: str
    to: IPNetwork
    via: IPAddress | None = None
    device: str = ""
    distance: int = 1
    tag: int = 0
    source: str = "static"  # the word that `redistribute` knows it by; or "kernel"


class Redistribution(NamedTuple):
    place: str
    metric: int | None = None
    route_map: str = ""


class Offset(NamedTuple):
    add: int
    routes: Reference | None  # None: all of them


@dataclass
class Rip:
    """The statements under `router rip`, or those of a RIPng process."""

    place: str
    networks: dict[IPNetwork | str, str] = field(default_factory=dict)  # or interfaces; to places
    # Scenario settings that need no translation, such as version, the timers and paths.
    settings: dict[str, Any] = field(default_factory=dict)
    passive: dict[str, bool] = field(default_factory=dict)  # by interface, or EVERYWHERE
    neighbours: dict[IPAddress, str] = field(default_factory=dict)  # to places
    filters: dict[tuple[Direction, str, ListKind], Reference] = field(default_factory=dict)
    offsets: dict[tuple[Direction, str], Offset] = field(default_factory=dict)
    redistributed: dict[str, Redistribution] = field(default_factory=dict)  # by source
    default_metric: int = 1
    originated: dict[IPNetwork, str] = field(default_factory=dict)  # to places
    distance: int = 120
    aggregates: dict[IPNetwork, str] = field(default_factory=dict)  # to places
    # IOS writes these of RIPng under each interface. By its name, and then by keyword.
    on_interfaces: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass
class RuleList:
    """An access list or a prefix list."""

    rules: dict[int, Rule] = field(default_factory=dict)  # by sequence number
    # Entries that cannot be evaluated. They matter only if something uses the list.
    omissions: list[Omission] = field(default_factory=list)
    is_extended: bool = False


@dataclass
class Clause:
    """One entry of a route map. Each kind of match must hold, by any one of its values."""

    permits: bool
    lists: list[Reference] = field(default_factory=list)
    interfaces: list[str] = field(default_factory=list)
    tags: list[int] = field(default_factory=list)
    metric: int | None = None
    tag: int | None = None
    place: str = ""
    omissions: list[Omission] = field(default_factory=list)  # as for a RuleList


@dataclass
class KeyChain:
    keys: dict[int, str] = field(default_factory=dict, repr=False)  # by id
    omissions: list[Omission] = field(default_factory=list)  # as for a RuleList


@dataclass
class RouterConfig:
    """What it says for one IP version, and what holds for both."""

    place: str
    version: int = 4
    hostname: str = ""
    is_switch: bool = False
    is_routing: bool = True
    gateway: StaticRoute | None = None  # used only if it is not routing
    interfaces: dict[str, Interface] = field(default_factory=dict)
    rip: Rip | None = None
    processes: dict[str, Rip] = field(default_factory=dict)  # IOS's of RIPng, by name
    static: list[StaticRoute] = field(default_factory=list)
    lists: dict[tuple[ListKind, str], RuleList] = field(default_factory=dict)
    route_maps: dict[str, dict[int, Clause]] = field(default_factory=dict)  # by sequence number
    key_chains: dict[str, KeyChain] = field(default_factory=dict)
    # By a key of the statement, so that its `no` form can take it back.
    omissions: dict[object, Omission] = field(default_factory=dict)
    notes: list[tuple[str, str]] = field(default_factory=list)  # headings, and a detail or ""

    @property
    def has_interfaces(self) -> bool:
        return any(each.is_used for each in self.interfaces.values())

    @property
    def has_addresses(self) -> bool:
        return any(each.addresses for each in self.interfaces.values())

    @property
    def enables_rip(self) -> bool:
        return any(each and each.networks for each in (self.rip, *self.processes.values()))

    def interface(self, name: str, place: str) -> Interface:
        """It is added, if it is new."""
        if name not in self.interfaces:
            self.interfaces[name] = Interface(name, place)
        return self.interfaces[name]

    def omit(self, place: str, statement: str, why: str) -> None:
        self.omissions[place, statement] = Omission(place, statement, why)


def is_ipv6_routed(ipv4: Iterable[RouterConfig], ipv6: list[RouterConfig]) -> bool:
    """Given a lab's configurations. Beside IPv4, it is only if there is RIPng."""
    if any(each.enables_rip for each in ipv6):
        return True
    has_ipv4 = any(each.is_routing and each.has_addresses for each in ipv4)
    return not has_ipv4 and any(each.has_addresses for each in ipv6)
