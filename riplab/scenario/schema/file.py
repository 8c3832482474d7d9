"""The shape of a scenario file. Shorthands are expanded here; names are looked up later."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from riplab.scenario.schema.settings import WORD, SettingsSection
from riplab.scenario.schema.spellings import spelled_out
from riplab.scenario.schema.switches import Discovery, SegmentSection, SwitchSection
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.sections import Section, by_name

MAX_NODES = 5_000
MAX_NETWORKS = 10_000
MAX_MEMBERS = 1_000  # a Linux bridge has 1,023 ports
MAX_EVENTS = 2_000
EVENT_KINDS = (
    "down", "up", "cut", "mend", "stop", "start", "lose", "cost", "set", "ping", "query", "chat",
    "trace", "poll", "fetch", "speak",
)  # fmt: skip


class HostSection(Section):
    gateway: v.Name | None = Field(None, description="Default: the first router on its network.")
    kind: Annotated[Literal["linux", "station"], WORD] = "linux"
    discovery: Discovery = Field("all-routes", description="How a station finds its routes.")
    ageing: Annotated[v.Timer, Field(ge=10)] = 300


class NetworkSection(Section):
    members: Annotated[
        dict[str, v.AddressText | None],
        Field(min_length=1, max_length=MAX_MEMBERS),
        BeforeValidator(by_name),
    ] = {}
    segments: Annotated[
        dict[str, SegmentSection], Field(max_length=MAX_MEMBERS), BeforeValidator(by_name)
    ] = Field({}, description="The parts that switches divide it into.")
    prefix: v.AddressText | None = None
    cost: Annotated[int, Field(ge=0, le=255), BeforeValidator(v.read_number)] = 1
    loss: v.Fraction = Field(0, description="The share of frames that is lost.")
    delay: Annotated[v.Seconds, Field(le=10)] = Field(0, description="One way, in seconds.")
    mtu: int = Field(1500, ge=68, le=1500)
    static_arp: bool = Field(False, description="Every member knows every other's MAC address.")

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"members": written}


class LoseSection(Section):
    source: v.Name = Field(alias="from", description="ROUTER/NETWORK")
    updates: v.Count = 1
    skip: int = Field(0, ge=0, le=10_000, description="Updates that get through first.")

    @classmethod
    def expand(cls, written: Any) -> Any:
        return {"from": written} if isinstance(written, str) else written


class CostSection(Section):
    network: v.Name
    to: v.Metric


class SetSection(SettingsSection):
    router: v.Name | None = Field(None, description="Default: every router.")


class PingSection(Section):
    source: v.Name = Field(alias="from")
    to: v.Name = Field(description="A node, NODE/NETWORK, or an address.")
    every: v.Interval | None = Field(None, description="Makes a stream that lasts to the end.")
    size: int = Field(8, ge=8, le=65_000, description="Bytes after the IP header.")
    dont_fragment: bool = False


class TraceSection(Section):
    source: v.Name = Field(alias="from")
    to: v.Name


class PollSection(Section):
    source: v.Name = Field(alias="from")
    to: Annotated[v.Names, Field(min_length=1, max_length=600)]
    rounds: int = Field(5, ge=1, le=100)


class FetchSection(Section):
    source: v.Name = Field(alias="from")
    to: v.Name = Field(description="The node that serves the file.")
    size: int = Field(10_000, ge=1, le=20_000_000, description="Bytes.")


class QuerySection(Section):
    source: v.Name = Field(alias="from")
    to: v.Name | None = Field(None, description="The router to ask. Default: the host's gateway.")
    routes: Annotated[v.Names, Field(max_length=25)] = Field([], description="Default: all.")


class ChatSection(Section):
    source: v.Name = Field(alias="from")
    to: v.Name = Field(description="A router.")
    text: v.Name = "hello"


class EventSection(Section):
    key_kind = "event"
    hints: ClassVar = {
        **dict.fromkeys(
            ("at", "time", "t", "when", "wait", "sleep", "delay"),
            "give an event `after`, the seconds since the event before it",
        ),
        "fail": "write `down` for a lost carrier, `cut` for a silent failure, `stop` for a router",
        **dict.fromkeys(("crash", "kill"), "write `stop`"),
        **dict.fromkeys(("restore", "repair"), "`up` undoes `down`, and `mend` undoes `cut`"),
    }

    down: v.Name | None = Field(None, description="NETWORK or NODE/NETWORK loses carrier.")
    up: v.Name | None = None
    cut: v.Name | None = Field(None, description="NETWORK or NODE/NETWORK fails silently.")
    mend: v.Name | None = None
    stop: v.Name | None = Field(None, description="A router crashes.")
    start: v.Name | None = None
    lose: LoseSection | None = None
    cost: CostSection | None = None
    set: SetSection | None = None
    ping: PingSection | None = None
    query: QuerySection | None = None
    chat: ChatSection | None = Field(None, description="A message of the text protocol.")
    trace: TraceSection | None = Field(None, description="The routers on the way, as traceroute.")
    poll: PollSection | None = Field(None, description="Pings to many nodes in turn.")
    fetch: FetchSection | None = Field(None, description="A file, by HTTP.")
    speak: v.Names = Field([], description="Routers that send one update each, in lockstep.")
    after: v.Seconds | None = Field(None, description="Default: once the network has settled.")

    @classmethod
    def expand(cls, written: Any) -> Any:
        """One line is read as `--event` reads it."""
        from riplab.scenario.schema.event_text import event_document  # which needs this module

        return event_document(written) if isinstance(written, str) else super().expand(written)

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in EVENT_KINDS if getattr(self, kind)]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if not self.kinds:
            raise ValueError("an event must say what happens, as in `down: r1/net1`")
        if len(self.kinds) > 1:
            raise ValueError(f"{' and '.join(self.kinds)} must be separate events; add a `-`")
        return self


class ClaimSection(Section):
    claim: str | None = Field(None, description="The claim in words.")
    measure: Annotated[v.Name, BeforeValidator(lambda x: keyword(str(x)))]
    phase: int = Field(-1, description="0 is the cold start. Default: the last phase.")
    step: v.Count | None = None
    nth: v.Count | None = Field(None, description="Which of the phase's probes. Default: the last.")
    node: v.Name | None = None
    name: v.Name | None = Field(None, description="A table, a counter or a segment.")
    router: v.Name | None = None
    neighbour: v.Name | None = None
    to: v.Name | None = None
    equals: Any = None
    near: v.Bound | None = None
    at_least: v.Bound | None = None
    at_most: v.Bound | None = None
    within: Annotated[v.Bound, Field(ge=0)] | None = Field(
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
        "seed": "give it on the command line, with --seed",
    }

    description: str | None = None
    defaults: SettingsSection = Field(default_factory=dict, validate_default=True)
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
    events: Annotated[
        list[EventSection], Field(max_length=MAX_EVENTS), BeforeValidator(v.as_list)
    ] = []
    expect: Annotated[
        list[ClaimSection], Field(max_length=MAX_EVENTS), BeforeValidator(v.as_list)
    ] = []
    limit: v.Timer = Field(1800, description="Seconds that a phase may take to settle.")
    notes: Annotated[list[str], BeforeValidator(v.as_list)] = []

    @classmethod
    def expand(cls, written: Any) -> Any:
        return spelled_out(written) if isinstance(written, Mapping) else super().expand(written)
