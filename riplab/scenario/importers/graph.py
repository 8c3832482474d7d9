"""A graph from any format as a lab: each node is a router, and each edge a network."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab.errors import BadInputError, unknown
from riplab.scenario.builder import Scenario, weigh
from riplab.scenario.importers.draft import Draft, Member, UniqueNames, name_at
from riplab.scenario.resolving.weights import MOST_WEIGHT
from riplab.scenario.schema.file import MAX_NETWORKS, MAX_NODES

MAX_GRAPH_BYTES = 20_000_000  # drawing programs save a kilobyte for each node


class Vertex(NamedTuple):
    place: str
    attributes: dict[str, str]


class Edge(NamedTuple):
    place: str
    source: str
    target: str
    attributes: dict[str, str]
    directed: bool = False


@dataclass
class Graph:
    """Attributes have lower-case keys."""

    place: str
    description: str = ""
    vertices: dict[str, Vertex] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # each a kind and a subject

    def add_vertex(self, identifier: str, vertex: Vertex) -> None:
        if first := self.vertices.get(identifier):
            line = first.place.rpartition(", ")[2]
            raise BadInputError(
                f"{vertex.place}: the node id {identifier[:80]} is given twice; "
                f"the first is on {line}"
            )
        if len(self.vertices) >= MAX_NODES:
            raise BadInputError(f"{vertex.place}: too many nodes; the limit is {MAX_NODES}")
        self.vertices[identifier] = vertex

    def add_edge(self, edge: Edge) -> None:
        if len(self.edges) >= 2 * MAX_NETWORKS:  # each may be listed in both directions
            raise BadInputError(f"{edge.place}: too many links; the limit is {MAX_NETWORKS}")
        self.edges.append(edge)


def graph_scenario(graph: Graph) -> Scenario:
    draft = Draft(graph.place, graph.description)
    names = _add_routers(graph, draft)
    weights = filter(None, (_plain(edge.attributes.get("weight")) for edge in graph.edges))
    weights_are_costs = all(
        re.fullmatch(r"0*\d{1,3}(\.0*)?", each) and 1 <= float(each) <= MOST_WEIGHT
        for each in weights
    )
    if not weights_are_costs:
        draft.note(f"Left out the weights, because costs are whole numbers from 1 to {MOST_WEIGHT}")
    weighed = {}
    for edge in _links(graph, names, draft):
        ends = [names[edge.source], names[edge.target]]
        given = {key: value for key, value in edge.attributes.items() if value}
        weight = given.pop("weight", None)
        cost = given.pop("cost", None) or given.pop("metric", None)
        options = {
            "cost": _plain(cost),
            "delay": given.pop("delay", None),
            "loss": given.pop("loss", None),
        }
        if re.fullmatch(r"[\d.]+", options["delay"] or ""):
            draft.note("Left out delays without a unit, such as ms, on", "-".join(ends))
            options["delay"] = None
        draft.leave_out("these attributes of links", *given)
        members = dict.fromkeys(ends, Member(edge.place))
        kept = {key: value for key, value in options.items() if value}
        name = draft.add_network("-".join(ends), edge.place, members, **kept)
        if weight and weights_are_costs and not cost:
            weighed[name] = int(float(weight))
    for kind, subject in graph.left_out:
        draft.leave_out(kind, subject)
    scenario = draft.scenario()
    weigh(scenario, weighed)
    return scenario


def _plain(number: str | None) -> str | None:
    """Spreadsheets and NumPy write 3 as 3E+00."""
    if number and re.fullmatch(r"\d+(\.\d*)?[eE][-+]?\d+", number) and float(number).is_integer():
        return f"{float(number):.0f}"
    return number


def _add_routers(graph: Graph, draft: Draft) -> dict[str, str]:
    labels = {}
    for identifier, (place, attributes) in graph.vertices.items():
        label = attributes.get("label") or attributes.get("name") or identifier
        labels[identifier] = name_at(place, label)
        others = (key for key in attributes if key not in ("label", "name"))
        draft.leave_out("these attributes of nodes", *others)
    unique, names = UniqueNames(reserved=set(labels.values())), {}
    for identifier, label in labels.items():
        names[identifier] = name = unique.take(label)
        if name != label:
            draft.note("Renamed nodes that share a label", name)
        draft.add_node(name, graph.vertices[identifier].place, is_router=True)
    return names


def _links(graph: Graph, names: Mapping[str, str], draft: Draft) -> Iterator[Edge]:
    unanswered: Counter[tuple[str, str]] = Counter()
    for edge in graph.edges:
        for end in (edge.source, edge.target):
            if end not in names:
                raise BadInputError(f"{edge.place}: {unknown('node with the id', end, names)}")
        if edge.source == edge.target:
            draft.leave_out("links from a node to itself", names[edge.source])
        elif edge.directed and unanswered[edge.target, edge.source]:
            unanswered[edge.target, edge.source] -= 1
            told = f"{names[edge.source]}-{names[edge.target]}"
            draft.leave_out("edges that repeat a link in the other direction", told)
        else:
            unanswered[edge.source, edge.target] += edge.directed
            yield edge
