"""Writes the pages that derive from what settings and events declare: `python docs/generate.py`."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from pathlib import Path

from riplab.protocols import EVENTS, PROTOCOLS
from riplab.scenario.schema.event_text import usage
from riplab.scenario.schema.forms import form_of
from riplab.scenario.schema.json_schema import scenario_schema
from riplab.services import SERVICES
from riplab_router.options import REQUIRED, Option, declared
from riplab_router.switching.ethernet.settings import StationSettings, SwitchSettings

_NOTICE = "<!-- Written by docs/generate.py, from the declarations in the source. -->\n"
_SETTINGS = """\
# Settings

Write a router's settings under its name in a [scenario file](scenarios.md), or under `defaults` for
every router. `--set KEY=VALUE` changes one for a whole run, and the [`set` event](events.md#set)
changes one while the routers run. riplab refuses a setting that the protocol would ignore.

In a lab with both RIP and RIPng, a `ripng` section holds the
[settings for RIPng alone](ripng.md#both-protocols-at-once). RIPng's `infinity` is at most 254.

A time may have a unit, as in `500 ms` or `2 min`, and is at most a day.
"""
_EVENTS = """\
# Events

Write an event in a [scenario file](scenarios.md) as `- cost: {network: net1, to: 4}`, or type it as
`cost net1 4` in the file, after `--event`, or in [the shell](shell.md). Each is also a method of
`Scenario` and, except for `speak` and `rounds`, of `RunningNetwork`. There, `from` is called
`source`.

An event waits until the network has settled. Give it `after`, and it comes that many seconds after
the event before it instead.
"""


def pages() -> dict[str, str]:
    return {
        "settings.md": "\n".join([_NOTICE, _SETTINGS, *_settings()]),
        "events.md": "\n".join([_NOTICE, _EVENTS, *_events()]),
        "scenario.schema.json": json.dumps(scenario_schema(), indent=2) + "\n",
    }


def _settings() -> Iterator[str]:
    every = {name: declared(each.settings) for name, each in PROTOCOLS.items()}
    owners: dict[tuple[str, str], list[str]] = {}
    for protocol, options in every.items():
        for key, option in options.items():
            owners.setdefault((key, option.about), []).append(protocol)
    groups: dict[tuple[str, ...], dict[str, Option]] = {tuple(every): {}, (next(iter(every)),): {}}
    for (key, _), protocols in owners.items():
        groups.setdefault(tuple(protocols), {})[key] = every[protocols[0]][key]
    for names, options in groups.items():
        yield f"## For {'every protocol' if len(names) == len(every) else _listed(names, 'and')}\n"
        yield _options(options)
    yield "## Defaults that depend on the protocol\n"
    yield "Each table above gives the default of the first protocol that it is for.\n"
    varying = [
        key
        for (key, _), protocols in owners.items()
        if key != "protocol" and len({_default(every[each][key]) for each in protocols}) > 1
    ]
    rows = ([name, *(_default(own.get(key)) for key in varying)] for name, own in every.items())
    yield _table(["Protocol", *(f"`{key}`" for key in varying)], rows)
    for title, settings in (("Switches", SwitchSettings), ("Hosts", StationSettings)):
        yield f"## {title}\n"
        yield _options(declared(settings))
    for kind, service in SERVICES.items():
        yield f"## The service {kind}\n"
        yield f"{service.about} See [services](services.md).\n"
        yield _options(service.keys)


def _events() -> Iterator[str]:
    for event in dict.fromkeys(EVENTS.values()):
        yield f"## {', '.join(event.verbs)}\n"
        yield "".join(f"- `{usage(verb)}`: {about}\n" for verb, about in event.verbs.items())
        owners = [f"`{name}`" for name, each in PROTOCOLS.items() if event in each.events]
        lacking = [f"`{n}`" for n, p in PROTOCOLS.items() if event.verbs.keys() & p.lacks_events]
        remarks = [
            "It opens a phase." if event.opens_phase else "It opens no phase.",
            f"It needs the protocol {' or '.join(owners)}." * bool(owners),
            f"It cannot be used with the protocol {' or '.join(lacking)}." * bool(lacking),
            "A file gives its value without a key." * event.is_bare,
        ]
        yield " ".join(filter(None, remarks)) + "\n"
        yield _options(event.keys)


def _options(options: Mapping[str, Option]) -> str:
    rows = (_row(name, option) for name, option in options.items())
    return _table(["Key", "Value", "Default", "Meaning"], rows)


def _row(name: str, option: Option) -> list[str]:
    value, is_renamed = form_of(option).shown_as, option.key and not name.startswith(option.key)
    if option.bounds:
        value += ", {:,} to {:,}".format(*option.bounds)
    remarks = [
        option.about,
        f"`{option.key}` is accepted too." if is_renamed else "",
        "It can differ between interfaces." * option.per_interface,
        "No event can change it." * option.fixed,
        f"For the kind {_listed(option.kinds)}." * bool(option.kinds),
    ]
    key = name if is_renamed else option.key or name
    return [f"`{key}`", value, _default(option), " ".join(filter(None, remarks))]


def _default(option: Option | None) -> str:
    if not option or option.default in (None, (), {}) or is_dataclass(option.default):
        return ""
    return "required" if option.default is REQUIRED else str(option.default).lower()


def _listed(words: Sequence[str], last: str = "or") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _table(headings: list[str], rows: Iterable[list[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_bytes(text.encode())
