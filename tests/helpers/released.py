"""Holds the Python API to the list that tests/released_names.py made."""

import inspect
import json

import riplab
from released_names import fields_of, parameters_of
from support import DATA

RELEASED = json.loads((DATA / "released-names.json").read_bytes())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
GATHERING = ("VAR_POSITIONAL", "VAR_KEYWORD")


def broken_calls(old, new):
    """The ways in which a call that suited the `old` parameters would not suit the `new`."""
    by_name = {name: (index, kind, default) for index, (name, kind, default) in enumerate(new)}
    for index, (name, kind, default) in enumerate(old):
        if kind in GATHERING:
            places = [at for at, now, _ in by_name.values() if now == kind]
            if not places or (kind == "VAR_POSITIONAL" and places != [index]):
                yield f"*{name} has gone or moved"
        elif name not in by_name:
            yield f"{name} has gone"
        else:
            new_index, new_kind, new_default = by_name[name]
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"{name} has become {new_kind}"
            elif kind in BY_POSITION and new_index != index:
                yield f"{name} has moved"
            if default not in (None, new_default):
                yield f"the default of {name} was {default}"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and kind not in GATHERING and default is None:
            yield f"{name} is new and has no default"


def broken_members(cls, released):
    bases = [each.__name__ for each in cls.__mro__]
    yield from (f"it is no longer a {each}" for each in released["bases"] if each not in bases)
    yield from (f"{each} has gone" for each in released["fields"] if each not in fields_of(cls))
    for name, parameters in released["members"].items():
        # What only __getattr__ supplies cannot be seen by help(), an editor or a subclass.
        if not any(name in vars(each) for each in cls.__mro__):
            yield f"{name} has gone"
        elif inspect.isroutine(getattr(cls, name)) != (parameters is not None):
            yield f"{name} has changed between a method and an attribute"
        elif parameters is not None:
            now = parameters_of(getattr(cls, name))
            yield from (f"{name}: {each}" for each in broken_calls(parameters, now))


def broken_promises(name):
    """What has changed about one of the names in riplab.__all__, in words."""
    if name not in riplab.__all__:
        return ["it is not in riplab.__all__"]
    thing, released = getattr(riplab, name), RELEASED["python"][name]
    if "parameters" in released:
        return list(broken_calls(released["parameters"], parameters_of(thing)))
    return list(broken_members(thing, released))
