"""The right tables of a state, remembered, since each seed of a sweep meets the same states."""

import bisect
from collections.abc import Collection
from functools import reduce
from operator import or_
from typing import NamedTuple

from riplab.analysis.protocols.base import ProtocolAnalyzer
from riplab.analysis.routing.expected import Chosen, Expected, physical_groups
from riplab.analysis.routing.uncertainty import timers_disagree
from riplab.model.state import NetworkState

_MOST_REMEMBERED = 32


class Forecast(NamedTuple):
    expected: Expected
    groups: dict[str, set[str]]  # for each prefix, the routers that have a path to it
    timers_disagree: bool
    is_partitioned: bool


class Forecasts:
    def __init__(self) -> None:
        self._known: list[tuple[NetworkState, int, Forecast]] = []

    def of(
        self, state: NetworkState, analyzer: ProtocolAnalyzer, t: float, chosen: Chosen
    ) -> Forecast:
        """One that depends on which of two equal paths a router has `chosen` is not kept."""
        keys_in_force = bisect.bisect_right(state.topology.key_times, t)
        for known, keys, forecast in self._known:
            if keys == keys_in_force and state.is_like(known):
                return forecast
        depends = False

        def watched(router: str, prefix: str) -> Collection[str]:
            nonlocal depends
            depends = True
            return chosen(router, prefix)

        groups = [physical_groups(each) for each in state.stacks]
        forecast = Forecast(
            analyzer.expected(t, watched),
            reduce(or_, groups),
            any(map(timers_disagree, state.stacks)),
            any(map(_is_partitioned, state.stacks, groups)),
        )
        if not depends:
            self._known = [(state.copy(), keys_in_force, forecast), *self._known][:_MOST_REMEMBERED]
        return forecast


def _is_partitioned(state: NetworkState, groups: dict[str, set[str]]) -> bool:
    running = state.settings.keys() - state.stopped
    owners = int(state.topology.routes_to_routers)  # a router is not in its own group
    return any(group and len(running - group) > owners for group in groups.values())
