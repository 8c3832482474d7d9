"""The shape of switches and segments in a scenario file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from riplab.scenario.schema.settings import WORD
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.sections import Section, by_name

PortCost = Annotated[int, Field(ge=1, le=65535)]
Discovery = Annotated[Literal["all-routes", "single-then-all", "single-route"], WORD]


class SegmentSection(Section):
    members: Annotated[v.Names, Field(min_length=1, max_length=1000)]
    delay: Annotated[v.Seconds, Field(le=10)] | None = Field(
        None, description="Default: the network's."
    )
    ring: int | None = Field(None, ge=1, le=4095, description="Its number, if it is source-routed.")

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"members": written}


class SwitchSection(Section):
    """Only the keys that were written count."""

    key_kind = "setting"

    kind: Annotated[
        Literal["l2-switch", "transparent", "source-routing", "hybrid", "linux"], WORD
    ] = "l2-switch"
    index_bits: v.IndexBits = 12
    invalidate: bool = Field(True, description="Forget the addresses on a port that goes down.")
    ageing: Annotated[v.Timer, Field(ge=10)] = 300
    spanning_tree: bool = True
    priority: int = Field(32768, ge=0, le=65535, description="The lowest bridge is the root.")
    cost: PortCost = 19
    costs: Annotated[dict[str, PortCost], BeforeValidator(by_name)] = {}
    hello: Annotated[v.Timer, Field(le=10)] = 2
    max_age: Annotated[v.Timer, Field(ge=6, le=40)] = 20
    forward_delay: Annotated[v.Timer, Field(ge=4, le=30)] = 15
    largest_frame: int = Field(1500, ge=516, le=65535)
    discovery: Discovery = "all-routes"
    hold: Annotated[v.Interval, Field(le=60)] = Field(
        0.5, description="Seconds that a hybrid bridge holds a search."
    )
