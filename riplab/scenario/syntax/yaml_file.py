"""Reads YAML (and so JSON), keeping the line of every key and item.

Scalars stay text until the schema says what each is, so a router may be called `no` or `010`.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml import events as yaml
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from riplab.errors import BadInputError
from riplab.scenario.syntax import places

MAX_NESTING = 20
MAX_VALUES = 500_000  # once aliases are expanded
_TAB_WIDTHS = (2, 3, 4, 8)
_JSON_START = re.compile(r'(?:\s|//.*|/\*(?s:.*?)\*/)*+\{\s*["/]')
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*+"?|#.*|\w://)|//.*|/\*(?s:.*?)(?:\*/|\Z)')

_BARE_IPV6 = re.compile(r"[\s\[,]::|[\s\[,][\da-fA-F:]+::(?:[\s\]},]|$)")


def read_value(text: str, place: str) -> Any:
    """A value given on the command line, such as `60` or `[lan1, lan2]`."""
    return read_yaml(text, lambda _: place)[0]


def read_yaml(text: str, place: Callable[[int], str]) -> tuple[Any, places.Places]:
    if _JSON_START.match(text):  # editors allow comments in JSON; their lines still count
        text = _STRING_OR_COMMENT.sub(lambda each: each[1] or "\n" * each[0].count("\n"), text)
    # YAML forbids tabs as indentation, which editors insert unasked.
    tabbed = re.search(r"(?m)^ *\t[ \t]*[^\s#]", text)
    if not tabbed or not re.search(r"(?m)^\t* [ \t]*[^\s#]", text):
        return _parse(_without_tabs(text, 8), place)
    # Beside spaces, what a tab means depends on how wide the editor showed it.
    readings, errors = [], []
    for width in _TAB_WIDTHS:
        try:
            readings.append(_parse(_without_tabs(text, width), place))
        except BadInputError as error:
            errors.append(error)
    if readings and all(document == readings[0][0] for document, _ in readings):
        return readings[0]
    causes = {str(error) for error in errors}
    if not readings and len(causes) == 1 and "<block " not in causes.pop():
        raise errors[0]  # the same at every width, and not about indentation
    line = text.count("\n", 0, tabbed.start()) + 1
    raise BadInputError(
        f"{place(line)}: tabs and spaces are mixed in the indentation, so the nesting is unclear; "
        "replace the tabs with spaces"
    )


def _without_tabs(text: str, width: int) -> str:
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(width), text)
    return text.replace("\t", " ")


def _parse(text: str, place: Callable[[int], str]) -> tuple[Any, places.Places]:
    reader = _Reader(YAML(typ="safe", pure=True).parse(text), place)
    try:
        return reader.document(), reader.places
    except MarkedYAMLError as error:
        unclosed = "flow" in str(error.context) or "quoted" in str(error.context)
        mark = error.context_mark if unclosed else error.problem_mark
        line = (mark or error.problem_mark).line + 1
        hint = "; is a bracket or quote left open?" if unclosed else ""
        if _BARE_IPV6.search(text.split("\n")[error.problem_mark.line]):
            hint = "; put an IPv6 address that starts or ends with `::` in quotes"
        if text.startswith("```", (mark or error.problem_mark).index):
            hint = "; remove the Markdown code fence"
        raise BadInputError(f"{place(line)}: this is not YAML: {error.problem}{hint}") from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        cause = str(error).partition("\n")[0]
        raise BadInputError(f"{place(line)}: this is not YAML: {cause}") from None


class _Reader:
    def __init__(self, events: Iterator[Any], place: Callable[[int], str]) -> None:
        self._events, self._place = events, place
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self.places = places.Places(place(1))

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if found is not None and value is not None:
                    raise self._error(event, "a second document starts here; a file holds one")
                found = found if value is None else value
        return found

    def _value(self, event: Any, path: places.Path) -> Any:
        before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} names no anchor above it")
            value, size = self._anchors[event.anchor]
            self._values += size
        elif len(path) > MAX_NESTING:
            raise self._error(event, f"this is nested more than {MAX_NESTING} deep")
        elif isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(path)
        else:
            value = self._mapping(path)
        if self._values > MAX_VALUES:
            raise self._error(event, f"the file holds more than {MAX_VALUES:,} values")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _sequence(self, path: places.Path) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._note((*path, len(items)), event)
            items.append(self._value(event, (*path, len(items))))
            if isinstance(items[-1], str):  # a list of names is shorthand for a mapping
                self._note((*path, items[-1]), event)
            elif isinstance(items[-1], dict) and isinstance(items[-1].get("name"), str):
                self._note((*path, items[-1]["name"]), event)
        return items

    def _mapping(self, path: places.Path) -> dict[str, Any]:
        own: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain name")
            key = event.value
            if key in own:
                raise self._error(event, f"{key} is given twice; the first is on line {lines[key]}")
            lines[key] = event.start_mark.line + 1
            self._note((*path, key), event)
            own[key] = self._value(next(self._events), (*path, key))
        merged = own.pop("<<", [])
        inherited: dict[str, Any] = {}
        for mapping in merged if isinstance(merged, list) else [merged]:
            if not isinstance(mapping, dict):
                raise BadInputError(f"{self._place(lines['<<'])}: << must name a mapping")
            inherited = mapping | inherited
        return inherited | own

    def _note(self, path: places.Path, event: Any) -> None:
        self.places.note(path, self._place(event.start_mark.line + 1))

    def _error(self, event: Any, message: str) -> BadInputError:
        return BadInputError(f"{self._place(event.start_mark.line + 1)}: {message}")
