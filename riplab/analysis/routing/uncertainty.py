"""Where riplab cannot know which tables are right, or cannot tell that a figure is final."""

import heapq
import math
import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from riplab.analysis.routing.adjacency import working_routers
from riplab.analysis.routing.departures import why_a_daemon_differs
from riplab.analysis.routing.expected import Expected
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.runfolder.layout import log_path
from riplab.runfolder.reading import read_lines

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

WIDEST_JITTER, WIDEST_RIPNG_JITTER = 1.25, 1.5  # FRR's
_DAEMONS = {"bird", "bird2", "bird3", "ripd", "zebra", "watchfrr", "frrinit.sh", "routed"}
_CONFIGURATION = re.compile(r".+\.(conf|cfg|ini|toml|ya?ml)|--conf(ig)?(=.*)?", re.IGNORECASE)


def why_not_judged(state: NetworkState, expected: Expected, differences: Sequence[str]) -> str:
    """Why tables other than the expected ones might be right too. Empty if they cannot be."""
    for router, settings in state.settings.items():
        names = [PurePath(each).name for each in settings.command]
        if any(name in _DAEMONS or _CONFIGURATION.fullmatch(name) for name in names):
            return f"{router} runs on a configuration of its own, which riplab does not read"
        if settings.config and settings.described != "all":
            return f"{router} runs on a configuration of its own, which riplab reads only in part"
        is_ipv6 = state.topology.ip_version == 6
        if sum((":" in prefix) == is_ipv6 for prefix in expected[router]) > settings.max_routes:
            return f"{router} keeps whichever {settings.max_routes} routes it hears first"
    for router, table in expected.items():
        own = state.topology.networks_of.get(router, ())
        ports = (p for each in own for p in each.ports if p.node in state.settings)
        has_host_route = any(prefix.endswith("/32") and ":" not in prefix for prefix in table)
        if has_host_route and any(state.link(port).sends == "v1" for port in ports):
            return f"whether {router} keeps a RIPv1 host route depends on what it hears first"
    return why_a_daemon_differs(state, differences)


def why_rounds_fall_short(state: NetworkState, *, has_loop: bool, has_losses: bool) -> str:
    """What only a timer would put right, though none runs in rounds."""
    if state.cut or state.stopped:
        return "no timer runs in rounds, so nobody notices a `cut` or a `stop`; `down` is noticed"
    if not state.topology.descriptor.refreshed_by:
        return "in rounds, an update that was lost is not sent again" * has_losses
    links = (state.link(Port(r, name)) for r, own in state.settings.items() for name in own.costs)
    if has_loop and any(each.split_horizon == "simple" for each in links):
        return "no timer runs in rounds, so a route that split horizon leaves out never expires"
    return ""


def knows_metrics(state: NetworkState, router: str) -> bool:
    """Not where a user's file may change them in ways that riplab has not followed."""
    settings = state.settings[router]
    return not settings.config or settings.described != "timers"


def left_out(plan: Plan, folder: Path) -> list[str]:
    """The plan's own, and the lines of users' files that a daemon rejected and went on without."""
    routers = (name for name, each in plan.topology.routers.items() if each.config)
    logs = filter(Path.exists, (log_path(folder, each) for each in routers))
    found = (each for log in logs for each in read_lines(log, lambda entry: entry.get("left_out")))
    named = {each.partition(": ")[0] for each in plan.left_out}
    rejected = dict.fromkeys(map(str, filter(None, found)))
    return [*plan.left_out, *(e for e in rejected if e.partition(": ")[0] not in named)]


def longest_silence(state: NetworkState) -> float:
    """Between two regular updates of any router."""
    silences = (_silence(stack, router) for stack in state.stacks for router in stack.settings)
    return max(silences, default=state.period)


def _silence(state: NetworkState, router: str) -> float:
    own = state.settings[router]
    if own.implementation == "riplab":
        return own.update + own.jitter
    is_ripngd = (own.implementation, state.topology.ip_version) == ("frr", 6)
    return own.update * (WIDEST_RIPNG_JITTER if is_ripngd else WIDEST_JITTER)


def timers_disagree(state: NetworkState) -> bool:
    """Then quiet proves nothing, since a route may expire in any period."""
    settings = state.settings
    if any(each.manual for each in settings.values()):
        return False
    if state.topology.descriptor.expiry_warning({each: settings[each] for each in state.running}):
        return True
    for name, network in state.topology.networks.items():
        routers = working_routers(state, network)
        senders = (each for each in routers if state.link(Port(each, name)).sends != "none")
        for sender in heapq.nlargest(2, senders, key=lambda each: _silence(state, each)):
            timeouts = (settings[each].timeout for each in routers if each != sender)
            if min(timeouts, default=math.inf) <= _silence(state, sender):
                return True
    return False
