"""Reads GraphML. NetworkX's reader would expand entities, merge repeated ids and name no line."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.graph import MAX_GRAPH_BYTES, Edge, Graph, Vertex, graph_scenario
from riplab.scenario.syntax.text import read_text

MAX_NESTING = 100


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    place: str
    text: list[str] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)

    def required(self, key: str) -> str:
        if not self.attributes.get(key):
            raise BadInputError(f"{self.place}: this <{self.tag}> has no {key}")
        return self.attributes[key]


def read_graphml(path: Path) -> Scenario:
    return graph_scenario(_Reader(path).read(read_text(path, MAX_GRAPH_BYTES)))


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._blank_lines = path, 0
        self._graph = Graph(f"{path}, line 1")
        self._open: list[_Element] = []
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._graphs = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = lambda text: self._open[-1].text.append(text)
        self._parser.EntityDeclHandler = self._refuse_entity

    def read(self, text: str) -> Graph:
        # XML allows nothing before its declaration, not even a blank line.
        document = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(document))
        try:
            self._parser.Parse(document, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise BadInputError(f"{self._place()}: this is not XML: {cause}") from None
        return self._graph

    def _place(self) -> str:
        return f"{self._path}, line {self._parser.CurrentLineNumber + self._blank_lines}"

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise BadInputError(f"{self._place()}: entities are not expanded; write &{name}; out")

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag, place = qualified.rpartition(":")[2].lower(), self._place()
        if not self._open and tag != "graphml":
            raise BadInputError(f"{place}: this is not GraphML; it starts with <{tag[:80]}>")
        if len(self._open) >= MAX_NESTING:
            raise BadInputError(f"{place}: this is nested more than {MAX_NESTING} deep")
        if tag == "graph" and len(self._open) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise BadInputError(f"{place}: a second graph starts here; a file holds one")
        tidy = {key.lower(): value.strip() for key, value in attributes.items()}
        self._open.append(_Element(tag, tidy, place))

    def _end(self, _: str) -> None:
        element = self._open.pop()
        text = "".join(element.text).strip()
        match element.tag:
            case "key":
                self._end_key(element)
            case "default":
                self._open[-1].data["default"] = text
            case "data" if text:
                key = element.required("key")
                name, data = self._key_names.get(key, key.lower()), self._open[-1].data
                if name in data and data[name] != text:
                    raise BadInputError(f"{element.place}: {name} is given twice")
                data[name] = text
            case "nodelabel" if text:  # yEd keeps the name deep in the drawing
                nodes = [each for each in self._open if each.tag == "node"]
                for node in nodes[-1:]:
                    node.data.setdefault("label", text)
            case "node":
                vertex = Vertex(element.place, self._defaults["node"] | element.data)
                self._graph.add_vertex(element.required("id"), vertex)
            case "edge":
                self._end_edge(element)
            case "hyperedge":
                self._graph.left_out.append(("hyperedges", element.place.rpartition(", ")[2]))

    def _end_key(self, key: _Element) -> None:
        identifier = key.required("id")
        if identifier in self._key_names:
            raise BadInputError(f"{key.place}: the key {identifier} is given twice")
        self._key_names[identifier] = name = key.attributes.get("attr.name", identifier).lower()
        for kind, defaults in self._defaults.items():
            if key.data.get("default") and key.attributes.get("for", "all") in (kind, "all"):
                defaults[name] = key.data["default"]

    def _end_edge(self, edge: _Element) -> None:
        usual = self._open[-1].attributes.get("edgedefault", "").lower() == "directed"
        directed = edge.attributes.get("directed", str(usual)).lower() in ("true", "1")
        source, target = edge.required("source"), edge.required("target")
        data = self._defaults["edge"] | edge.data
        self._graph.add_edge(Edge(edge.place, source, target, data, directed))
