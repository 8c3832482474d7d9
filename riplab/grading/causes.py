"""How an examination came out: with verdicts, or with the one reason why there are none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from riplab.grading.checks import Verdict

Status = Literal["graded", "did not run", "cannot be graded"]
GRADED: Status = "graded"
DID_NOT_RUN: Status = "did not run"  # which earns no marks
UNGRADABLE: Status = "cannot be graded"  # which is no mark at all, not even zero
FIRST_LOOK = "start-up"  # its folder, among those of the rules


@dataclass(frozen=True)
class Cause:
    status: Status
    kind: str  # for counting those of a class
    finding: str
    advice: str
    output: Sequence[str] = ()  # the last lines that the program printed
    course: str = ""  # the course file that would fit


class Impression(NamedTuple):
    cause: Cause | None = None
    keeps_real_time: bool = False
    fit: Cause | None = None  # where it departs from the course's dialect, and can still be graded
    remarks: Sequence[str] = ()  # faults that explain many verdicts


@dataclass
class Examination:
    speed: float = 1
    verdicts: list[Verdict] = field(default_factory=list)  # none, if there is a cause
    cause: Cause | None = None
    impression: Impression = field(default_factory=Impression)
    is_greedy: bool = False  # enough to disturb a program that is graded beside it
