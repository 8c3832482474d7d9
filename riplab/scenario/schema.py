"""The shape of a scenario file. Shorthands are expanded here; names are looked up later."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from riplab.errors import unknown
from riplab.scenario import values as v
from riplab.scenario.places import FaultError, keyword

MAX_NODES = 5_000
MAX_NETWORKS = 10_000
MAX_MEMBERS = 1_000  # a Linux bridge has 1,023 ports
MAX_EVENTS = 2_000
EVENT_KINDS = (
    "down", "up", "cut", "mend", "stop", "start", "lose", "cost", "set", "ping", "query", "speak",
)  # fmt: skip


def _fault(message: str, key: object) -> PydanticCustomError:
    return PydanticCustomError("fault", "{message}", {"message": message, "key": str(key)})


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)
    key_kind: ClassVar[str] = "key"

    @classmethod
    def expand(cls, written: Any) -> Any:
        """Turn a shorthand into a mapping."""
        return {} if written is None else written

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, written: Any) -> Any:
        written = cls.expand(written)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(written, Mapping):
            raise ValueError(
                f"expected a mapping with keys such as {', '.join(known[:4])}, "
                f"not {v.describe(written)}"
            )
        tidied = {}
        for key, value in written.items():
            word = keyword(str(key))
            if word not in known:
                raise _fault(unknown(cls.key_kind, str(key), known), key)
            if word in tidied:
                raise _fault(f"{word} is given twice", key)
            tidied[word] = value
        return tidied


def by_name(written: Any) -> dict[str, Any]:
    """Takes a mapping, a list of names, or a list that mixes the two."""
    named: dict[str, Any] = {}
    for item in v.as_list(written):
        for key, value in item.items() if isinstance(item, Mapping) else [(item, None)]:
            try:
                name = v.clean_name(key)
            except ValueError as error:
                raise _fault(str(error), key) from None
            if name in named:
                raise _fault(f"{name} is listed twice", key)
            named[name] = value
    return named


class StaticSection(Section):
    to: v.Name = Field(description="A prefix, a network's name, or `default`.")
    via: v.Name = Field(description="A neighbour's name or address.")
    metric: v.Metric = 1
    split_horizon: bool = True


class SettingsSection(Section):
    """Only the keys that were written count; the defaults shown are the router's own."""

    key_kind = "setting"

    implementation: Annotated[Literal["riplab"], BeforeValidator(lambda x: keyword(str(x)))] = (
        "riplab"
    )
    version: v.Version = Field(2, description="The RIP version to send.")
    split_horizon: v.SplitHorizon = "poison"
    triggered_updates: bool = True
    hold_down: v.SecondsOrOff = Field(0, description="Seconds to ignore news of a lost network.")
    update: v.Timer = Field(30, description="Seconds between regular updates.")
    timeout: v.Timer = Field(180, description="Seconds of silence that lose a route.")
    garbage: v.Seconds = Field(120, description="Seconds to announce a lost route.")
    jitter: v.SecondsOrOff = Field(5, description="Seconds that each period may vary either way.")
    phase: v.SecondsOrRandom = Field(None, description="When in the period updates fall.")
    infinity: Annotated[int, Field(ge=2, le=256)] = 16
    passive: v.Names = Field([], description="Networks on which to listen only.")
    static: Annotated[list[StaticSection], BeforeValidator(v.as_list)] = []


class HostSection(Section):
    gateway: v.Name | None = Field(None, description="Default: the first router on its network.")


class NetworkSection(Section):
    members: Annotated[
        dict[str, v.AddressText | None],
        Field(min_length=1, max_length=MAX_MEMBERS),
        BeforeValidator(by_name),
    ]
    prefix: v.AddressText | None = None
    cost: v.Metric = 1
    loss: v.Fraction = Field(0, description="The share of frames that is lost.")
    delay: Annotated[v.Seconds, Field(le=10)] = Field(0, description="One way, in seconds.")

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


class QuerySection(Section):
    source: v.Name = Field(alias="from")
    to: v.Name | None = Field(None, description="The router to ask. Default: the host's gateway.")
    routes: Annotated[v.Names, Field(max_length=25)] = Field([], description="Default: all.")


class EventSection(Section):
    key_kind = "event"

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
    speak: v.Names = Field([], description="Routers that send one update each, in lockstep.")
    after: v.Seconds | None = Field(None, description="Default: once the network has settled.")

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
    router: v.Name | None = None
    neighbour: v.Name | None = None
    to: v.Name | None = None
    equals: Any = None
    near: float | None = Field(None, allow_inf_nan=False)
    at_least: float | None = Field(None, allow_inf_nan=False)
    at_most: float | None = Field(None, allow_inf_nan=False)


class ScenarioFile(Section):
    description: str | None = None
    defaults: SettingsSection = Field(default_factory=dict, validate_default=True)
    routers: Annotated[
        dict[str, SettingsSection],
        Field(min_length=1, max_length=MAX_NODES),
        BeforeValidator(by_name),
    ]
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


S = TypeVar("S", bound=Section)


def read_section(kind: type[S], document: Any) -> S:
    """Raises FaultError for the first thing that is wrong."""
    try:
        return kind.model_validate(document)
    except ValidationError as failure:
        error = failure.errors()[0]
    path, context = error["loc"], error.get("ctx", {})
    subject = next((f"{step}" for step in reversed(path) if isinstance(step, str)), "the scenario")
    match error["type"]:
        case "fault":
            raise FaultError(context["message"], *path, context["key"])
        case "value_error":
            message = f"{subject}: {context['error']}"
        case "missing":
            message = f"`{subject}` is missing"
        case "too_short":
            message = f"`{subject}` is empty"
        case "too_long":
            message = f"there are too many {subject}; the limit is {context['max_length']}"
        case _:
            wanted = error["msg"].removeprefix("Input ").split(", unable")[0]
            message = f"{subject} {wanted}, not {v.describe(error['input'])}"
    raise FaultError(message, *path)


def as_document(section: Section) -> dict[str, Any]:
    return section.model_dump(mode="json", by_alias=True, exclude_unset=True)
