"""The shape of a router's settings, in a scenario file and in the daemon's own."""

import shlex
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.sections import Section, by_name
from riplab_router.settings import Algorithm, ReceiveMode, SendMode


def _secret(value: Any) -> str:
    """No message may quote it."""
    if (
        isinstance(value, bool)
        or not isinstance(value, str | int)
        or not 0 < len(str(value)) <= 200
    ):
        raise ValueError("a key is text of 1 to 200 characters; put it in quotes")
    return str(value)


def _algorithm(value: Any) -> str:
    return keyword(str(value)).replace("_", "").removeprefix("hmac").removeprefix("keyed")


def _command(value: Any) -> Any:
    """One line is split as a shell would split it, but no shell runs it."""
    words = shlex.split(value) if isinstance(value, str) else v.as_list(value)
    if any(isinstance(word, Mapping | list) or word is None or "\0" in str(word) for word in words):
        raise ValueError("a command is a list of words, such as [python3, router.py]")
    return [str(word) for word in words]


WORD = BeforeValidator(lambda value: keyword(str(value)).replace("_", "-"))
Secret = Annotated[str, BeforeValidator(_secret)]


class StaticSection(Section):
    to: v.Name = Field(description="A prefix, a network's name, or `default`.")
    via: v.Name = Field(description="A neighbour's name or address.")
    metric: v.Metric = 1
    split_horizon: bool = True
    tag: int = Field(0, ge=0, le=65535)
    third_party: bool = Field(False, description="Offer it on the next hop's network, naming it.")


class KeySection(Section):
    id: int = Field(1, ge=0, le=255)
    algorithm: Annotated[Algorithm, BeforeValidator(_algorithm)] = "md5"
    key: Secret
    start: v.Name | None = Field(None, alias="from", description="Seconds in a lab, else a date.")
    until: v.Name | None = None

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"key": written}


class FilterSection(Section):
    allow: v.Names = Field([], description="Prefixes or networks. Default: all.")
    deny: v.Names = []


class LinkSection(Section):
    """The settings that can differ between a router's interfaces."""

    key_kind = "interface setting"

    send: Annotated[SendMode, WORD] | None = Field(None, description="Default: as `version` says.")
    receive: Annotated[ReceiveMode, WORD] = "both"
    password: Secret | None = None
    keys: Annotated[list[KeySection], BeforeValidator(v.as_list)] = []
    neighbours: v.Names = Field([], description="Routers to send to by unicast.")
    summarise: v.Names = Field([], description="Prefixes that stand for all routes within them.")
    imports: FilterSection = Field(default_factory=dict, validate_default=True, alias="import")
    exports: FilterSection = Field(default_factory=dict, validate_default=True, alias="export")


class SettingsSection(LinkSection):
    """Only the keys that were written count; the defaults shown are the router's own."""

    key_kind = "setting"
    hints: ClassVar = {
        "timers": "the timers are `update`, `timeout` and `garbage`",
        "networks": "list the router among a network's members, under `networks`",
        "cost": "a cost belongs to a network, under `networks`",
        **dict.fromkeys(("poison_reverse", "poisoned_reverse"), "write `split_horizon: poison`"),
        "invalid": "write `timeout`",
        "flush": "write `garbage`, which counts from the route's loss",
    }

    protocol: Annotated[
        Literal["rip", "text", "distance-table", "path-vector", "link-state", "ospf", "babel"], WORD
    ] = "rip"
    command: Annotated[
        list[str],
        BeforeValidator(_command),
        WithJsonSchema({"type": ["array", "string"], "items": {"type": ["string", "number"]}}),
    ] = Field([], description="A program to run as the router, with its arguments.")
    implementation: Annotated[Literal["riplab", "frr", "bird"], WORD] = "riplab"
    version: v.Version = Field(2, description="The RIP version to send.")
    split_horizon: v.SplitHorizon = "poison"
    triggered_updates: bool = True
    hold_down: v.SecondsOrOff = Field(0, description="Seconds to ignore news of a lost network.")
    hold_down_accepts: Annotated[Literal["nothing", "feasible", "level"], WORD] = Field(
        "nothing", description="The offers that end a hold-down at once."
    )
    hold_down_forwards: bool = Field(False, description="A held route goes on forwarding.")
    update: v.Timer = Field(30, description="Seconds between regular updates.")
    timeout: v.Timer = Field(180, description="Seconds of silence that lose a route.")
    garbage: v.Seconds = Field(120, description="Seconds to announce a lost route.")
    jitter: v.SecondsOrOff = Field(5, description="Seconds that each period may vary either way.")
    phase: v.SecondsOrRandom = Field(None, description="When in the period updates fall.")
    infinity: Annotated[int, Field(ge=2, le=256)] = 16
    passive: v.Names = Field([], description="Networks on which to listen only.")
    static: Annotated[list[StaticSection], BeforeValidator(v.as_list)] = []
    paths: int = Field(1, ge=1, le=16, description="The most equal-cost next hops to use.")
    max_routes: int = Field(50_000, ge=1, le=1_000_000)
    port: int = Field(6000, ge=1, le=65535, description="The text protocol's UDP port.")
    keepalive: Annotated[Literal["star", "receiver"], WORD] = Field(
        "star", description="What the text protocol sends when it has no route to announce."
    )
    pace: Annotated[v.Seconds, Field(le=30)] = Field(
        0.5, description="The least time between a router's announcements of changes."
    )
    max_age: Annotated[v.Timer, Field(ge=30, le=60_000)] = Field(
        3600, description="Seconds that a link-state advertisement lives."
    )
    customers: v.Names = Field([], description="For the path-vector protocol's policy.")
    peers: v.Names = []
    providers: v.Names = []
    kind: Annotated[Literal["linux", "software-router", "l3-switch"], WORD] = Field(
        "linux", description="What forwards its packets."
    )
    arp_timeout: v.Timer = 300
    index_bits: v.IndexBits = 12
    invalidate: bool = Field(True, description="Remove a table entry that is no longer right.")
    offload: bool = Field(True, description="Mirror the layer 3 table into nftables.")
    interfaces: Annotated[dict[str, LinkSection], BeforeValidator(by_name)] = {}
