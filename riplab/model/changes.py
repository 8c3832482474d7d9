"""Lays new values over a router's settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from riplab.model.state import NetworkState
from riplab_router.settings import Settings


def changed(state: NetworkState, router: str, changes: Sequence[Mapping[str, Any]]) -> Settings:
    """A router's settings, after the changes for each of the stacks."""
    stacks = zip(state.stacks, changes, strict=True)
    parts = [
        _changed(e.settings[router], own) if router in e.settings else None for e, own in stacks
    ]
    return state.topology.descriptor.joined(parts)


def _changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """All that is not named stays, except a jitter that no longer fits the period."""
    values = merged({"interfaces": settings.interfaces, "costs": settings.costs}, changes)
    if values.get("update", math.inf) <= settings.jitter:
        values.setdefault("jitter", values["update"] * Settings.jitter / Settings.update)
    return replace(settings, **values)


def merged(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Values of `Settings`, with others laid over them one by one, on each interface too."""
    if "costs" in changes:
        changes = {**changes, "costs": {**values.get("costs", {}), **changes["costs"]}}
    old, new = values.get("interfaces"), changes.get("interfaces")
    if not old or new is None:
        return {**values, **changes}
    interfaces = {name: {**old.get(name, {}), **new.get(name, {})} for name in {**old, **new}}
    return {**values, **changes, "interfaces": interfaces}
