"""Reads a list of links, one to a line, as typed or as a spreadsheet or NetworkX saves it."""

import ast
import csv
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import name_at
from riplab.scenario.importers.graph import Edge, Graph, Vertex, graph_scenario
from riplab.scenario.syntax.text import read_text

_END_HEADINGS = (
    ("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "dest"),
    ("from", "to"), ("node1", "node2"), ("nodea", "nodeb"), ("router1", "router2"),
    ("routera", "routerb"),
)  # fmt: skip
_ATTRIBUTES = {"cost", "metric", "weight", "delay", "loss"}
_HEADINGS = _ATTRIBUTES.union(*_END_HEADINGS)
_DELIMITERS = "\t;,|"
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|(#.*)|(\S+)')
_ARROWS = ("-", "--", "->", "<->", "\N{EN DASH}", "\N{EM DASH}")


class _Row(NamedTuple):
    place: str
    cells: list[str]
    attributes: dict[str, str]


def read_edge_list(path: Path) -> Scenario:
    graph = Graph(f"{path}, line 1")
    rows = _rows(read_text(path), path)
    start, columns = _header(rows)
    for title in rows[: max(start - 1, 0)]:
        graph.left_out.append(("what is above the header", title.place.rpartition(", ")[2]))
    spellings: dict[str, str] = {}
    for row in rows[start:]:
        if start and _headings(row) == columns:  # two tables were joined
            continue
        if any(row.cells[len(columns) :]):
            raise BadInputError(
                f"{row.place}: expected at most {len(columns)} columns ({', '.join(columns)}); "
                "quote names that hold spaces or commas, or name the columns in a header"
            )
        cells = dict(zip(columns, row.cells, strict=False)) | row.attributes
        ends = [
            name_at(row.place, end) for key in ("source", "target") if (end := cells.pop(key, ""))
        ]
        if not start:
            _check_weight(row, cells.get("weight", ""))
        if len(ends) < 2 and any(cells.values()):
            raise BadInputError(f"{row.place}: a link needs a node at each end")
        for end in ends:
            if end.casefold() not in spellings:
                spellings[end.casefold()] = end
                graph.add_vertex(end, Vertex(row.place, {}))
        if len(ends) == 2:
            source, target = (spellings[end.casefold()] for end in ends)
            graph.add_edge(Edge(row.place, source, target, cells, directed=True))
    return graph_scenario(graph)


def _check_weight(row: _Row, weight: str) -> None:
    if weight and not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", weight):
        raise BadInputError(
            f"{row.place}: expected two names and perhaps a cost, not {weight[:80]!r}; "
            "quote names that hold spaces, or start with the header `source,target,cost`"
        )


def _rows(text: str, path: Path) -> list[_Row]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not re.match(r'\s*("?#|%|//|"?sep=.\W*$)', line):
            place = f"{path}, line {number}"
            lines.append((place, *_split_attributes(line, place)))
    bare = [_QUOTED.sub("x", line).partition(" #")[0].strip(" ") for _, line, _ in lines]
    counts = Counter(mark for line in bare for mark in _DELIMITERS if mark in line.rstrip("\t"))
    delimiter = max(_DELIMITERS, key=lambda mark: counts[mark])
    rows = []
    for (place, line, attributes), plain in zip(lines, bare, strict=True):
        # Tabs and spaces are mixed in a typed list, so a line without the delimiter is words.
        if 2 * counts[delimiter] >= len(lines) and delimiter in plain:
            cells = _cells(line, delimiter, place)
        else:
            cells = _words(line)
        if any(cells):
            rows.append(_Row(place, cells, attributes))
    indent = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [row._replace(cells=row.cells[indent:]) for row in rows]


def _cells(line: str, delimiter: str, place: str) -> list[str]:
    if line.count('"') % 2:
        raise BadInputError(f"{place}: a quote is left open; a link must be on one line")
    if '"' not in line:
        line = line.partition(" # ")[0]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise BadInputError(f"{place}: {error}") from None
    return [cell.strip() for cell in cells]


def _words(line: str) -> list[str]:
    words = [quoted or word for quoted, comment, word in _WORD.findall(line) if not comment]
    return [word for word in words if word not in _ARROWS]


def _split_attributes(line: str, place: str) -> tuple[str, dict[str, str]]:
    """NetworkX ends each line with a dictionary."""
    ends, brace, rest = line.rstrip().partition("{")
    if not (brace and rest.endswith("}") and ends.endswith((" ", *_DELIMITERS))):
        return line, {}
    try:
        written = ast.literal_eval(brace + rest).items()
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        raise BadInputError(f"{place}: expected attributes such as {{'cost': 2}}") from None
    return ends, {str(key).lower(): str(value) for key, value in written}


def _as_headings(row: _Row) -> list[str]:
    return [re.sub(r"[\s_-]", "", cell.lower()) for cell in row.cells]


def _headings(row: _Row) -> list[str] | None:
    words = _as_headings(row)
    for source, target in _END_HEADINGS:
        if source in words and target in words:
            ends = {source: "source", target: "target"}
            return [ends.get(word, word or f"column {n}") for n, word in enumerate(words, 1)]
    return None


def _header(rows: list[_Row]) -> tuple[int, list[str]]:
    """The index of the first row of links, and what each column holds."""
    for index, row in enumerate(rows[:10]):
        if columns := _headings(row):
            if repeated := [key for key, count in Counter(columns).items() if count > 1]:
                raise BadInputError(f"{row.place}: the column {repeated[0]} is given twice")
            return index + 1, columns
    words = _as_headings(rows[0])[:2] if rows else []
    # Two headings of ends may be a link, as in `router1 dst`; one beside an attribute is not.
    if _HEADINGS.issuperset(words) and _ATTRIBUTES.intersection(words):
        raise BadInputError(
            f"{rows[0].place}: this header lacks a column for one end of the links; "
            "it needs both `source` and `target`"
        )
    return 0, ["source", "target", "weight"]
