"""What the pass over a run keeps: its phases, its steps and its routing messages."""

import bisect
import math
from array import array
from dataclasses import dataclass, field

from riplab.analysis.capture.packets import Message
from riplab.analysis.routing.advertised import Change
from riplab.analysis.routing.expected import Expected
from riplab.analysis.routing.forwarding import Loop
from riplab.analysis.routing.reach import Reach
from riplab.analysis.routing.tables import Tables
from riplab.runfolder.reading import RouteEvent

JUST_BEFORE_S = 0.0006  # what an event brings about may bear its own time, rounded to a millisecond


@dataclass
class Phase:
    event: str
    start: float
    expected: Expected
    out_of_reach: dict[str, list[str]]  # by router: prefixes whose path the protocol cannot use
    is_partitioned: bool
    end: float = math.inf
    settled: bool | None = None  # None: the next event did not wait for it
    changes: list[Change] = field(default_factory=list)
    route_events: list[RouteEvent] = field(default_factory=list)
    tables: Tables = field(default_factory=dict)
    first_tables: Tables = field(default_factory=dict)  # just before its first step, if it has one
    first_step: float = math.inf
    differences: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)  # of what is out of reach
    not_judged: str = ""  # why its differences may be no fault
    cut_short: str | None = None  # a key of `uncertainty.CUT_SHORT`
    ongoing: list[str] = field(default_factory=list)  # keys of `uncertainty.ONGOING`
    looping: list[Loop] = field(default_factory=list)  # at its end
    dropping: list[tuple[str, str]] = field(default_factory=list)  # routers and prefixes, likewise
    reach: Reach = field(init=False, repr=False, compare=False)  # once it has ended

    @property
    def last_activity(self) -> float:
        return max(
            [self.start, *(each[-1].t for each in (self.changes, self.route_events) if each)]
        )


@dataclass
class Step:
    event: str
    t: float
    until: float
    tables: Tables
    phase: int
    loops: list[Loop]  # that stand at its end


class Traffic:
    """The routing messages, in little memory."""

    def __init__(self) -> None:
        self.frames, self.times, self.lengths = array("q"), array("d"), array("q")

    def add(self, message: Message) -> None:
        self.frames.append(message.frame)
        self.times.append(message.t)
        self.lengths.append(message.length)

    def last_frame_by(self, t: float) -> int:
        count = bisect.bisect_right(self.times, t)
        return self.frames[count - 1] if count else 0

    def frames_between(self, start: float, end: float) -> "array[int]":
        first = bisect.bisect_left(self.times, start)
        return self.frames[first : bisect.bisect_right(self.times, end)]

    def lengths_between(self, start: float, last_frame: int) -> "array[int]":
        first = bisect.bisect_left(self.times, start)
        return self.lengths[first : bisect.bisect_right(self.frames, last_frame)]
