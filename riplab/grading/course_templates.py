"""A course file's templates: the arguments, files and typed lines that a program expects."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from riplab.errors import unknown

# Lines or words. Those of one group are repeated together.
Template = tuple[tuple[str, ...], ...]

OF_THE_NODE = (
    "name",
    "address",
    "port",
    "update",
    "timeout",
    "garbage",
    "version",
    "split_horizon",
)
OF_AN_INTERFACE = (
    "interface",
    "interface_address",
    "link_local",
    "prefix",
    "network",
    "length",
    "mask",
    "cost",
    "passive",
)
OF_A_KEY = ("key", "key_id", "algorithm")
OF_A_STATIC_ROUTE = ("static", "static_via", "static_metric")
# By field: a setting that not every protocol has.
NEEDS = {"garbage": "garbage", "passive": "passive", **dict.fromkeys(OF_A_KEY, "keys")}
NEEDS |= dict.fromkeys(OF_A_STATIC_ROUTE, "static")
OF_A_NEIGHBOUR = ("neighbour",)
LISTS = ("neighbours", "interfaces", "addresses", "prefixes")
FIELDS = (
    *OF_THE_NODE,
    *OF_AN_INTERFACE,
    *OF_A_NEIGHBOUR,
    *OF_A_KEY,
    *OF_A_STATIC_ROUTE,
    *LISTS,
    "number",
)
# Any other brace is text, so that JSON needs no escapes.
_FIELD = re.compile(r"\{\{(\w+)\}\}|\{([a-z_]+)(?::([^{}\n]*))?\}")


def fields_in(texts: Iterable[str]) -> set[str]:
    return {found[2] for text in texts for found in _FIELD.finditer(text) if found[2]}


def check_fields(text: str, known: Sequence[str]) -> None:
    """Raises ValueError."""
    for _, name, separator in (found.groups() for found in _FIELD.finditer(text)):
        if name and name not in known:
            raise ValueError(unknown("field", name, known))
        if separator is not None and name not in LISTS:
            raise ValueError(f"{{{name}}} is no list, so it takes no separator")


@dataclass(frozen=True)
class Node:
    """The values of the fields. A neighbour has those of the interface that faces it too."""

    own: Mapping[str, object]
    interfaces: Sequence[Mapping[str, object]]
    neighbours: Sequence[Mapping[str, object]]
    keys: Sequence[Mapping[str, object]]
    static: Sequence[Mapping[str, object]]

    def fill(self, template: Template, **more: str) -> list[str]:
        return [
            _filled(text, {**self.own, **self._lists(), **each, **more, "number": number})
            for group in template
            for number, each in enumerate(self._repeats(fields_in(group)), 1)
            for text in group
        ]

    def _repeats(self, fields: set[str]) -> Iterator[Mapping[str, object]]:
        places = self.interfaces if fields.intersection(OF_AN_INTERFACE) else [{}]
        places = self.neighbours if fields.intersection(OF_A_NEIGHBOUR) else places
        keys = self.keys if fields.intersection(OF_A_KEY) else [{}]
        static = self.static if fields.intersection(OF_A_STATIC_ROUTE) else [{}]
        return ({**place, **key, **route} for place in places for key in keys for route in static)

    def _lists(self) -> dict[str, list[object]]:
        return {
            "neighbours": [each["neighbour"] for each in self.neighbours],
            "interfaces": [each["interface"] for each in self.interfaces],
            "addresses": [each["interface_address"] for each in self.interfaces],
            "prefixes": [each["prefix"] for each in self.interfaces],
        }


def _filled(text: str, values: Mapping[str, object]) -> str:
    def value_of(found: re.Match[str]) -> str:
        escaped, name, separator = found.groups()
        if escaped:
            return f"{{{escaped}}}"
        if isinstance(value := values[name], list):
            return str(separator or " ").join(map(str, value))
        return f"{value:g}" if isinstance(value, float) else str(value)

    return _FIELD.sub(value_of, text)
