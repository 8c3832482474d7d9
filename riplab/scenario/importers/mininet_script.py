"""Recognises a Mininet script, and has it build its Topo in a process of its own.

Importing Mininet can replace Python's logger class, so the caller's process never does.
"""

import ast
import json
import subprocess
import sys
import warnings
from pathlib import Path

from riplab.errors import BadInputError, CannotRunError
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.mininet_topo import TopoLink, TopoNode, topo_scenario
from riplab.scenario.scripts import running
from riplab.scenario.syntax.text import read_text

_TIMEOUT_S = 60


def is_mininet_script(path: Path) -> bool:
    """Decided without running it. A script that makes a riplab.Scenario is never one."""
    with running(path), warnings.catch_warnings(action="ignore"):
        tree = ast.parse(read_text(path), str(path))
    packages, imported, used = set(), set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.Import():
                packages |= {each.name.partition(".")[0] for each in node.names}
            case ast.ImportFrom():
                packages.add((node.module or "").partition(".")[0])
                imported |= {each.asname or each.name for each in node.names}
            case ast.Name(id=name) | ast.Attribute(attr=name):
                used.add(name)
    defined = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    if "build" in imported or ("build" in defined and "mininet" not in packages):
        return False
    if "riplab" in packages and {"Scenario", "Experiment", "build"} & (used | imported | defined):
        return False
    return "mininet" in packages or "topos" in used | imported


def read_mininet_script(path: Path, choice: str) -> Scenario:
    """`choice` is what `mn --topo` takes: NAME,ARGUMENT,KEY=VALUE."""
    command = [sys.executable, "-P", "-m", f"{__package__}.mininet_probe", str(path), choice]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, timeout=_TIMEOUT_S
        )
        answer = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        raise BadInputError(f"{path}: the script built no topology in {_TIMEOUT_S} s") from None
    except json.JSONDecodeError:
        raise BadInputError(f"{path}: the script ended before it built a topology") from None
    if "error" in answer:
        raise (CannotRunError if answer.get("cannot_run") else BadInputError)(answer["error"])
    nodes = [TopoNode(**each) for each in answer["nodes"]]
    links = [TopoLink(**each) for each in answer["links"]]
    return topo_scenario(f"{path}, line 1", nodes, links)
