"""The Internet Topology Zoo by name, from the topohub package."""

import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType

from riplab.errors import BadInputError, CannotRunError, unknown
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.graph import Edge, Graph, Vertex, graph_scenario
from riplab.shell_words import module_command


def find_zoo_name(written: str) -> str:
    """The name as the Zoo spells it."""
    folder = Path(_topohub().__path__[0], "data", "topozoo")
    names = {path.stem.lower(): path.stem for path in sorted(folder.glob("*.json"))}
    if found := names.get(written.strip().lower()):
        return found
    message = unknown("Topology Zoo network", written, names.values())
    hint = "" if "; " in message else f"; the names are those of the files in {folder}"
    raise BadInputError(f"zoo:{written[:120]}: {message}{hint}")


def read_zoo(name: str) -> Scenario:
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):  # it closes no file
        network = _topohub().get(f"topozoo/{name}")
    place = f"zoo:{name}"
    graph = Graph(place, f"{name}, from the Internet Topology Zoo.")
    for node in network["nodes"]:
        graph.add_vertex(str(node["id"]), Vertex(place, {"name": node.get("name", "").strip()}))
    for edge in network["edges"]:
        graph.add_edge(Edge(place, str(edge["source"]), str(edge["target"]), {}))
    graph.left_out += [("the geography", "positions"), ("the geography", "link lengths")]
    return graph_scenario(graph)


def _topohub() -> ModuleType:
    try:
        return import_module("topohub")
    except ImportError:
        raise CannotRunError(
            "the Topology Zoo needs the topohub package, which is riplab's `zoo` extra. "
            f"Install it with: {module_command('pip', 'install', 'topohub')}"
        ) from None
