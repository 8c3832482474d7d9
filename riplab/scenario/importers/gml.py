"""Reads GML. NetworkX's reader refuses accents and repeated edges, often without a line."""

import html
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.graph import MAX_GRAPH_BYTES, Edge, Graph, Vertex, graph_scenario
from riplab.scenario.syntax.text import read_text
from riplab.scenario.syntax.yaml_file import MAX_NESTING, MAX_VALUES

_TOKEN = re.compile(r'#.*|"[^"]*"|“[^”\n]*”|["\[\]\n]|[^\s"\[\]]+')
_STRAY_TEXT = "text goes in quotes after a key, or in a comment after #"
_SINGLE_KEYS = ("id", "label", "name", "source", "target", "cost", "metric", "weight")


class _Entry(NamedTuple):
    key: str
    value: "str | list[_Entry]"
    place: str


def read_gml(path: Path) -> Scenario:
    # A decomposed accent is not a letter, so it could not be part of a key.
    text = unicodedata.normalize("NFC", read_text(path, MAX_GRAPH_BYTES))
    entries = _entries(_tokens(text, path))
    graphs = [each for each in entries if each.key == "graph"]
    if not graphs or isinstance(content := graphs[0].value, str):
        raise BadInputError(f"{path}, line 1: this is not GML; it has no `graph [ ... ]`")
    if len(graphs) > 1:
        raise BadInputError(f"{graphs[1].place}: a second graph starts here; a file holds one")
    graph = Graph(graphs[0].place)
    directed = any(each.key == "directed" and each.value == "1" for each in content)
    for entry in content:
        if entry.key == "node":
            attributes = _attributes(entry, "id")
            graph.add_vertex(attributes.pop("id"), Vertex(entry.place, attributes))
        elif entry.key == "edge":
            attributes = _attributes(entry, "source", "target")
            source, target = attributes.pop("source"), attributes.pop("target")
            graph.add_edge(Edge(entry.place, source, target, attributes, directed))
    return graph_scenario(graph)


def _tokens(text: str, path: Path) -> Iterator[tuple[str, str]]:
    line = 1
    for count, match in enumerate(_TOKEN.finditer(text)):
        token, place = match[0], f"{path}, line {line}"
        if count > 3 * MAX_VALUES:  # each with its key and its line's end
            raise BadInputError(f"{place}: the file holds more than {MAX_VALUES:,} values")
        if token == '"':
            raise BadInputError(f"{place}: a quote is left open")
        if token[0] not in "#\n":
            yield token, place
        line += token.count("\n")


def _entries(
    tokens: Iterator[tuple[str, str]], opened_at: str = "", depth: int = 0
) -> list[_Entry]:
    if depth > MAX_NESTING:
        raise BadInputError(f"{opened_at}: this is nested more than {MAX_NESTING} deep")
    entries: list[_Entry] = []
    for key, place in tokens:
        if key == "]" and depth:
            return entries
        if not re.fullmatch(r"[^\W\d][\w.-]*", key):
            raise BadInputError(
                f"{place}: this is not GML: expected a key, not {key[:40]!r}; {_STRAY_TEXT}"
            )
        word, word_place = next(tokens, ("]", place))
        # A bare word on a later line is the next key, so the fault is on this one.
        if word == "]" or (word_place != place and word[0].isalpha()):
            raise BadInputError(f"{place}: {key[:40]} has no value; {_STRAY_TEXT}")
        value = _entries(tokens, place, depth + 1) if word == "[" else _unquoted(word)
        entries.append(_Entry(key.lower(), value, place))
    if depth:
        raise BadInputError(f"{opened_at}: this bracket is left open")
    return entries


def _unquoted(word: str) -> str:
    text = word[1:-1] if word[0] in '"“' else word
    # Only whole entities: html.unescape alone would also read the "&reg" in "east&region".
    return re.sub(r"&#?\w{1,12};", lambda entity: html.unescape(entity[0]), text).strip()


def _attributes(entry: _Entry, *required: str) -> dict[str, str]:
    attributes: dict[str, str] = {}
    for key, value, place in [] if isinstance(entry.value, str) else entry.value:
        if key in attributes and key in _SINGLE_KEYS:
            raise BadInputError(f"{place}: {key} is given twice")
        if isinstance(value, str):
            attributes[key] = value
    for key in required:
        if not attributes.get(key):
            raise BadInputError(f"{entry.place}: this {entry.key} has no {key}")
    return attributes
