"""Finds where a script's network may depend on an answer that riplab had to make up.

It reads the source, since a branch that was not taken matters as much as one that was. Values
are followed by name, through assignments, arguments and returns, in no particular order.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

_SHELL = {
    *("cmd", "cmdPrint", "sendCmd", "popen", "pexec", "system", "Popen", "run", "call"),
    *("check_output", "check_call", "getoutput", "quietRun", "errRun"),
}
_ANSWERING = _SHELL | {
    *("input", "raw_input", "ping", "pingAll", "pingPair", "pingFull", "pingAllFull", "iperf"),
    *("isUp", "intfIsUp", "updateIP", "updateAddr", "waitOutput", "monitor"),
}
_SETTING = {"setIP", "setDefaultRoute", "setHostRoute", "config", "ifconfig", "configLinkStatus"}
_BUILDING = {"Mininet", "Link", "addHost", "addNode", "addSwitch", "addLink", "delLink"}
SETS_UP = re.compile(
    r"\bip\b.{0,40}\b(add|del|replace|change|set|flush)\b|\broute +(add|del)|ifconfig +\S+ +[^|>\s]"
    r"|forward\w*=|> */proc/sys/net/ipv4/ip_f|^\S*(zebra|ripd|frrinit|bird)\b|conf\w* t|brctl add"
    r"|^\S*ripngd\b|[1-9] *> */proc/sys/net/ipv6/conf/all/forw"
)
_LEAVING = (ast.Return, ast.Raise, ast.Break, ast.Continue)
_Function = ast.FunctionDef | ast.AsyncFunctionDef


def _called(node: ast.AST) -> str:
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return name
    return ""


def _template(node: ast.AST) -> str:
    """A command as far as it is written out, with X for the rest."""
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.BinOp(op=ast.Mod(), left=text) | ast.Call(func=ast.Attribute(text, "format")):
            return _template(text)
        case ast.BinOp():
            return _template(node.left) + _template(node.right)
        case ast.JoinedStr():
            return "".join(map(_template, node.values))
        case ast.List() | ast.Tuple():
            return " ".join(map(_template, node.elts))
    return "X"


def _sets_up(node: ast.AST) -> bool:
    """Whether it is a call that may change an address or a route."""
    if isinstance(node, ast.Call) and node.args and _called(node) in _SHELL:
        command = " ".join(map(_template, node.args))
        return command.startswith("X") or bool(SETS_UP.search(command))
    return _called(node) in _SETTING


def first_setting(tree: ast.Module) -> int | None:
    """The first line outside all classes that may set an address or a route."""
    outside = (each for each in tree.body if not isinstance(each, ast.ClassDef))
    calls = (node for each in outside for node in ast.walk(each) if isinstance(node, ast.Call))
    return min((call.lineno for call in calls if _sets_up(call)), default=None)


def waits_for_good(tree: ast.Module, line: int) -> bool:
    """Whether the line is a pause, or lies in a `while True` that nothing leaves."""
    for node in ast.walk(tree):
        match node:
            case ast.Call() if _called(node) == "pause" and node.lineno == line:
                return True
            case ast.While(test=ast.Constant()) if node.lineno <= line <= (node.end_lineno or 0):
                if not any(isinstance(each, ast.Break | ast.Return) for each in ast.walk(node)):
                    return True
    return False


class Doubts:
    def __init__(self, trees: Mapping[str, ast.Module], asked: Collection[tuple[str, str]]) -> None:
        """`asked` holds each place that got a made-up answer, with "command" or "input"."""
        self._asked = asked
        self._nodes = [
            (file, scope, node) for file, tree in trees.items() for scope, node in _walk(tree, None)
        ]
        self._functions: dict[str, list[_Function]] = defaultdict(list)
        for _, _, node in self._nodes:
            if isinstance(node, _Function):
                self._functions[node.name].append(node)
        # By scope and name, where the answer came from. Attributes and results have no scope.
        self._origins: dict[tuple[ast.AST | None, str], tuple[str, str]] = {}
        self._changing = set(_BUILDING)
        sizes = None
        while sizes != (sizes := (len(self._origins), len(self._changing))):
            for file, scope, node in self._nodes:
                self._follow(file, scope, node)

    def found(self) -> dict[tuple[str, str], str]:
        """For the place and name of each such call, a place that depends on its answer."""
        last_change = {
            (file, scope): node.lineno
            for file, scope, node in self._nodes
            if isinstance(node, ast.Call) and self._changes(node)
        }
        doubts: dict[tuple[str, str], str] = {}
        for file, scope, node in self._nodes:
            if not isinstance(node, ast.expr | ast.stmt):
                continue
            for value in self._deciding(node, last_change.get((file, scope), 0)):
                if origin := self._origin(file, scope, value):
                    doubts.setdefault(origin, f"{file}, line {node.lineno}")
        return doubts

    def is_cut_short(self, file: str, line: int) -> bool:
        """Whether an error at that line, if it is caught, skips a change to the network."""
        return any(
            isinstance(call, ast.Call) and call.lineno >= line and self._changes(call)
            for own_file, _, node in self._nodes
            if own_file == file and isinstance(node, ast.Try) and node.handlers
            if node.lineno <= line < node.handlers[0].lineno
            for part in node.body
            for call in ast.walk(part)
        )

    def _deciding(self, node: ast.expr | ast.stmt, last_change: int) -> list[ast.expr]:
        """The values by which a piece of code decides something about the network."""
        match node:
            case ast.Call() if _sets_up(node) or _called(node) in _BUILDING or self._is_topo(node):
                return [*node.args, *(each.value for each in node.keywords)]
            case ast.If(test=value) | ast.While(test=value) | ast.For(iter=value):
                inside = [each for part in node.body + node.orelse for each in ast.walk(part)]
                leaves = any(isinstance(e, _LEAVING) or _called(e) == "exit" for e in inside)
                if any(map(self._changes, inside)) or (leaves and last_change > node.lineno):
                    return [value]
        return []

    def _is_topo(self, call: ast.Call) -> bool:
        return "topo" in _called(call).lower() and _called(call) not in self._functions

    def _changes(self, node: ast.AST) -> bool:
        return _sets_up(node) or _called(node) in self._changing

    def _origin(self, file: str, scope: ast.AST | None, value: ast.AST) -> tuple[str, str] | None:
        for node in ast.walk(value):
            keys: list[tuple[ast.AST | None, str]] = []
            match node:
                case ast.Call() if _called(node) in _ANSWERING:
                    kind = "input" if "input" in _called(node) else "command"
                    for line in range(node.lineno, (node.end_lineno or 0) + 1):
                        if (place := f"{file}, line {line}", kind) in self._asked:
                            return place, _called(node)
                case ast.Name():
                    keys = [(scope, node.id), (None, node.id)]
                case ast.Attribute():
                    keys = [(None, f".{node.attr}")]
            for key in (*keys, (None, f"{_called(node)}()")):
                if key in self._origins:
                    return self._origins[key]
        return None

    def _follow(self, file: str, scope: _Function | None, node: ast.AST) -> None:
        if scope and self._changes(node):
            self._changing.add(scope.name)
        for value, keys in self._flows(scope, node):
            if origin := self._origin(file, scope, value):
                for key in keys:
                    self._origins.setdefault(key, origin)

    def _flows(
        self, scope: _Function | None, node: ast.AST
    ) -> Iterator[tuple[ast.AST, Iterable[tuple[ast.AST | None, str]]]]:
        """Each value that the node passes on, with the names that get it."""
        match node:
            case ast.Assign():
                yield node.value, [key for each in node.targets for key in _keys(scope, each)]
            case ast.AugAssign() | ast.AnnAssign() | ast.NamedExpr() if node.value:
                yield node.value, _keys(scope, node.target)
            case ast.For():
                yield node.iter, _keys(scope, node.target)
            case ast.withitem() if node.optional_vars:
                yield node.context_expr, _keys(scope, node.optional_vars)
            case ast.Return() | ast.If() if scope:
                # A test passes on what it found, through the return that it leads to.
                if any(isinstance(each, ast.Return) and each.value for each in ast.walk(node)):
                    yield getattr(node, "test", node), [(None, f"{scope.name}()")]
            case ast.Call(func=ast.Attribute(holder, "append" | "extend" | "add" | "update")):
                yield node, _keys(scope, holder)
            case ast.Call():
                for function in self._functions.get(_called(node), ()):
                    names = [each.arg for each in function.args.args if each.arg != "self"]
                    given = dict(zip(names, node.args, strict=False))
                    given |= {each.arg or "": each.value for each in node.keywords}
                    yield from ((value, [(function, name)]) for name, value in given.items())


def _keys(scope: ast.AST | None, target: ast.AST) -> list[tuple[ast.AST | None, str]]:
    match target:
        case ast.Name():
            return [(scope, target.id)]
        case ast.Attribute():
            return [(None, f".{target.attr}")]
        case ast.Subscript() | ast.Starred():
            return _keys(scope, target.value)
        case ast.Tuple() | ast.List():
            return [key for each in target.elts for key in _keys(scope, each)]
    return []


def _walk(tree: ast.AST, scope: _Function | None) -> Iterator[tuple[_Function | None, ast.AST]]:
    """Every node in the order of the source, with the function that it is in."""
    for node in ast.iter_child_nodes(tree):
        yield scope, node
        yield from _walk(node, node if isinstance(node, _Function) else scope)
