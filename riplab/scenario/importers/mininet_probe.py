"""The process in which a Mininet script builds its Topo, with Mininet unable to start anything.

It takes the script and the choice of topology as arguments, and prints what was built as JSON.
"""

import inspect
import json
import os
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from riplab.errors import BadInputError, CannotRunError, RiplabError, unknown
from riplab.scenario.schema.file import MAX_NETWORKS, MAX_NODES
from riplab.scenario.scripts import ForbiddenError, run_script, running
from riplab.shell_words import module_command

_LAUNCHES = ("subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.fork", "os.forkpty")
_PLACE = "riplab_place"


class _Probe:
    def __init__(self, script: Path) -> None:
        self._script = script
        self._answers = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)

    def answer(self, **answer: Any) -> NoReturn:
        """Exits on the spot, so that no `except` or `finally` in the script can carry on."""
        json.dump(answer, self._answers, default=str, skipkeys=True)
        self._answers.flush()
        sys.stderr.flush()
        os._exit(0)

    def place(self) -> str:
        frames = traceback.walk_stack(sys._getframe())
        lines = (line for frame, line in frames if frame.f_code.co_filename == str(self._script))
        return f"{self._script}, line {next(lines, 1)}"

    def refusal(self, deed: str) -> Callable[..., NoReturn]:
        return lambda *_, **__: self.answer(
            error=f"{self.place()}: this script {deed} when it is imported. Move that under "
            '`if __name__ == "__main__":`, and describe the network in a Topo class'
        )

    def disable_mininet(self) -> None:
        try:
            net, node, clean, topo = (
                import_module(f"mininet.{name}") for name in ("net", "node", "clean", "topo")
            )
        except ImportError as error:
            raise CannotRunError(
                f"{self._script}: a Mininet script needs Mininet's Python package ({error}); "
                f"install it with: {module_command('pip', 'install', 'mininet', 'setuptools')}"
            ) from None
        starts = self.refusal("starts a network")
        net.Mininet.__init__ = net.Mininet.init = node.Node.__init__ = starts
        vars(clean)["cleanup"] = clean.Cleanup.cleanup = self.refusal("runs Mininet's clean-up")
        topo.MultiGraph.add_node = self._placing(topo.MultiGraph.add_node, "nodes", 2 * MAX_NODES)
        topo.MultiGraph.add_edge = self._placing(
            topo.MultiGraph.add_edge, "links", 2 * MAX_NETWORKS
        )
        topo.Topo.addPort = _naming_unknown_nodes(topo.Topo.addPort)
        sys.addaudithook(_forbid_programs)

    def _placing(self, add: Callable[..., Any], kind: str, limit: int) -> Callable[..., Any]:
        numbers = iter(range(limit))

        def add_with_place(*arguments: Any, **options: Any) -> Any:
            if (number := next(numbers, None)) is None:
                self.answer(error=f"{self.place()}: too many {kind}; the limit is {limit}")
            return add(*arguments, **options, **{_PLACE: (number, self.place())})

        return add_with_place


def _naming_unknown_nodes(add_port: Callable[..., Any]) -> Callable[..., Any]:
    """Mininet itself answers a link to an unknown node with a bare KeyError."""

    def add_checked_port(topo: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return add_port(topo, *arguments, **options)
        except KeyError as error:
            raise ValueError(
                f"this link names the node {error}, which has not been added; "
                "add it first with addHost, addSwitch or addNode"
            ) from None

    return add_checked_port


def _forbid_programs(event: str, _: tuple[Any, ...]) -> None:
    if event in _LAUNCHES:
        raise ForbiddenError(
            "this script runs another program when it is imported. "
            'Move that under `if __name__ == "__main__":`'
        )


def _entries(script: Path, names: dict[str, Any]) -> dict[str, Any]:
    if isinstance(names.get("topos"), dict) and names["topos"]:
        return {str(key): build for key, build in names["topos"].items()}
    base = import_module("mininet.topo").Topo
    classes = {
        key: each
        for key, each in names.items()
        if inspect.isclass(each) and issubclass(each, base) and each.__module__ == names["__name__"]
    }
    if not classes:
        raise BadInputError(
            f"{script}, line 1: a Mininet script must define a Topo class or a dictionary such as "
            "topos = {'mine': MyTopo}; a network built by calls to Mininet() cannot be imported"
        )
    return classes


def _build(script: Path, choice: str) -> Any:
    entries = _entries(script, run_script(script))
    name = choice.partition(",")[0]
    is_argument = not name or "=" in name or name[0].isdigit()
    if name not in entries and not is_argument:
        raise BadInputError(f"{script}: {unknown('topology', name, entries)}")
    if name not in entries:
        if len(entries) > 1:
            raise BadInputError(
                f"{script} has several topologies; name one, as in "
                f"{script}:{next(iter(entries))}; choose from {', '.join(entries)}"
            )
        choice = ",".join(filter(None, [*entries, choice]))
    name, arguments, options = import_module("mininet.util").splitArgs(choice)
    with running(script):
        topo = entries[name](*arguments, **options)
    if not isinstance(topo, import_module("mininet.topo").Topo):
        raise BadInputError(f"{script}, line 1: topos[{name!r}] must return a Topo")
    return topo


def _forwards(kind: Any) -> bool:
    """Whether a class of node is named as a router, or turns forwarding on."""
    kind = getattr(kind, "func", kind)  # a functools.partial
    for each in getattr(kind, "__mro__", ()):
        methods = filter(inspect.isfunction, vars(each).values())
        constants = (str(value) for method in methods for value in method.__code__.co_consts)
        if "router" in each.__name__.lower() or any("ip_forward" in text for text in constants):
            return True
    return False


def _describe(topo: Any, whole: str) -> dict[str, Any]:
    def record(options: dict[str, Any], **more: Any) -> dict[str, Any]:
        rest = {key: value for key, value in options.items() if key != _PLACE}
        return {"place": options.get(_PLACE, (0, whole))[1], "options": rest, **more}

    nodes = [
        record(options, name=str(name), forwards=_forwards(options.get("cls")))
        for name, options in topo.g.nodes(data=True)
        if options  # a link to a name that was never added makes an empty node
    ]
    links = [options for _, _, options in topo.links(withInfo=True)]
    links.sort(key=lambda options: options.get(_PLACE, (0,))[0])  # as the script added them
    return {"nodes": nodes, "links": list(map(record, links))}


def main() -> None:
    script, choice = Path(sys.argv[1]), sys.argv[2]
    del sys.argv[1:]
    probe = _Probe(script)
    try:
        probe.disable_mininet()
        topo = _build(script, choice)
        with running(script):
            described = _describe(topo, f"{script}, line 1")
        probe.answer(**described)
    except RiplabError as error:
        probe.answer(error=str(error), cannot_run=isinstance(error, CannotRunError))


if __name__ == "__main__":
    main()
