"""The page that a student gets, and the page of a whole class."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import ChoiceLoader, PackageLoader

from riplab.grading import summary
from riplab.grading.checks import Citation, Verdict
from riplab.grading.diagnosis import last_lines
from riplab.grading.evidence import Exchange, exchange
from riplab.grading.summary import Grade
from riplab.grading.syllabi import syllabus_of
from riplab.printable import printable
from riplab.report import pages

PAGE = "index.html"

_templates = pages.templates.overlay(
    loader=ChoiceLoader([PackageLoader("riplab.grading"), PackageLoader("riplab.report")])
)
_templates.filters = _templates.filters | {
    "printable": printable,
    "sentence": summary.sentence,
    "score": summary.score_text,
    "last_lines": last_lines,
    "points": lambda worth: f"{worth:g} point{'s' * (worth != 1)}",
}


class LostMark(NamedTuple):
    verdict: Verdict
    citations: list[Citation]
    exchange: Exchange


def write_page(folder: Path, name: str, grade: Grade, own: set[bytes]) -> None:
    """`own` holds the MAC addresses that the program had."""
    syllabus = syllabus_of(grade["protocol"])
    lost = [
        LostMark(
            each,
            syllabus.citations(each["rule"]),
            exchange(folder, each, syllabus.describe, grade["speed"], own),
        )
        for each in grade["rules"]
        if each["verdict"] != "pass" and not grade["cause"]
    ]
    won = [each for each in grade["rules"] if each["verdict"] == "pass"]
    mark = summary.mark_text(grade).capitalize()
    _write(
        folder, "submission.html", name=printable(name), grade=grade, mark=mark, lost=lost, won=won
    )


def write_class_page(
    out: Path, grades: Mapping[str, Grade], folders: Mapping[str, str], others: Sequence[str]
) -> None:
    _write(
        out,
        "class.html",
        rows=[(name, folders[name], grades[name]) for name in sorted(grades, key=str.casefold)],
        summary=summary.class_text(grades),
        others=summary.others_text(others),
        rules=summary.by_rule(grades),
    )


def _write(folder: Path, template: str, **values: object) -> None:
    page = _templates.get_template(template).render(values)
    (folder / PAGE).write_bytes(page.encode(errors="replace"))
