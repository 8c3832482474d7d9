"""A check of one rule, and the verdicts that it can reach."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Literal, NamedTuple, TypedDict

from riplab.errors import BadInputError, unknown
from riplab.model.plan import Plan
from riplab.printable import printable

Level = Literal["MUST", "SHOULD", "ADVICE"]
Outcome = Literal["pass", "fail", "not shown"]
Describe = Callable[[bytes], Iterable[str]]  # a message, in lines of words
_LONGEST_TEXT = 400
SUBJECT, RIPLAB = "subject", "riplab"  # the router under test, and ours beside it


class ViolationError(Exception):
    """The router broke the rule."""


class InconclusiveError(Exception):
    """The router failed a precondition of the check, so the rule is not shown either way."""


class RouterError(ViolationError):
    """The router crashed, flooded or never started."""


class Citation(NamedTuple):
    text: str
    url: str = ""


def as_text(payload: bytes) -> list[str]:
    text = printable(payload[:_LONGEST_TEXT].decode(errors="backslashreplace"))
    return [text + "…" * (len(payload) > _LONGEST_TEXT) or "(empty)"]


class Verdict(TypedDict):
    rule: str
    level: Level
    statement: str
    verdict: Outcome
    finding: str
    capture: str
    frames: list[int]
    log: str


@dataclass(frozen=True)
class Check:
    rule: str
    level: Level
    statement: str
    perform: Callable[[Any], str]  # takes a bench, and returns what it saw
    takes: float  # protocol seconds, at worst
    settings: Mapping[str, Any]

    def verdict(self, outcome: Outcome, finding: str) -> Verdict:
        """With no evidence, which the caller may add."""
        return Verdict(
            rule=self.rule,
            level=self.level,
            statement=self.statement,
            verdict=outcome,
            finding=finding,
            capture="",
            frames=[],
            log="",
        )


@dataclass
class Syllabus:
    """All that is asked of one protocol's routers."""

    # From the subject's command or implementation, and the course's settings.
    plan: Callable[[Mapping[str, Any], Mapping[str, Any]], Plan]
    bench: Callable[..., Any]
    speed: float  # for a router that honours it
    longest: float  # the protocol seconds that one bench may be given work for
    left_out: Mapping[str, str] = field(default_factory=dict)
    # From a course: the rules that it does not allow to be graded, with the reasons.
    unfit: Callable[[Any], Mapping[str, str]] = lambda _: {}
    on_request: tuple[str, ...] = ()  # rules that are graded only when named
    checks: list[Check] = field(default_factory=list)
    describe: Describe = as_text
    citations: Callable[[str], list[Citation]] = lambda rule: []
    # From what a program sent and the settings: the course file that would fit it better.
    fitting_course: Callable[..., Any] = lambda heard, settings, speed: None
    # From a bench and a sighting, at the first look: faults that will cost it many marks.
    remarks: Callable[..., Iterable[str]] = lambda bench, seen: ()

    def rule(
        self, rule: str, level: Level, takes: float, *, statement: str = "", **settings: Any
    ) -> Callable[[Callable[[Any], str]], Callable[[Any], str]]:
        """Decorates a check, whose docstring states the rule unless `statement` does."""

        def register(perform: Callable[[Any], str]) -> Callable[[Any], str]:
            stated = statement or " ".join((perform.__doc__ or rule).split())
            self.checks.append(Check(rule, level, stated, perform, takes, settings))
            return perform

        return register

    def order(self, *modules: ModuleType) -> None:
        names = [module.__name__ for module in modules]
        self.checks.sort(key=lambda check: names.index(check.perform.__module__))

    def chosen(self, names: Sequence[str]) -> list[Check]:
        """A name is a rule's, such as RS-5, or a group's, such as RS."""
        wanted = {name.upper() for name in names}
        known = {check.rule: check.rule.partition("-")[0] for check in self.checks}
        for name in sorted(wanted - {*known, *known.values()}):
            raise BadInputError(f"--rules: {unknown('rule', name, [*known.values(), *known])}")
        usual = [c for c in self.checks if c.rule not in self.on_request or c.rule in wanted]
        return [c for c in usual if not wanted or wanted & {c.rule, known[c.rule]}]


def require(condition: object, finding: str) -> None:
    if not condition:
        raise ViolationError(finding)


def assume(condition: object, finding: str) -> None:
    if not condition:
        raise InconclusiveError(finding)
