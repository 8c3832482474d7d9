"""The shape of a scenario file. Shorthands are expanded here; names are looked up later."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, model_serializer

from riplab.scenario.schema import types as t
from riplab.scenario.schema.events import EventSection
from riplab.scenario.schema.forms import section_of
from riplab.scenario.schema.graph import with_graph
from riplab.scenario.schema.services import ServiceSection
from riplab.scenario.schema.settings import SettingsSection
from riplab.scenario.schema.spellings import spelled_out
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.sections import Section, by_name
from riplab_router.options import Option, declared
from riplab_router.switching.ethernet.settings import StationSettings, SwitchSettings

MAX_NODES = 5_000
MAX_NETWORKS = 10_000
MAX_MEMBERS = 1_000  # a Linux bridge has 1,023 ports
MAX_EVENTS = 2_000
MAX_SERVICES = 50
MAX_ADDRESSES = 64  # of one interface

_Coordinate = Annotated[float, Field(ge=-1000, le=1000)]
_Version = Annotated[
    bool, Field(description="In a lab with both IP versions, false leaves it out.")
]
_HOST = {
    "kind": Option(("linux", "station"), "A station works on source-routed frames.", "linux"),
    **declared(StationSettings),
}


class HostRouteSection(Section):
    to: t.Name = Field(description="A prefix, or a network's name.")
    via: t.Name = Field(description="A neighbour's name or address.")


class HostSection(section_of("_Host", _HOST)):  # type: ignore[misc]
    gateway: Annotated[t.Name | list[t.Name] | None, BeforeValidator(v.read_gateways)] = Field(
        None,
        description="Default: the first router on its network. Or `none`, or one of each version.",
    )
    routes: Annotated[list[HostRouteSection], BeforeValidator(v.as_list)] = []


class SwitchSection(section_of("_Switch", declared(SwitchSettings))):  # type: ignore[misc]
    key_kind: ClassVar = "setting"


class SegmentSection(Section):
    members: Annotated[t.Names, Field(min_length=1, max_length=MAX_MEMBERS)]
    delay: t.Delay | None = Field(None, description="Default: the network's.")
    ring: int | None = Field(None, ge=1, le=4095, description="Its number, if it is source-routed.")

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"members": written}


class MemberSection(Section):
    address: Annotated[
        list[t.AddressText], Field(max_length=MAX_ADDRESSES), BeforeValidator(v.as_list)
    ] = Field([], description="One or several. Default: one is assigned.")
    device: t.Name | None = Field(None, description="The name of the interface.")
    shutdown: bool = Field(False, description="It starts without carrier.")
    ipv4: _Version = True
    ipv6: _Version = True

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"address": written}

    @model_serializer(mode="wrap")
    def _shortest(self, in_full: Any) -> Any:
        is_plain = len(self.address) < 2 and not self.device and not self.shutdown
        is_plain = is_plain and self.ipv4 and self.ipv6
        return next(iter(self.address), None) if is_plain else in_full(self)


class NetworkSection(Section):
    members: Annotated[
        dict[str, MemberSection],
        Field(min_length=1, max_length=MAX_MEMBERS),
        BeforeValidator(by_name),
    ] = {}
    segments: Annotated[
        dict[str, SegmentSection], Field(max_length=MAX_MEMBERS), BeforeValidator(by_name)
    ] = Field({}, description="The parts that switches divide it into.")
    prefix: Annotated[str | list[str] | None, BeforeValidator(v.prefix_texts)] = Field(
        None, description="One, or one of each IP version. Default: it is assigned."
    )
    cost: Annotated[int, Field(ge=0, le=255), BeforeValidator(v.read_number)] = 1
    loss: t.Fraction = Field(0, description="The share of frames that is lost.")
    delay: t.Delay = Field(0, description="One way, in seconds.")
    mtu: int = Field(1500, ge=68, le=1500)
    static_arp: bool = Field(False, description="Every member knows every other's MAC address.")
    ipv4: _Version = True
    ipv6: _Version = True

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"members": written}


class ClaimSection(Section):
    claim: str | None = Field(None, description="The claim in words.")
    measure: Annotated[t.Name, BeforeValidator(lambda x: keyword(str(x)))]
    protocol: t.Name | None = Field(None, description="Check it only if the lab runs this one.")
    phase: int = Field(-1, description="0 is the cold start. Default: the last phase.")
    step: t.Count | None = None
    round: int | None = Field(None, ge=0, description="Of the phase. 0 is just after its event.")
    nth: t.Count | None = Field(None, description="Which of the phase's probes. Default: the last.")
    node: t.Name | None = None
    name: t.Name | None = Field(None, description="A table, a counter or a segment.")
    router: t.Name | None = None
    neighbour: t.Name | None = None
    to: t.Name | None = None
    equals: Any = None
    near: t.Bound | None = None
    at_least: t.Bound | None = None
    at_most: t.Bound | None = None
    within: Annotated[t.Bound, Field(ge=0)] | None = Field(
        None,
        description="How far a bound may be missed. For a time, the run's resolution is added.",
    )


class ScenarioFile(Section):
    hints: ClassVar = {
        "nodes": "list them under `routers`, `hosts` or `switches`",
        "timers": "set `update`, `timeout` and `garbage` under `defaults`",
        **dict.fromkeys(("settings", "config", "options"), "write `defaults`"),
        **dict.fromkeys(("claims", "checks", "assert", "asserts"), "write `expect`"),
        **dict.fromkeys(("name", "title"), "write `description`; a run is named for its file"),
        "edges": "write `links`",
        **dict.fromkeys(("nat", "dhcp", "tunnel", "tunnels"), "list it under `services`"),
    }

    description: str | None = None
    seed: int = Field(0, description="For `run`, `shell` and `play`, unless --seed gives another.")
    defaults: SettingsSection = Field(default_factory=dict, validate_default=True)
    graph: list[tuple[str, str, int]] = Field(
        [], description="A textbook's links, each as two routers and a cost."
    )
    routers: Annotated[
        dict[str, SettingsSection],
        Field(max_length=MAX_NODES),
        BeforeValidator(by_name),
    ] = {}
    switches: Annotated[
        dict[str, SwitchSection], Field(max_length=MAX_NODES), BeforeValidator(by_name)
    ] = {}
    hosts: Annotated[
        dict[str, HostSection], Field(max_length=MAX_NODES), BeforeValidator(by_name)
    ] = {}
    networks: Annotated[
        dict[str, NetworkSection],
        Field(min_length=1, max_length=MAX_NETWORKS),
        BeforeValidator(by_name),
    ]
    services: Annotated[
        list[ServiceSection], Field(max_length=MAX_SERVICES), BeforeValidator(v.as_list)
    ] = Field([], description="NATs, DHCP servers and tunnels. They need Mininet.")
    positions: Annotated[
        dict[str, tuple[_Coordinate, _Coordinate]], Field(max_length=MAX_NODES + MAX_NETWORKS)
    ] = Field({}, description="Where pages draw nodes and LANs, as [x, y]. A link is about 1 long.")
    events: Annotated[
        list[EventSection], Field(max_length=MAX_EVENTS), BeforeValidator(v.as_list)
    ] = []
    expect: Annotated[
        list[ClaimSection], Field(max_length=MAX_EVENTS), BeforeValidator(v.as_list)
    ] = []
    limit: t.Timer = Field(1800, description="Seconds that a phase may take to settle.")
    notes: Annotated[list[str], BeforeValidator(v.as_list)] = []
    left_out: Annotated[list[str], BeforeValidator(v.as_list)] = Field(
        [], description="Statements of an imported network that this scenario does not honour."
    )

    @classmethod
    def expand(cls, written: Any) -> Any:
        if not isinstance(written, Mapping):
            return super().expand(written)
        return with_graph(spelled_out(written))
