"""Lists the names that a release made public, for the tests that keep them working.

    python tests/released_names.py 01d2487 > tests/data/released-names.json

It unpacks that commit, and describes the code that it finds there, never this checkout's.
"""

import dataclasses
import inspect
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from types import SimpleNamespace

EVENTS = {
    **dict.fromkeys(("down", "up", "cut", "mend"), "net1"),
    **dict.fromkeys(("stop", "start", "speak"), "r1"),
    **{kind: {"from": "r1", "to": "r2"} for kind in ("ping", "query", "chat", "trace", "fetch")},
    "poll": {"from": "r1", "to": ["r2"]},
    "lose": "r1/net1",
    "cost": {"network": "net1", "to": 2},
    "set": {"update": 20},
}
UNDONE = {"up": "down", "mend": "cut", "start": "stop"}
# For the settings whose default is to be absent.
VALUES = {"send": "v2", "password": "a", "phase": 5, "import": {}, "export": {}}
OF_A_SWITCH = ("arp_timeout", "index_bits", "invalidate", "offload")
PROTOCOLS = ("rip", "text", "path-vector", "link-state", "distance-table")


def parameters_of(function):
    """Each as its name, its kind, and its default in writing, or None if it has none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members_of(cls):
    """What riplab's own classes define. A method has its parameters, and the rest have None."""
    members = {}
    for owner in (each for each in reversed(cls.__mro__) if each.__module__.startswith("riplab")):
        for name in vars(owner):
            is_special = name in ("__init__", "__enter__", "__exit__", "__bool__", "__call__")
            if is_special or not name.startswith("_"):
                member = getattr(cls, name)
                members[name] = parameters_of(member) if inspect.isroutine(member) else None
    return members


def fields_of(cls):
    return [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []


def attributes_of_instances(riplab, folder):
    with riplab.Lab(out=folder) as lab:
        made = [lab, lab.start("chain:2"), riplab.Experiment("title"), riplab.Scenario()]
        lab.close(report=False)
    return {type(each).__name__: [n for n in dir(each) if n[0] != "_"] for each in made}


def keys_in(schema, part=None, path=""):
    """The path of every key that a JSON Schema allows, and of every word that a key may hold."""
    part = schema if part is None else part
    if "$ref" in part:
        yield from keys_in(schema, schema["$defs"][part["$ref"].rpartition("/")[2]], path)
    yield from (f"{path}={word}" for word in part.get("enum", ()) if isinstance(word, str))
    for name, inner in part.get("properties", {}).items():
        yield f"{path}/{name}"
        yield from keys_in(schema, inner, f"{path}/{name}")
    inners = [part.get("items"), part.get("additionalProperties")]
    for inner in (
        *inners,
        *(each for k in ("anyOf", "oneOf", "allOf") for each in part.get(k, ())),
    ):
        if isinstance(inner, dict):
            yield from keys_in(schema, inner, path)


def scenario(protocol="rip", settings=None, **sections):
    """Two routers on one network. `settings` are r1's."""
    return {
        "defaults": {"protocol": protocol},
        "routers": {"r1": settings or {}, "r2": {}},
        "networks": {"net1": ["r1", "r2"]},
        **sections,
    }


def _python(riplab):
    found = {}
    instances = attributes_of_instances(riplab, Path("instances"))
    for name in riplab.__all__:
        thing = getattr(riplab, name)
        if not inspect.isclass(thing):
            found[name] = {"parameters": parameters_of(thing)}
            continue
        found[name] = {
            "bases": [each.__name__ for each in thing.__mro__[1:-1]],
            "members": members_of(thing),
            "fields": fields_of(thing),
            "attributes": [each for each in instances.get(name, ()) if not hasattr(thing, each)],
        }
    return found


def _commands():
    import typer

    from riplab.cli.main import app

    def flags(command):
        options = (each for each in command.params if each.param_type_name == "option")
        shown = (each for each in options if not each.hidden)
        return [flag for each in shown for flag in (*each.opts, *each.secondary_opts)]

    root = typer.main.get_command(app)
    commands = {"": root, **root.commands}
    return {name: [*flags(each), "-h", "--help"] for name, each in commands.items()}


def _plugin():
    from riplab import pytest_plugin

    options, markers = [], []
    group = SimpleNamespace(addoption=lambda flag, **_: options.append(flag))
    pytest_plugin.pytest_addoption(SimpleNamespace(getgroup=lambda _: group))
    pytest_plugin.pytest_configure(
        SimpleNamespace(addinivalue_line=lambda _, line: markers.append(line.partition("(")[0]))
    )
    fixtures = [n for n, each in vars(pytest_plugin).items() if "Fixture" in type(each).__name__]
    return {"options": options, "markers": markers, "fixtures": fixtures}


def _uses(riplab, schema):
    """For each setting, event and measure, scenario() arguments that the release accepts."""
    from riplab.model.claims import MEASURES
    from riplab.scenario.builder import make_plan
    from riplab.scenario.schema import EVENT_KINDS

    def accepted(**arguments):
        for protocol in PROTOCOLS:
            Path("use.json").write_text(json.dumps(scenario(protocol, **arguments)))
            try:
                make_plan(riplab.load("use.json"))
            except riplab.BadInputError as error:
                refusal = error
            else:
                return {"protocol": protocol, **arguments}
        raise refusal

    def settings(name):
        kind = {"kind": "l3-switch"} if name in OF_A_SWITCH else {}
        return {**kind, name: VALUES.get(name, section[name].get("default"))}

    def events(kind):
        return [{each: EVENTS[each]} for each in (UNDONE.get(kind), kind) if each]

    def claim(measure):
        names = {"router": "r1", "neighbour": "r2", "to": "net1", "node": "r1", "name": "net1"}
        return {"measure": measure, **{key: names[key] for key in MEASURES[measure]}, "equals": 0}

    section = schema["$defs"]["SettingsSection"]["properties"]
    return {
        "settings": {name: accepted(settings=settings(name)) for name in section},
        "events": {kind: accepted(events=events(kind)) for kind in EVENT_KINDS},
        "measures": {name: accepted(expect=[claim(name)]) for name in MEASURES},
    }


def _describe():
    import riplab

    def ask(*arguments):
        return json.loads(subprocess.check_output([sys.executable, "-m", "riplab", *arguments]))

    assert Path(riplab.__file__).resolve().is_relative_to(Path.cwd().resolve())
    schema = ask("schema")
    return {
        "python": _python(riplab),
        "commands": _commands(),
        "plugin": _plugin(),
        **_uses(riplab, schema),
        "schema": sorted(set(keys_in(schema))),
    }


def _one_name_a_line(value, depth=0):
    is_a_use = depth == 2 and "protocol" in value
    if is_a_use or not value or not isinstance(value, dict):
        return json.dumps(value, indent=None if depth > 1 else 4)
    indent = "\n" + " " * (depth + 1)
    items = (f"{json.dumps(k)}: {_one_name_a_line(v, depth + 1)}" for k, v in value.items())
    return "{" + indent + f",{indent}".join(items) + indent[:-1] + "}"


def main(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder)
        path = {"PYTHONPATH": os.pathsep.join([folder, str(Path(folder, "router"))])}
        command = [sys.executable, Path(__file__).resolve()]
        described = subprocess.check_output(command, cwd=folder, env=os.environ | path)
    print(_one_name_a_line({"commit": commit, **json.loads(described)}))


if __name__ == "__main__":
    if sys.argv[1:]:
        main(sys.argv[1])
    else:
        print(json.dumps(_describe()))
