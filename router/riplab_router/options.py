"""How a setting, or a key of an event, is declared. The schema and the docs derive from this."""

from collections.abc import Callable
from dataclasses import MISSING, field
from functools import cache
from typing import Any, NamedTuple

REQUIRED: Any = ...


class Option(NamedTuple):
    # The words that it may be, or a name from FORMS in riplab/scenario/schema/forms.py.
    form: str | tuple[str, ...]
    about: str
    default: Any = REQUIRED
    bounds: tuple[float, float] | None = None  # of a number, or of a list's length
    key: str = ""  # in a file, if that is not its name
    per_interface: bool = False
    fixed: bool = False  # no `set` event may change it
    kinds: tuple[str, ...] = ()  # the kinds of node that take it; none: all
    optional: bool = False  # only a protocol that lists it in `takes` has it


def setting(default: Any, form: str | tuple[str, ...], about: str, **more: Any) -> Any:
    """A field of a settings class that users may write. `more` are an Option's other fields."""
    metadata = {"option": Option(form, about, default, **more)}
    if default == {}:
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def _declared(settings: Any) -> dict[str, Option]:
    """The options of a settings class, by name, with the defaults that this class gives them."""
    options = dict(getattr(settings, "shorthands", {}))
    for base in reversed(settings.__mro__):
        for name, each in vars(base).get("__dataclass_fields__", {}).items():
            if option := each.metadata.get("option", options.get(name)):
                is_plain = each.default is not MISSING
                options[name] = option._replace(default=each.default) if is_plain else option
    return {
        name: each
        for name, each in options.items()
        if name not in getattr(settings, "lacks", ())
        if not each.optional or name in settings.takes
    }


declared: Callable[[type], dict[str, Option]] = cache(_declared)
