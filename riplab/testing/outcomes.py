"""What a running network hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Route:
    metric: int | None
    via: list[str]  # none for a connected network


@dataclass(frozen=True)
class Phase:
    """An event and what came of it. docs/measuring.md defines the figures."""

    event: str
    converged: bool
    convergence_s: float
    forwarding_s: float
    loop_s: float
    blackhole_s: float
    counted: bool
    messages: int
    bytes: int
    differences: list[str] = field(repr=False)  # the routes that are not shortest paths, in words
    tables: Mapping[str, Mapping[str, Route]] = field(repr=False)  # by router and prefix
    advertised_s: float = 0.0
    ongoing: Sequence[str] = ()  # "loop" and "blackhole", if they never ended
    cut_short: str | None = None  # why the figures are not final
    not_judged: str | None = None  # why `differences` may be no fault


@dataclass(frozen=True)
class PingOutcome:
    """True if it was answered."""

    outcome: str  # answered, lost, looping, or unreachable from a router
    frame: int | None

    @property
    def answered(self) -> bool:
        return self.outcome == "answered"

    def __bool__(self) -> bool:
        return self.answered
