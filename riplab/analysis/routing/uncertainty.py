"""Where riplab cannot know which tables are right, or cannot tell that a figure is final."""

import heapq
import math
import re
from pathlib import PurePath

from riplab.analysis.routing.adjacency import working_routers
from riplab.analysis.routing.expected import Expected
from riplab.model.state import NetworkState
from riplab.model.topology import Port

NEXT_EVENT, LIMIT, CAPTURE, END = "next event", "limit", "capture", "end"
TIMERS = "timers"
CUT_SHORT = {
    NEXT_EVENT: "the next event came first",
    LIMIT: "it had not settled at the limit",
    CAPTURE: "the capture is cut short",
    END: "the run ended first",
    TIMERS: "a route can expire before it is renewed",
}
ONGOING = {"loop": "loop", "blackhole": "black hole"}

_TRIGGERED_WITHIN_S = 6.0  # RFC 2453 section 3.10.1, and a second to arrive
_WIDEST_JITTER = 1.25  # FRR's
_DAEMONS = {"bird", "bird2", "bird3", "ripd", "zebra", "watchfrr", "frrinit.sh", "routed"}
_CONFIGURATION = re.compile(r".+\.(conf|cfg|ini|toml|ya?ml)|--conf(ig)?(=.*)?", re.IGNORECASE)


def why_unknowable(state: NetworkState, expected: Expected) -> str:
    """Why tables other than the expected ones might be right too. Empty if they cannot be."""
    for router, settings in state.settings.items():
        words = [PurePath(each).name for each in settings.command]
        if any(word in _DAEMONS or _CONFIGURATION.fullmatch(word) for word in words):
            return f"{router} runs on a configuration of its own, which riplab does not read"
        if len(expected[router]) > settings.max_routes:
            return f"{router} keeps whichever {settings.max_routes} routes it hears first"
    for router, table in expected.items():
        own = state.topology.networks_of[router]
        ports = (p for each in own for p in each.ports if p.node in state.settings)
        has_host_route = any(prefix.endswith("/32") for prefix in table)
        if has_host_route and any(state.link(port).sends == "v1" for port in ports):
            return f"whether {router} keeps a RIPv1 host route depends on what it hears first"
    return ""


def longest_silence(state: NetworkState) -> float:
    """Between two regular updates of any router."""
    return max((_silence(state, router) for router in state.settings), default=state.period)


def _silence(state: NetworkState, router: str) -> float:
    own = state.settings[router]
    return (
        own.update + own.jitter if own.implementation == "riplab" else own.update * _WIDEST_JITTER
    )


def timers_disagree(state: NetworkState) -> bool:
    """Then quiet proves nothing, since a route may expire in any period."""
    settings = state.settings
    if any(each.manual for each in settings.values()):
        return False
    ages = [each.max_age for router, each in settings.items() if router not in state.stopped]
    if ages and min(ages) <= max(ages) / 2:
        return True
    for name, network in state.topology.networks.items():
        routers = working_routers(state, network)
        speakers = (each for each in routers if state.link(Port(each, name)).sends != "none")
        for speaker in heapq.nlargest(2, speakers, key=lambda each: _silence(state, each)):
            timeouts = (settings[each].timeout for each in routers if each != speaker)
            if min(timeouts, default=math.inf) <= _silence(state, speaker):
                return True
    return False


def telling_time(state: NetworkState, *, updates_are_lost: bool) -> float:
    """How long routers with the right tables must be quiet, to show that none has news to come."""
    topology, routers = state.topology, state.settings.values()
    if any(each.manual for each in routers):
        return 0
    if updates_are_lost or any(each.loss for each in topology.networks.values()):
        return math.inf
    is_prompt = topology.protocol == "rip" and all(
        each.triggered_updates and not each.command for each in routers
    )
    wait = _TRIGGERED_WITHIN_S if routers and is_prompt else longest_silence(state) + 1
    if held := max((each.hold_down for each in routers if each.hold_down_forwards), default=0):
        wait = held + longest_silence(state) + wait
    return wait + max(each.delay for each in topology.segments.values())


def must_be_heard(state: NetworkState) -> bool:
    """Whether some router surely sends regular updates that a capture would show."""
    for router, settings in state.settings.items():
        networks = state.topology.networks_of[router]
        working = [each for each in networks if state.works(Port(router, each.name))]
        has_words = settings.split_horizon != "simple" or len(working) > 1
        if state.topology.protocol == "rip" and has_words and not settings.manual:
            links = [state.link(Port(router, each.name)) for each in working if not each.loss]
            if any(each.sends != "none" and not each.exports for each in links):
                return True
    return False
