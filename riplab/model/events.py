"""What every event is. `riplab.events` holds the events themselves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.model.addresses import IPAddress
from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.analysis.phases import Timeline
    from riplab.backends.driver import Driver
    from riplab.model.state import NetworkState
    from riplab.model.topology import Port, Topology

EVENTS: dict[str, type["Event"]] = {}  # by verb
Outcome = dict[str, Any]

# A probe is told from the others by its number: a ping's identifier, or a query's source port.
FIRST_PROBE_NUMBER = 52000
STEP_S = 5.0  # from one step, or round, to the next


@dataclass(frozen=True, kw_only=True)
class Event:
    """A subclass that names its `verbs` is an event of files, `--event`, the shell and scripts."""

    verbs: ClassVar[Mapping[str, str]] = {}  # each with what it does
    keys: ClassVar[Mapping[str, Option]] = {}
    words: ClassVar[int] = 1  # how many of the keys are typed without their names
    is_bare: ClassVar[bool] = False  # a file gives the value of its only key, as in `down: net1`
    takes_settings: ClassVar[bool] = False  # a router's settings are keys of it too
    opens_phase: ClassVar[bool] = True
    needs_routes_to_links: ClassVar[bool] = False  # which a graph has not

    text: str  # as results show it: "down r1/net1"
    document: Mapping[str, Any] = field(default_factory=dict)  # as a scenario file states it
    after: float | None = None  # None: once the network has settled
    warning: str = ""  # that it changes nothing, say

    def __init_subclass__(cls) -> None:
        EVENTS.update(dict.fromkeys(vars(cls).get("verbs", ()), cls))

    @classmethod
    def resolve(cls, verb: str, written: Any, state: "NetworkState") -> Self:
        """Looks up the names in `written`, which has an attribute for each key, or is the bare
        value. Raises ValueError if the event cannot happen in this state.
        """
        raise NotImplementedError

    def apply(self, state: "NetworkState") -> None:
        """Record what it changes. Backends and analysis both follow that state."""

    def perform(self, lab: "Driver") -> None:
        """Make it so, on either backend. The state has been moved on already."""
        raise NotImplementedError

    def rewired(self, state: "NetworkState") -> Iterable["Port"]:
        """The ports that it changes, so that they can change with those of other events."""
        return ()

    @property
    def parts(self) -> Sequence["Event"]:
        return (self,)

    def caution(self, before: "NetworkState", after: "NetworkState") -> str:
        """A warning, if it is legal but unlikely to be what was meant."""
        return ""

    def changes_nothing(self, cause: str) -> str:
        return f"`{self.text}` changes nothing, because {cause}."

    def shown(self) -> dict[str, Any]:
        """What the replay page needs to draw it."""
        return {"kind": "other"}

    @property
    def needs_real_frames(self) -> bool:
        return False

    @property
    def bulk(self) -> int:
        """The bytes that it sends as fast as it can."""
        return 0


@dataclass(frozen=True, kw_only=True)
class Probe(Event):
    """Traffic, which changes nothing, and whose outcome is read from the run folder."""

    opens_phase: ClassVar[bool] = False
    results: ClassVar[str]  # the key of its outcomes in result.json

    source: str
    target: IPAddress

    @property
    def is_endless(self) -> bool:
        return False

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        """Of every probe of this class in a run."""
        raise NotImplementedError

    def answer(self, outcome: Outcome) -> Any:
        """What its method of `RunningNetwork` returns."""
        return outcome["outcome"]

    def describe(self, outcome: Outcome, topology: "Topology") -> str:
        """What the shell prints."""
        return str(self.answer(outcome))
