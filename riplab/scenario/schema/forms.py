"""The forms in which a declared option can be written, and the sections made from options."""

import re
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, WithJsonSchema, WrapValidator, create_model

from riplab.errors import unknown
from riplab.protocols import PROTOCOLS
from riplab.protocols.ripng import descriptor_of
from riplab.scenario.schema import rip_forms as rip
from riplab.scenario.schema import types as t
from riplab.scenario.schema.text_forms import FormatsSection, formats_of
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.places import keyword
from riplab.scenario.syntax.resolvers import NameResolver, OneVersion, of_this_version
from riplab.scenario.syntax.sections import Section, by_name
from riplab_router.options import Option


class Form(NamedTuple):
    type: Any
    shown_as: str  # in the docs' tables
    # From what was written to the value that a router is given.
    convert: Callable[[Any, NameResolver], Any] = lambda value, _: value
    bounded: Callable[[float, float], Any] | None = None  # its type, given an option's bounds


def _read(kind: Any, reader: Callable[[Any], Any]) -> Any:
    return Annotated[kind, BeforeValidator(reader)]


def _names(least: Any, most: Any) -> Any:
    return Annotated[t.Names, Field(min_length=least or None, max_length=most)]


@cache
def _choice(*words: str) -> Form:
    return Form(t.one_of(*words), ", ".join(f"`{each}`" for each in words))


def _protocols(written: Any, _: Any) -> str | list[str]:
    """One stays a plain name."""
    words = re.split(r"\s*[,+]\s*", written) if isinstance(written, str) else v.as_list(written)
    names = list(dict.fromkeys(keyword(str(each)).replace("_", "-") for each in words))
    for name in names or [v.describe(written)]:
        if name not in PROTOCOLS:
            raise ValueError(unknown("protocol", name, PROTOCOLS))
    parts = descriptor_of(names).parts
    return [each.settings.protocol for each in parts] if parts else names[0]


_PROTOCOL = _choice(*PROTOCOLS).type
_MOST_JOINED = 200
_WORDS = WithJsonSchema({"type": ["array", "string"], "items": {"type": ["string", "number"]}})
_ROUNDS = WithJsonSchema(
    {
        "anyOf": [
            {"type": "integer", "minimum": 1, "maximum": v.MAX_ROUNDS},
            {"const": "until-stable"},
        ]
    }
)

FORMS = {
    "flag": Form(bool, "true or false"),
    "integer": Form(int, "a whole number", bounded=t.integer),
    "count": Form(t.Count, "1 to 10,000"),
    "rounds": Form(
        Annotated[_read(int | str, v.read_rounds), _ROUNDS], "1 to 1,000, or `until-stable`"
    ),
    "bits": Form(_read(t.integer(0, 16), v.read_number), "0 to 16"),
    "metric": Form(t.Metric, "1 to 255"),
    "seconds": Form(t.seconds(0), "seconds", bounded=t.seconds),
    "timer": Form(t.Timer, "seconds, at least 1"),
    "interval": Form(t.seconds(0.1), "seconds, at least 0.1"),
    "seconds or off": Form(_read(t.seconds(0), v.off_is_zero), "seconds, or `off`"),
    "seconds or random": Form(_read(t.seconds(0) | None, v.random_is_none), "seconds, or `random`"),
    "name": Form(t.Name, "a name"),
    "names": Form(t.Names, "names", bounded=_names),
    "events": Form(Annotated[list[Any], Field(min_length=1, max_length=_MOST_JOINED)], "events"),
    "network": Form(t.Name, "a network"),
    "text": Form(t.Name, "text"),
    "protocol": Form(
        Annotated[_PROTOCOL | list[_PROTOCOL], WrapValidator(_protocols)],  # type: ignore[valid-type]
        f"{_choice(*PROTOCOLS).shown_as}, or `[rip, ripng]`",
    ),
    "version": Form(_read(t.integer(1, 2), v.read_version), "1 or 2"),
    "split horizon": Form(
        _read(Literal["none", "simple", "poison"], v.read_split_horizon),
        "`none`, `simple`, `poison`",
    ),
    "command": Form(
        Annotated[_read(list[str], v.read_command), _WORDS], "words", lambda words, _: tuple(words)
    ),
    "interfaces": Form(
        t.Names, "networks", lambda texts, names: tuple(filter(None, map(names.interface, texts)))
    ),
    "neighbours": Form(
        t.Names, "routers", lambda texts, names: tuple(map(OneVersion(names).neighbour, texts))
    ),
    "prefixes": Form(
        t.Names, "prefixes", lambda texts, names: of_this_version(names.prefix, texts)
    ),
    "static routes": Form(_read(list[rip.StaticSection], v.as_list), "routes", rip.static_routes),
    "keys": Form(_read(list[rip.KeySection], v.as_list), "keys", rip.keys_of),
    "password": Form(rip.Secret, "text", rip.password_keys),
    "filter": Form(rip.FilterSection, "`allow`, `deny` or `rules`", rip.filter_of),
    "offsets": Form(_read(list[rip.OffsetSection], v.as_list), "offsets", rip.offsets_of),
    "flag or prefixes": Form(
        Annotated[bool | t.Names | None, Field(union_mode="left_to_right")],
        "true, false or prefixes",
        rip.announced,
    ),
    "formats": Form(FormatsSection, "`join`, `route` and `chat`", formats_of),
    "files": Form(_read(list[str], v.as_list), "paths", lambda paths, _: tuple(paths)),
    "port cost": Form(t.integer(1, 65535), "1 to 65535"),
    "port costs": Form(
        _read(dict[str, Annotated[int, Field(ge=1, le=65535)]], by_name), "a mapping"
    ),
}


def form_of(option: Option) -> Form:
    return FORMS[option.form] if isinstance(option.form, str) else _choice(*option.form)


def field_of(option: Option, alias: str = "") -> tuple[Any, Any]:
    form = form_of(option)
    kind = form.bounded(*option.bounds) if form.bounded and option.bounds else form.type
    default = list(option.default) if isinstance(option.default, tuple) else option.default
    default = None if is_dataclass(default) else default
    field = Field(default, alias=alias or option.key or None, description=option.about)
    is_section = isinstance(kind, type) and issubclass(kind, Section)  # which reads null as {}
    return kind | None if default is None and not is_section else kind, field


def section_of(name: str, options: Mapping[str, Option], base: type[Section] = Section) -> Any:
    """A section with a key for each option. Python reserves `from`, so that one is `source`."""
    fields: dict[str, Any] = {
        "source" if key == "from" else key: field_of(option, key * (key == "from"))
        for key, option in options.items()
    }
    return create_model(name, __base__=base, **fields)
