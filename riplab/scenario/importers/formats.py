"""Picks the reader for a file that is not a script."""

import re
from collections.abc import Callable
from pathlib import Path

from riplab.scenario.builder import Scenario, read_scenario
from riplab.scenario.importers.edge_list import read_edge_list
from riplab.scenario.importers.gml import read_gml
from riplab.scenario.importers.graph import MAX_GRAPH_BYTES
from riplab.scenario.importers.graphml import read_graphml
from riplab.scenario.importers.kathara import find_lab_conf, read_lab
from riplab.scenario.syntax.text import read_text

_READERS: dict[str, Callable[[Path], Scenario]] = {
    ".conf": read_lab,
    ".graphml": read_graphml,
    ".xml": read_graphml,
    ".gml": read_gml,
    **dict.fromkeys((".edges", ".edgelist", ".el", ".csv", ".tsv", ".txt"), read_edge_list),
}
_ROUTERS_KEY = re.compile(r"""(?im)^(?:[^#<\n]{0,9999}?[{,])?[ \t]*["']?routers["']?[ \t]*:""")
_OTHER_KEY = re.compile(r"(?im)^(?:networks|hosts|events|defaults)[ \t]*:")


def name_of(path: Path) -> str:
    """A lab goes by its folder's name."""
    if path.is_dir():
        return path.resolve().name
    return path.resolve().parent.name if path.name.lower() == "lab.conf" else path.stem


def read_file(path: Path) -> Scenario:
    if path.is_dir():
        return read_lab(find_lab_conf(path))
    # Notepad adds .txt to whatever name it is given.
    suffixes = [each.lower() for each in path.suffixes if each.lower() != ".txt"]
    if suffixes[-1:] in ([".yaml"], [".yml"], [".json"]):
        return read_scenario(path)
    if suffixes[-1:] == [".startup"]:
        return read_lab(find_lab_conf(path.parent))
    reader = _READERS.get("".join(suffixes[-1:])) or _READERS.get(path.suffix.lower())
    if reader is None:
        return read_scenario(path)
    # A scenario file may have any name.
    text = read_text(path, MAX_GRAPH_BYTES)
    is_graph = re.search(r"(?im)\A\s*<[^<]|^[ \t]*graph\s*\[", text)
    is_scenario = not is_graph and (_ROUTERS_KEY.search(text) or _OTHER_KEY.search(text))
    return read_scenario(path) if is_scenario else reader(path)
