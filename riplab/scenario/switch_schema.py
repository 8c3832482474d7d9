"""The shape of switches and segments in a scenario file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from riplab.scenario import values as v
from riplab.scenario.sections import Section
from riplab.scenario.settings_schema import WORD


class SegmentSection(Section):
    members: Annotated[v.Names, Field(min_length=1, max_length=1000)]
    delay: Annotated[v.Seconds, Field(le=10)] | None = Field(
        None, description="Default: the network's."
    )

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"members": written}


class SwitchSection(Section):
    """Only the keys that were written count."""

    key_kind = "setting"

    kind: Annotated[Literal["l2-switch"], WORD] = "l2-switch"
    index_bits: v.IndexBits = 12
    invalidate: bool = Field(True, description="Forget the addresses on a port that goes down.")
