"""The entries that split horizon left out of an update, or poisoned in it.

An entry counts only if the capture, the sender's log and its settings all agree, and nothing else
explains it: not a filter, a summary, a lost route, or an update that holds only the changes.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from ipaddress import ip_network
from typing import Literal, NamedTuple

from riplab.analysis.capture.packets import Message
from riplab.analysis.protocols import analyzer_for
from riplab.analysis.protocols.records import LOST, records_of
from riplab.analysis.routing.adjacency import classful, is_allowed, offset
from riplab.model.addresses import is_ipv6, is_within
from riplab.model.links import Link
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.report.replay.changes import TableChange
from riplab.runfolder.reading import Run
from riplab.scenario.syntax.values import ip_version_of

_SLACK_S = 0.05  # within this, a log and the capture may disagree on what came first
_SETTLED_S = 1.0  # nothing later than this bears on what an update left out
_WITHHELD = LOST - 1


class Withheld(NamedTuple):
    prefix: str
    how: Literal["left_out", "poisoned", "policy", "refused"]  # the last two are path vector's
    via: str | None  # the sender's next hop; none for the link's own network


Findings = dict[int, tuple[Withheld, ...]]  # by frame


@dataclass
class Known:
    """What was found in another run, which was the same as this one `until` some time."""

    until: float = 0
    found: Findings = field(default_factory=dict)


def marked_in_packets(run: Run, messages: Sequence[Message], kept: Collection[str]) -> Findings:
    """Where every offer is kept, the packet itself tells a withheld route from a lost one."""
    topology, found = run.plan.topology, {}
    has_policy = any(map(topology.descriptor.has_policy, topology.routers.values()))
    for message in messages:
        listener, own = topology.name_on(message.network, message.destination), []
        for prefix, metric, path in records_of(message.payload).offers:
            if prefix in kept and metric == _WITHHELD:
                own.append(Withheld(prefix, "policy" if has_policy else "poisoned", listener))
            elif prefix in kept and listener in map(topology.name_of, path):
                own.append(Withheld(prefix, "refused", listener))
        found[message.frame] = tuple(own)
    return found


def shown_by_logs(
    run: Run,
    messages: Sequence[Message],
    changes: Sequence[TableChange],
    known: Known | None = None,
) -> Findings:
    """`changes` are those that the routers logged themselves. `known` is brought up to date."""
    known = known or Known()
    state, events = NetworkState(run.plan.topology), list(run.events[::-1])
    readers = [_Reader(each, changes, is_stepped=run.plan.stepped) for each in state.stacks]
    analyzer = analyzer_for(state)
    updates = [(each.messages, each.solicited) for each in analyzer.updates(messages)]
    if run.plan.topology.descriptor.refreshed_by == "any":  # each message is a whole update
        updates = [([each], False) for each in messages if analyzer.summary(each).is_offer]
    found: Findings = {}
    for update, is_solicited in sorted(updates, key=lambda each: each[0][0].t):
        while events and events[-1].t <= update[0].t + 0.001:
            t, event, _ = events.pop()
            event.apply(state)
            for each in readers:
                each.last_event, each.known = t, {}
        reader = readers[-is_ipv6(update[0].source)]
        if update[-1].t < known.until - _SETTLED_S and update[-1].frame in known.found:
            reader.note(update[0], is_solicited=is_solicited)
            found |= {each.frame: known.found.get(each.frame, ()) for each in update}
        else:
            found |= reader.read(update, is_solicited=is_solicited)
    known.found = found
    return found


class _Reader:
    """Of one stack."""

    def __init__(
        self, state: NetworkState, changes: Sequence[TableChange], *, is_stepped: bool
    ) -> None:
        self._state, self._topology, self._is_stepped = state, state.topology, is_stepped
        self._analyzer = analyzer_for(state)
        self.last_event = 0.0
        self.known: dict[tuple[object, ...], list[tuple[Withheld, ...]]] = {}  # most updates repeat
        self._last_update: dict[str, float] = defaultdict(float)
        self._times: dict[str, list[float]] = defaultdict(list)
        self._routes: dict[str, dict[str, list[TableChange]]] = defaultdict(dict)
        own = (each for each in changes if ip_version_of(each.prefix) == self._topology.ip_version)
        for change in (each for each in own if each.state != "ignored"):
            self._times[change.router].append(change.t)
            self._routes[change.router].setdefault(change.prefix, []).append(change)

    def note(self, first: Message, *, is_solicited: bool) -> tuple[str, float]:
        """Of an update's first message: its sender, and the time of that router's update before."""
        router = self._topology.name_on(first.network, first.source)
        previous = self._last_update[router]
        if not is_solicited:
            self._last_update[router] = first.t
        return router, previous

    def read(self, update: Sequence[Message], *, is_solicited: bool) -> Findings:
        first = update[0]
        router, previous = self.note(first, is_solicited=is_solicited)
        times = self._times[router]
        # An event can make a router send unchanged routes in a triggered update.
        quiet_since = previous - _SLACK_S if previous > self.last_event + _SLACK_S else 0
        moments = (quiet_since, first.t - _SLACK_S, first.t + _SLACK_S)
        key = (
            *(bisect_left(times, each) for each in moments),
            *((each.network, each.source, each.destination, each.payload) for each in update),
        )
        if key not in self.known:
            self.known[key] = list(self._findings(router, update, quiet_since))
        return {each.frame: found for each, found in zip(update, self.known[key], strict=True)}

    def _findings(
        self, router: str, update: Sequence[Message], quiet_since: float
    ) -> Iterator[tuple[Withheld, ...]]:
        infinity, t = self._topology.infinity, update[0].t
        routes = self._routes[router]  # of a large network, only those that the page keeps
        told = (self._analyzer.summary(each).routes for each in update)
        entries = [{prefix: metric for prefix, metric in each if prefix in routes} for each in told]
        finite = {p: metric for each in entries for p, metric in each.items() if metric < infinity}
        # A triggered update holds only routes that changed after the update before it.
        lately = (
            each for prefix in finite for each in self._candidates(routes.get(prefix, ()), t)[-1:]
        )
        is_whole = self._is_stepped or self._topology.descriptor.refreshed_by == "any"
        is_whole = is_whole or any(each.t < quiet_since for each in lately)
        copies: dict[tuple[str, int], list[int]] = defaultdict(list)
        for number, message in enumerate(update):
            copies[message.network, message.destination].append(number)
        for number, message in enumerate(update):
            parts, found = copies[message.network, message.destination], []
            link = self._state.link(Port(router, message.network))
            how: Literal["poisoned", "left_out"] = "poisoned"
            suspects = [prefix for prefix, metric in entries[number].items() if metric >= infinity]
            if link.split_horizon != "poison":
                how, suspects = "left_out", []
                if link.split_horizon != "none" and number == parts[0]:
                    sent = {prefix for part in parts for prefix in entries[part]}
                    suspects = [p for p in (routes if is_whole else finite) if p not in sent]
            for prefix in suspects:
                candidates = self._candidates(routes.get(prefix, ()), t)
                fitting = [e for e in candidates if prefix in finite and e.metric == finite[prefix]]
                hops = {self._hop_over(each, message, link) for each in fitting or candidates}
                if len(hops) == 1 and (hop := hops.pop()) is not None:
                    found.append(Withheld(prefix, how, hop or None))
            yield tuple(found)

    def _candidates(self, history: Sequence[TableChange], t: float) -> Sequence[TableChange]:
        """What the route may have been when the update was made."""
        if self._is_stepped:  # all prepare their updates before any is heard
            began = self.last_event - 0.001
            made = [e for e in history if e.t < began or (e.t <= t and e.offered is None)]
            return made[-1:]
        before = bisect_left(history, t - _SLACK_S, key=lambda each: each.t)
        after = bisect_right(history, t + _SLACK_S, key=lambda each: each.t)
        unborn = [e._replace(t=t, state="gone", metric=None) for e in history[:1] if not before]
        return [*unborn, *history[max(0, before - 1) : after]]

    def _hop_over(self, route: TableChange, message: Message, link: Link) -> str | None:
        """The next hop that this message goes back to, or "" for the link's own network."""
        topology = self._topology
        if route.state != "usable" or (route.via and not (route.speaker or route.also)):
            return None
        if not _would_be_sent(route, link, self._state.settings[route.router].infinity):
            return None
        if topology.descriptor.refreshed_by == "any":
            is_back = route.via == topology.name_on(message.network, message.destination)
            is_itself = topology.network_names.get(route.prefix) == route.via
            return route.via if is_back and not is_itself else None
        if route.network == message.network:
            return route.via or ""
        for other in route.also:  # a log names no network for a further path
            shared = [n.name for n in topology.networks_of[route.router] if other in n.members]
            if shared == [message.network]:
                return other
        return None


def _would_be_sent(route: TableChange, link: Link, infinity: int) -> bool:
    """Whether it would go out as itself, and reachable, but for split horizon."""
    is_bare = ":" not in route.prefix and (link.auto_summary or link.sends != "v2")
    if not (is_bare or link.exports or link.summaries or link.offsets_out):
        return (route.metric or 0) < infinity
    prefix = ip_network(route.prefix)
    return (
        is_allowed(prefix, link.exports)
        and not any(is_within(prefix, each) for each in link.summaries)
        and (not is_bare or classful(prefix) == prefix)
        and (route.metric or 0) + offset(prefix, link.offsets_out) < infinity
    )
