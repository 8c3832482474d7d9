"""Events as one types them: `down r1/net1`, `ping h1 h2 every=1`, `set r1 hold_down=60`."""

import shlex
from typing import Any

from riplab.errors import BadInputError, unknown
from riplab.scenario.schema.file import EVENT_KINDS
from riplab.scenario.syntax.yaml_file import read_value

# What the words after each kind stand for. The last takes all the rest, if it is a list.
_WORDS = {
    "lose": ("from", "updates"),
    "cost": ("network", "to"),
    "set": ("router",),
    "ping": ("from", "to"),
    "trace": ("from", "to"),
    "poll": ("from", "to"),
    "fetch": ("from", "to", "size"),
    "chat": ("from", "to", "text"),
    "query": ("from", "to", "routes"),
}


def event_document(text: str) -> Any:
    """As `read_event`, for a caller that knows the place. Raises ValueError."""
    try:
        return read_event(text, "")
    except BadInputError as error:
        raise ValueError(str(error).removeprefix(": ")) from None


def read_event(text: str, place: str) -> Any:
    """The event as a scenario file would hold it. The file's own syntax is taken too."""
    if text.lstrip().startswith("{") or text.split(" ", 1)[0].endswith(":"):
        return read_value(text, place)
    try:
        kind, *rest = shlex.split(text) or [""]
    except ValueError as error:
        raise BadInputError(f"{place}: {error}") from None
    if kind not in EVENT_KINDS:
        raise BadInputError(f"{place}: {unknown('event', kind, EVENT_KINDS)}")
    named_words = [w for w in rest if (w.startswith("after=") if kind == "chat" else "=" in w)]
    pairs = (word.split("=", 1) for word in named_words)
    named = {key: read_value(value, place) for key, value in pairs}
    words = [word for word in rest if word not in named_words]
    event = {"after": named.pop("after")} if "after" in named else {}
    if kind not in _WORDS:
        return {kind: words if kind == "speak" else " ".join(words) or None, **named, **event}
    keys = _WORDS[kind]
    if kind == "cost" and len(words) == 3:  # the link between two routers
        words = [" ".join(words[:2]), words[2]]
    detail: dict[str, Any] = dict(zip(keys, words, strict=False))
    if kind in ("query", "poll") and keys[-1] in detail:
        detail[keys[-1]] = words[len(keys) - 1 :]
    elif "text" in detail:
        detail["text"] = " ".join(words[len(keys) - 1 :])
    elif len(words) > len(keys):
        raise BadInputError(f"{place}: expected {kind} {' '.join(keys).upper()}")
    return {kind: detail | named, **event}
