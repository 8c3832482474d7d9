"""What other routers than ours lack. A setting that one would ignore is refused by name."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from riplab.model import events
from riplab.model.state import NetworkState
from riplab_router.settings import Settings, SettingsError, StaticRoute

_NAMES = {"frr": "FRR", "bird": "BIRD", "command": "a command"}
# What docs/own-router.md promises to tell a program.
_IN_CONTRACT = {
    "protocol", "command", "implementation", "update", "timeout", "garbage", "version",
    "split_horizon", "passive", "static", "keys", "port",
}  # fmt: skip
_SHORTEST_TIMER = {"frr": 5, "bird": 1}
_SAFE_IN_CONFIGURATION = re.compile(rb"[\w.@%+=:,/-]+")


def check_settings(settings: Settings, written: Mapping[str, Any]) -> None:
    if settings.implementation != "riplab":
        for key, lack in (_untold if settings.command else _lacks)(settings, written):
            raise SettingsError(
                f"{key}: {_NAMES[settings.implementation]} {lack}", key, "implementation"
            )


def check_event(event: events.Event, state: NetworkState) -> None:
    match event:
        case events.Reconfigure():
            concerned = list(event.changes)
        case events.Speak():
            concerned = list(event.routers)
        case events.Cost():
            members = state.topology.networks[event.network].members.keys() & state.settings
            for router in (each for each in members if state.settings[each].command):
                raise ValueError(
                    f"{router} is a command, which is told its costs only at the start"
                )
            return
        case _:
            return
    for router in concerned:
        if router in state.settings and (name := _NAMES.get(state.settings[router].implementation)):
            raise ValueError(f"{router} is {name}, which takes no `set` or `speak`")


def _untold(settings: Settings, written: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    told = _IN_CONTRACT | ({"neighbours"} if settings.protocol == "text" else set())
    yield from ((key, "is not told this setting") for key in written if key not in told)
    if settings.manual:
        yield "speak", "cannot be stepped"
    if any(each != StaticRoute(each.to, each.via, each.metric) for each in settings.static):
        yield "static", "is told only `to`, `via` and `metric`"
    for key in settings.keys:
        if not _SAFE_IN_CONFIGURATION.fullmatch(key.secret) or math.isfinite(
            min(-key.start, key.end)
        ):
            yield "keys", "is given only keys of letters, digits and _.@%+=:,/-, with no times"


def _lacks(settings: Settings, written: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    is_frr, shortest = settings.implementation == "frr", _SHORTEST_TIMER[settings.implementation]
    lacking = {
        "hold_down": (settings.hold_down, "has no hold-down"),
        "hold_down_forwards": (settings.hold_down_forwards, "has no hold-down"),
        "triggered_updates": (not settings.triggered_updates, "cannot do without them"),
        "jitter": ("jitter" in written, "has its own, which cannot be set"),
        "phase": (settings.phase is not None, "chooses its own"),
        "infinity": (is_frr and settings.infinity != 16, "has it fixed at 16"),
        "max_routes": ("max_routes" in written, "has no such limit"),
        "speak": (settings.manual, "cannot be stepped"),
    }
    yield from ((key, lack) for key, (is_lacking, lack) in lacking.items() if is_lacking)
    for key in ("update", "timeout", "garbage"):
        if getattr(settings, key) % 1 or not shortest <= getattr(settings, key) <= 32767:
            yield key, f"takes whole seconds from {shortest} to 32767"
    for name in settings.costs:
        yield from _link_lacks(settings.on(name), settings.sends(name), is_frr)


def _link_lacks(link: Settings, mode: str, is_frr: bool) -> Iterator[tuple[str, str]]:
    algorithms = {key.algorithm for key in link.keys}
    if link.summarise:
        yield "summarise", "builds no summaries"
    if is_frr and algorithms - {"password", "md5"}:
        yield "keys", "has no HMAC-SHA"
    if "password" in algorithms and len(link.keys) > 1:
        yield "keys", "takes one password"
    if not all(_SAFE_IN_CONFIGURATION.fullmatch(key.secret) for key in link.keys):
        yield "keys", "is given only keys of letters, digits and _.@%+=:,/-"
    if not is_frr and link.receive not in ("both", mode[:2]):
        yield "receive", "receives either both versions or the one that it sends"
    if not is_frr and link.neighbours:
        yield "neighbours", "has no unicast neighbours"
