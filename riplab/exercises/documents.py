"""The sheets, the key, the Moodle questions and the scenario files, as text."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jinja2 import PackageLoader
from markupsafe import Markup
from ruamel.yaml import YAML

from riplab.exercises import moodle
from riplab.exercises.answers import OUTCOMES, Exercise, Remedy
from riplab.exercises.working import working
from riplab.languages import words_of
from riplab.report.pages import templates
from riplab.report.replay.figure import figure_assets, network_figure

QUESTIONS, ANSWERS, MOODLE = "questions.html", "answers.html", "moodle.xml"
_ROUNDS_ON_PAPER = 8  # the same for all, or the table's length would tell how long the count is
_ROUNDS_IN_MOODLE = 3

_templates = templates.overlay(
    loader=PackageLoader("riplab.exercises"), finalize=moodle.without_braces
)


class Blanks:
    """How the sheet shows an answer. The key and Moodle have the same methods."""

    def distance(self, value: int | None, infinity: int) -> str:
        return ""

    def number(self, value: int) -> str:
        return Markup('<span class="line"></span>')

    def hop(self, name: str, routers: Sequence[str]) -> str:
        return ""

    def choice(self, options: Mapping[str, bool]) -> str:
        item = Markup('<li><span class="box">{}</span> {}</li>')
        items = (item.format(self._tick(right), text) for text, right in options.items())
        return Markup('<ul class="choice">{}</ul>').format(Markup().join(items))

    def _tick(self, is_right: bool) -> str:
        return ""


class Filled(Blanks):
    def distance(self, value: int | None, infinity: int) -> str:
        return Markup("<b>{}</b>").format("∞" if value is None else value)

    def number(self, value: int) -> str:
        return Markup('<b class="line">{}</b>').format(value)

    def hop(self, name: str, routers: Sequence[str]) -> str:
        return Markup("<i>{}</i>").format(name or "\N{EM DASH}")

    def _tick(self, is_right: bool) -> str:
        return "X" * is_right


def scenario_name(number: int) -> str:
    return f"exercise-{number:02}.yaml"


def documents(exercises: Sequence[Exercise], language: str, seed: int) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    words = words_of(language, "exercise")

    def say(key: str, **values: object) -> str:
        return str(words[key]).format(**values)

    def name_of(remedy: Remedy) -> str:
        cured = remedy.course.run.problem
        return say(f"remedy_{remedy.name}", infinity=cured.infinity, rounds=cured.hold_down)

    page: dict[str, Any] = {
        "say": say,
        "name_of": name_of,
        "outcomes": OUTCOMES,
        "rounds": _ROUNDS_ON_PAPER,
        "exercises": exercises,
        "figures": [_figure(each) for each in exercises],
        "figure_assets": Markup(figure_assets()),
        "language": language.replace("_", "-"),
        "credit": words_of(language, "language")["credit"],
    }
    yield QUESTIONS, _render("sheets.html", page, blank=Blanks(), medium="sheet")
    key = {"seed": seed, "working": working, "scenario_name": scenario_name}
    yield ANSWERS, _render("key.html", page | key, blank=Filled(), medium="key")
    online = page | {"blank": moodle.Cloze(), "medium": "moodle", "rounds": _ROUNDS_IN_MOODLE}
    questions = {
        say("title", number=number): _render("moodle.html", online, e=each)
        for number, each in enumerate(exercises, 1)
    }
    yield MOODLE, moodle.quiz(say("category", seed=seed), questions)
    for number, each in enumerate(exercises, 1):
        yield scenario_name(number), _as_yaml(each.problem.document())


def _render(template: str, values: Mapping[str, Any], **more: Any) -> str:
    return _templates.get_template(template).render(values, **more)


def _as_yaml(document: Mapping[str, Any]) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.dump(document, text)
    return text.getvalue()


def _figure(exercise: Exercise) -> Markup:
    link, new_cost = exercise.problem.failure
    return Markup(network_figure(exercise.course.run.topology, failed=() if new_cost else (link,)))
