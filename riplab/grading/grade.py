"""From a command to grade.json and its page."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field, replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any

from riplab.backends.driver import Progress
from riplab.backends.mininet.external_routers.installed import require
from riplab.backends.mininet.isolation.remote import Sandbox
from riplab.errors import BadInputError
from riplab.grading.causes import DID_NOT_RUN, GRADED, UNGRADABLE, Cause, Examination
from riplab.grading.checks import SUBJECT
from riplab.grading.course import Course, CoursePlan
from riplab.grading.course_build import BuildError, built
from riplab.grading.pages import write_page
from riplab.grading.summary import Grade, sentence
from riplab.grading.syllabi import syllabus_of
from riplab.model.plan import Plan
from riplab.model.topology import Port
from riplab.runfolder.layout import FORMAT
from riplab.runfolder.writing import write_json

GRADE = "grade.json"
_KEYS_OF_A_CAUSE = ("kind", "finding", "advice", "output")


@dataclass(frozen=True)
class Exam:
    protocol: str
    rules: Sequence[str] = ()
    speed: float | None = None  # None: as fast as the router turns out to go
    course: Course = field(default_factory=Course)

    def built(self, home: Path, file: str = "") -> AbstractContextManager[Path]:
        """The folder to plan and grade in. `file` names a submission that is one file of `home`."""
        return built(self.course, home, file)

    def plan(self, subject: Mapping[str, Any], home: Path) -> Plan:
        """`subject` gives a command or an implementation. Raises if it cannot be started."""
        parts = vars(syllabus_of(self.protocol).plan(subject, self.course.settings))
        plan = replace(CoursePlan(**parts, course=self.course), home=home.absolute())
        require(plan)
        return plan

    def grade(
        self, plan: Plan, folder: Path, progress: Progress | None = None, name: str = ""
    ) -> Grade:
        """Writes grade.json and the page, whose title is `name`."""
        with closing(Sandbox(partial(_examiner, plan, folder.absolute()), progress)) as sandbox:
            sandbox.result()
            sandbox.call(methodcaller("examine", self.rules, self.speed))
            examination = sandbox.result()
        subject = plan.document["routers"][SUBJECT]
        grade = self._written(folder, subject, examination)
        networks = plan.topology.networks_of[SUBJECT]
        own = {plan.topology.mac(Port(SUBJECT, each.name)) for each in networks}
        title = name or " ".join(subject.get("command") or [subject["implementation"]])
        write_page(folder, title, grade, own)
        return grade

    def refuse(self, folder: Path, cause: Cause, name: str) -> Grade:
        """For a submission that cannot be started."""
        grade = self._written(folder, {}, Examination(cause=cause))
        write_page(folder, name, grade, set())
        return grade

    def _written(self, folder: Path, subject: Mapping[str, Any], examination: Examination) -> Grade:
        syllabus, cause = syllabus_of(self.protocol), examination.cause
        verdicts = examination.verdicts
        if cause:
            untried = f"not judged, since {cause.finding}"
            verdicts = [each.verdict("not shown", untried) for each in syllabus.chosen(self.rules)]
        status = cause.status if cause else GRADED
        points = {each["rule"]: self.course.worth(each["rule"]) for each in verdicts}
        earned = [points[each["rule"]] for each in verdicts if each["verdict"] == "pass"]
        fit = cause or examination.impression.fit
        grade = {
            "format": FORMAT,
            "protocol": self.protocol,
            **subject,
            "speed": examination.speed,
            "passed": len(earned) == len(verdicts),
            "score": None if status == UNGRADABLE else round(sum(earned), 6),
            "out_of": round(sum(points.values()), 6),
            "status": status,
            "cause": cause and {key: getattr(cause, key) for key in _KEYS_OF_A_CAUSE},
            "fitting_course": fit.course if fit else "",
            "notes": list(_notes(examination)),
            "greedy": examination.is_greedy,
            "rules": [{**each, "points": points[each["rule"]]} for each in verdicts],
            "not_graded": syllabus.left_out,
        }
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / GRADE, grade)
        return grade


def not_started(error: BadInputError, home: Path) -> Cause:
    """The build failed, or the command names no program."""
    finding, *output = str(error).replace(str(home.absolute()), "the submission").splitlines()
    finding, output = finding.removesuffix(", after printing:"), [line[2:] for line in output]
    if isinstance(error, BuildError):
        advice = "Run the build by hand in a fresh copy of the submission. It gets no network."
        return Cause(DID_NOT_RUN, "build", finding, advice, output)
    advice = "Check that the submission holds what the command names."
    return Cause(DID_NOT_RUN, "no program", finding, advice)


def _notes(examination: Examination) -> Iterator[str]:
    if examination.impression.keeps_real_time:
        seen = "It keeps real time, to judge by the regular updates that did not come faster"
        if examination.speed == 1:
            yield f"{seen}, so it was graded at speed 1. RIPLAB_SPEED would make that quicker."
        else:
            yield f"{seen}, so the marks for timers are not sound. Leave out --speed."
    if fit := examination.impression.fit:
        yield f"{sentence(fit.finding)} {fit.advice}"
    yield from examination.impression.remarks


def _examiner(plan: Plan, folder: Path, progress: Progress) -> object:
    from riplab.grading.examiner import Examiner

    return Examiner(plan, folder, progress)
