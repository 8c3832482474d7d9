"""Reads a course file, and what the command line changes in it."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from riplab.errors import BadInputError, unknown
from riplab.grading import course_templates as templates
from riplab.grading.course import BUILD_LIMIT_S, Course
from riplab.grading.course_templates import Template
from riplab.grading.syllabi import syllabus_of
from riplab.protocols import DEFAULT_PROTOCOL, PROTOCOLS
from riplab.scenario.schema import types as t
from riplab.scenario.schema.settings import SettingsSection
from riplab.scenario.schema.text_forms import FormatsSection, formats_of
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.places import FaultError, Places, keyword
from riplab.scenario.syntax.sections import Section, as_document, read_section
from riplab.scenario.syntax.text import read_text
from riplab.scenario.syntax.yaml_file import read_yaml
from riplab_router.options import declared
from riplab_router.settings import SettingsError

Overrides = Sequence[tuple[str, Mapping[str, Any]]]  # each with the words that gave it

_MOST_BYTES, _MOST_TYPED_BYTES = 1_000_000, 1000
_LONGEST_TIMER_S = 600
_TIMERS = ("update", "timeout", "garbage")
_SETTINGS = {name: each.set_by_courses for name, each in PROTOCOLS.items() if each.syllabus}
_Points = Annotated[float, Field(ge=0, le=1000), BeforeValidator(v.read_number)]


class _File(Section):
    hints: ClassVar = {
        **dict.fromkeys(("port", *_TIMERS), "write it under `settings`"),
        **dict.fromkeys(("join", "route", "chat"), "write it under `formats`"),
        **dict.fromkeys(("command", "run"), "the command goes on the command line, after --"),
        "rules": "list them under `points`",
        "args": "write `arguments`",
    }

    protocol: t.one_of(*_SETTINGS) = DEFAULT_PROTOCOL  # type: ignore[valid-type]
    settings: SettingsSection = Field(default_factory=dict, validate_default=True)
    formats: FormatsSection = Field(default_factory=dict, validate_default=True)
    build: Any = None
    build_limit: t.seconds(1, 3600) = BUILD_LIMIT_S  # type: ignore[valid-type]
    arguments: Any = None
    files: Annotated[dict[str, Any], Field(max_length=100)] = Field({})
    type_at_start: Any = None
    type_to_chat: Any = None
    points: Annotated[dict[str, _Points], Field(min_length=1)] = Field({})


@dataclass(frozen=True)
class CourseFile:
    protocol: str
    course: Course
    places: Places

    def overrides(self) -> Overrides:
        """What makes our own router speak the course's dialect."""
        settings = {"protocol": self.protocol, **self.course.settings}
        return [(self.places.find(["settings", k]), {k: each}) for k, each in settings.items()]

    def rules(self, names: Sequence[str]) -> list[str]:
        """Those to grade: of the rules that have points, the ones that `names` asks for."""
        syllabus, course = syllabus_of(self.protocol), self.course
        every = [check.rule for check in syllabus.checks]
        groups = {rule: rule.partition("-")[0] for rule in every}
        unfit = syllabus.unfit(course)
        for name in course.points:
            if name not in (known := [*groups.values(), *every]) or name in unfit:
                cause = unfit.get(name) or unknown("rule", name, known)
                raise BadInputError(f"{self.places.find(['points', name])}: {cause}")
        syllabus.chosen(names)  # raises for an unknown one
        asked = {name.upper() for name in names}
        for name in sorted(asked & unfit.keys()):
            raise BadInputError(f"--rules: {unfit[name]}")
        rules = [
            rule
            for rule, group in groups.items()
            if rule not in unfit
            and all(not each or {rule, group} & set(each) for each in (asked, course.points))
        ]
        if not rules:
            raise BadInputError("--rules: the course gives points for none of these")
        return rules


def read_course(path: Path | None, protocol: str | None, overrides: Overrides = ()) -> CourseFile:
    """Without a path, the course is what the command line says."""
    document: Any = None
    places = Places("the command line")
    if path:
        text = read_text(path, _MOST_BYTES)
        document, places = read_yaml(text, lambda line: f"{path}, line {line}")
    try:
        if not isinstance(document, dict | None):
            raise FaultError("a course file is a mapping, with keys such as protocol and settings")
        written = read_section(_File, document)
        if protocol and "protocol" in written.model_fields_set and protocol != written.protocol:
            message = f"the course's protocol is {written.protocol}, but --protocol says {protocol}"
            raise FaultError(message, "protocol")
        document = {"protocol": protocol or written.protocol} | as_document(written)
        for place, changes in overrides:
            for key, value in changes.items():
                _override(document, keyword(key), value, place, places)
        file = read_section(_File, document)
        return CourseFile(file.protocol, _course(file), places)
    except FaultError as fault:
        raise BadInputError(f"{places.find(fault.path)}: {fault}") from None


def _override(document: dict[str, Any], key: str, value: Any, place: str, places: Places) -> None:
    if key in _File.model_fields:
        document[key] = value
        places.note([key], place)
        return
    section = "formats" if key in FormatsSection.model_fields else "settings"
    before = document.get(section)
    document[section] = (before if isinstance(before, dict) else {}) | {key: value}
    places.note_if_new([section], place)
    places.note([section, key], place)


def _course(file: _File) -> Course:
    has = declared(PROTOCOLS[file.protocol].settings)
    for key in ("formats", "type_to_chat"):
        if key in file.model_fields_set and "formats" not in has:
            raise FaultError(f"{key} is for the text protocol; write `protocol: text`", key)
    settings = _settings(file)
    if file.formats.model_fields_set:
        with at("formats"):
            formats_of(file.formats)
        settings["formats"] = as_document(file.formats)
    lacking = [field for field, setting in templates.NEEDS.items() if setting not in has]
    lacking += ["link_local"] * (PROTOCOLS[file.protocol].ip_version != 6)
    fields = [each for each in templates.FIELDS if each not in lacking]
    with at("build"):
        is_many = isinstance(file.build, list) and any(isinstance(e, list) for e in file.build)
        commands = [v.read_command(each) for each in (file.build if is_many else [file.build])]
    with at("arguments"):
        words = shlex.split(file.arguments) if isinstance(file.arguments, str) else file.arguments
        arguments = _template(words, fields)
    with at("type_at_start"):
        at_start = _typed(file.type_at_start, fields)
    with at("type_to_chat"):
        to_chat = _typed(file.type_to_chat, [*fields, "destination", "text"])
        used = templates.fields_in(line for group in to_chat for line in group)
        if to_chat and not {"destination", "text"} <= used:
            raise ValueError("type_to_chat needs both {destination} and {text}")
    files = {}
    for name, lines in file.files.items():
        with at("files", name):
            files[_file_name(name)] = _template(_lines(lines), fields)
    return Course(
        settings=settings,
        build=tuple(tuple(each) for each in commands if each),
        build_limit=file.build_limit,
        arguments=arguments,
        files=files,
        type_at_start=at_start,
        type_to_chat=to_chat,
        points={key.upper(): int(n) if n == int(n) else n for key, n in file.points.items()},
    )


def _settings(file: _File) -> dict[str, Any]:
    settings, allowed = as_document(file.settings), _SETTINGS[file.protocol]
    for key, value in settings.items():
        if key not in allowed:
            message = f"a course for the {file.protocol} protocol cannot set {key}"
            raise FaultError(f"{message}; it can set {', '.join(allowed)}", "settings", key)
        if key in _TIMERS and value > _LONGEST_TIMER_S:
            message = f"{key} is too long to grade; the limit is {_LONGEST_TIMER_S} s"
            raise FaultError(message, "settings", key)
    try:
        whole = PROTOCOLS[file.protocol].settings.of(**settings)
        if whole.timeout <= whole.update:
            message = f"timeout ({whole.timeout:g} s) must be longer than update"
            raise SettingsError(f"{message} ({whole.update:g} s)", "timeout", "update")
    except SettingsError as error:
        given = [key for key in error.keys if key in settings]
        raise FaultError(str(error), "settings", *given[:1]) from None
    return settings


def _lines(written: Any) -> Any:
    return written.removesuffix("\n").split("\n") if isinstance(written, str) else written


def _template(written: Any, fields: Sequence[str]) -> Template:
    groups = []
    for index, item in enumerate(v.as_list(written)):
        group = item if isinstance(item, list) else [item]
        with at(index):
            for text in group:
                if not isinstance(text, str):
                    raise ValueError(
                        f"expected text, not {v.describe(text)}; put it in quotes, "
                        'as in "{address}"'
                    )
                if "\0" in text:
                    raise ValueError("the text holds a NUL")
                templates.check_fields(text, fields)
        groups.append(tuple(group))
    return tuple(groups)


def _typed(written: Any, fields: Sequence[str]) -> Template:
    template = _template(_lines(written), fields)
    if sum(len(line.encode()) + 1 for group in template for line in group) > _MOST_TYPED_BYTES:
        raise ValueError(f"this is too much to type; the limit is {_MOST_TYPED_BYTES:,} bytes")
    return template


def _file_name(name: str) -> str:
    path = PurePosixPath(name)
    is_odd = not name.isprintable() or len(name.encode()) > v.MAX_NAME_LENGTH
    is_outside = path.is_absolute() and PurePosixPath("/etc") not in path.parents
    if is_outside or ".." in path.parts or not path.parts or is_odd:
        raise ValueError(f"{name[:80]!r} is no file inside the program's folder, or inside /etc")
    templates.check_fields(name, ("name", "address", "port"))
    return str(path)
