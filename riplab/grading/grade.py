"""From a command to grade.json, and from many of those to one table."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any

from riplab.backends.driver import Progress
from riplab.backends.mininet.external_routers.installed import require
from riplab.backends.mininet.isolation.remote import Sandbox
from riplab.errors import BadInputError
from riplab.grading.checks import SUBJECT, Verdict
from riplab.grading.syllabi import syllabus_of
from riplab.model.plan import Plan
from riplab.runfolder.layout import FORMAT
from riplab.runfolder.writing import write_csv, write_json

GRADE, GRADES = "grade.json", "grades.csv"
Grade = dict[str, Any]


@dataclass(frozen=True)
class Exam:
    protocol: str
    rules: Sequence[str] = ()
    speed: float | None = None  # None: as fast as the router turns out to go

    def plan(self, subject: Mapping[str, Any], home: Path) -> Plan:
        """`subject` gives a command or an implementation. Raises if it cannot be started."""
        plan = replace(syllabus_of(self.protocol).plan(subject), home=home.absolute())
        require(plan)
        return plan

    def grade(self, plan: Plan, folder: Path, progress: Progress | None = None) -> Grade:
        with closing(Sandbox(partial(_examiner, plan, folder.absolute()), progress)) as sandbox:
            sandbox.result()
            sandbox.call(methodcaller("examine", self.rules, self.speed))
            speed, verdicts = sandbox.result()
        return self._written(folder, plan.document["routers"][SUBJECT], speed, verdicts)

    def refuse(self, folder: Path, error: BadInputError) -> Grade:
        """No marks, for a submission that cannot be started."""
        checks = syllabus_of(self.protocol).chosen(self.rules)
        return self._written(folder, {}, 1, [each.verdict("fail", str(error)) for each in checks])

    def _written(
        self, folder: Path, subject: Mapping[str, Any], speed: float, verdicts: list[Verdict]
    ) -> Grade:
        score = sum(each["verdict"] == "pass" for each in verdicts)
        grade = {
            "format": FORMAT,
            "protocol": self.protocol,
            **subject,
            "speed": speed,
            "passed": score == len(verdicts),
            "score": score,
            "out_of": len(verdicts),
            "rules": verdicts,
            "not_graded": syllabus_of(self.protocol).left_out,
        }
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / GRADE, grade)
        return grade


def write_table(path: Path, grades: Mapping[str, Grade]) -> None:
    rules = [each["rule"] for each in next(iter(grades.values()))["rules"]]
    rows = [["submission", "score", "out_of", "first_failure", *rules]]
    for name, grade in sorted(grades.items()):
        failures = (
            f"{v['rule']}: {v['finding']}" for v in grade["rules"] if v["verdict"] == "fail"
        )
        verdicts = (each["verdict"] for each in grade["rules"])
        rows.append([name, grade["score"], grade["out_of"], next(failures, ""), *verdicts])
    write_csv(path, rows, encoding="utf-8-sig")  # without the mark, Excel garbles accents


def _examiner(plan: Plan, folder: Path, progress: Progress) -> object:
    from riplab.grading.examiner import Examiner

    return Examiner(plan, folder, progress)
