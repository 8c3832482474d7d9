"""Gives a class a method for each event that it does not write out itself."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any, TypeVar

from riplab.protocols import EVENTS
from riplab_router.options import REQUIRED

C = TypeVar("C", bound=type)


def with_event_methods(*, timed: bool, but: tuple[str, ...] = ()) -> Callable[[C], C]:
    """Each calls `self._event(verb, details)`, with `after` too if the class is `timed`."""

    def decorate(cls: C) -> C:
        for verb in EVENTS.keys() - vars(cls).keys() - set(but):
            setattr(cls, verb, _method(verb, timed))
        return cls

    return decorate


def _method(verb: str, timed: bool) -> Callable[..., Any]:
    event = EVENTS[verb]
    keys = {"source" if key == "from" else key: key for key in event.keys}
    parameters = [Parameter("self", Parameter.POSITIONAL_ONLY)]
    for position, (name, option) in enumerate(zip(keys, event.keys.values(), strict=True)):
        kind = Parameter.POSITIONAL_OR_KEYWORD if position < event.words else Parameter.KEYWORD_ONLY
        default = Parameter.empty if option.default is REQUIRED else option.default
        parameters.append(Parameter(name, kind, default=default))
    parameters += [Parameter("after", Parameter.KEYWORD_ONLY, default=None)] * timed
    parameters += [Parameter("settings", Parameter.VAR_KEYWORD)] * event.takes_settings
    signature = Signature(parameters)

    def method(self: Any, /, *words: Any, **named: Any) -> Any:
        given = signature.bind(self, *words, **named).arguments
        details = {keys[name]: given[name] for name in keys if name in given}
        details |= given.get("settings", {})
        written = next(iter(details.values())) if event.is_bare else details
        return self._event(verb, written, *[given.get("after")] * timed)

    about = (f"    {name}: {event.keys[key].about}" for name, key in keys.items())
    method.__doc__ = "\n".join([event.verbs[verb], "", "Args:", *about])
    method.__name__, method.__signature__ = verb, signature  # type: ignore[attr-defined]
    return method
