"""What the playground refuses, since its scenarios come from pages and from strangers' links."""

from collections.abc import Iterator, Mapping
from typing import Any

from riplab.errors import BadInputError

LIMITS = {
    "routers": 30,
    "hosts": 30,
    "switches": 10,
    "networks": 80,
    "events": 200,
    "seconds": 7200,
    "frames": 40_000,
    "route_changes": 20_000,
    "values": 10_000,  # in a scenario, once its aliases are expanded
    "characters": 100_000,  # in a scenario's text, or in a request
}
_DEEPEST = 20

# Only these pass, so a key that is added to riplab is refused here until someone has judged it.
_KEYS = {
    "description", "seed", "defaults", "graph", "routers", "switches", "hosts", "networks",
    "positions", "events", "limit", "notes", "left_out",
}  # fmt: skip
_SETTINGS = {
    "protocol", "version", "update", "timeout", "jitter", "phase", "update_offset", "split_horizon",
    "triggered_updates", "infinity", "paths", "max_routes", "kind", "arp_timeout", "index_bits",
    "invalidate", "offload", "static", "interfaces", "profile", "rip", "garbage", "hold_down",
    "hold_down_accepts", "hold_down_forwards", "hold_down_after", "garbage_ends_hold_down",
    "passive", "originate", "announce", "metric", "send", "receive", "password", "keys",
    "neighbours", "summarise", "auto_summary", "summary_discard", "offset_in", "offset_out",
    "imports", "exports", "port", "keepalive", "pace", "customers", "peers", "providers", "max_age",
    "import", "export", "formats", "ripng",
}  # fmt: skip
_EVENTS = {
    "down", "up", "cut", "mend", "cost", "lose", "stop", "start", "set", "speak", "announce",
    "rounds", "together", "ping", "trace", "poll", "query", "chat", "after",
}  # fmt: skip


def too_much(what: str) -> BadInputError:
    return BadInputError(
        f"the playground takes at most {LIMITS[what]:,} {what.replace('_', ' ')}; "
        "`riplab run` takes more"
    )


def check_size(written: Any) -> None:
    """Of a document that has not been read yet."""
    level, count = [written], 0
    for _ in range(_DEEPEST):
        inner: list[Any] = []
        for each in (e for e in level if isinstance(e, dict | list | tuple)):
            inner += each.values() if isinstance(each, dict) else each
            if (count := count + len(each)) > LIMITS["values"]:
                raise too_much("values")
        level = inner
    if level:
        raise BadInputError(f"this is nested more than {_DEEPEST} deep")


def check_allowed(document: Mapping[str, Any]) -> None:
    """Of a document as the schema gives it back, in which each key has one spelling."""
    for section in ("routers", "hosts", "switches", "networks", "events"):
        if len(document.get(section, ())) > LIMITS[section]:
            raise too_much(section)
    if sum(event.get("after") or 0 for event in document.get("events", ())) > LIMITS["seconds"]:
        raise too_much("seconds")
    for key in _strangers(document):
        raise BadInputError(
            f"the playground does not take `{key}`: it runs only riplab's own router, in the "
            "simulator, and reads no files; use `riplab run`"
        )


def _strangers(document: Mapping[str, Any]) -> Iterator[str]:
    yield from document.keys() - _KEYS
    settings = [document.get("defaults"), *document.get("routers", {}).values()]
    for event in document.get("events", ()):
        yield from event.keys() - _EVENTS
        settings.append(event.get("set"))
    settings += [own.get("ripng") for own in settings if own]
    for own in filter(None, settings):
        for key in sorted(own.keys() - _SETTINGS - {"router"}):
            if (key, own[key]) != ("implementation", "riplab"):
                yield key
