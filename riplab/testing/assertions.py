"""What is wrong with a network after its last event, in words that lead to a packet."""

from collections.abc import Iterable, Sequence

from riplab.analysis.capture.packets import Message
from riplab.analysis.phases import Timeline
from riplab.analysis.routing.figures import figures, last_change, loops_in
from riplab.analysis.routing.reach import Pair
from riplab.analysis.routing.uncertainty import CUT_SHORT
from riplab.runfolder.layout import CAPTURE

_NAMED = 5


class Faults:
    """Each method gives a message, which is empty if all is well."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._phase = timeline, timeline.phases[-1]
        self._topology = timeline.run.plan.topology

    def loops(self) -> str:
        phase, lines = self._phase, []
        loops = sorted(loops_in(self._timeline, phase), key=lambda each: each.start - each.end)
        for loop in loops[:_NAMED]:
            is_endless = loop.end >= phase.end
            length = "for ever" if is_endless else f"for {loop.end - loop.start:.3f} s"
            lines.append(
                f"packets for {self._name(loop.prefix)} circle "
                f"{' > '.join([*loop.routers, loop.routers[0]])} {length}, from "
                f"{loop.start - phase.start:.3f} s; "
                + self._last_word(loop.routers, loop.prefix, loop.start)
            )
        return self._message(lines, len(loops))

    def unreachable(self, router: str | None, prefix: str | None) -> str:
        reach = self._phase.reach
        if prefix and prefix not in reach.destinations:
            return self._message([f"{self._name(prefix)} has itself failed"], 1)
        return self._undelivered(
            each for each in reach.unreachable() if router in (None, each[0])
            if (prefix == each[1] if prefix else self._should_reach(*each))
        )  # fmt: skip

    def _should_reach(self, router: str, prefix: str) -> bool:
        """Not through a NAT from outside, nor in an IP version that the router lacks."""
        stack = self._topology.stack_of_prefix(prefix)
        return router in stack.routers and router not in self._timeline.private.get(prefix, ())

    def losses(self) -> str:
        before = self._timeline.phases[-2].reach
        return self._undelivered(self._phase.reach.lost_since(before))

    def slower_than(self, seconds: float) -> str:
        timeline, phase = self._timeline, self._phase
        took = figures(timeline, phase)["convergence_s"]
        if took > seconds and (change := last_change(timeline, phase)):
            router, prefix = change["router"], change["prefix"]
            evidence = (
                f"it advertised metric {change['metric']} in frame {change['frame']}"
                if "frame" in change
                else self._last_word([router], prefix, phase.route_events[-1].t)
            )
            line = (
                f"healing took {took:.3f} s, more than {seconds:g} s. The last change was to "
                f"{router}'s route to {self._name(prefix)}; {evidence}"
            )
            return self._message([line], 1)
        if phase.cut_short:
            return self._message([f"the time is not final: {CUT_SHORT[phase.cut_short]}"], 1)
        if phase.differences and not phase.not_judged:
            return self._message(phase.differences[:_NAMED], len(phase.differences))
        # What was broken before the event is not its doing.
        known = {pair for each in timeline.phases[-2:-1] for pair in each.dropping}
        circling = ((each.routers[0], each.prefix) for each in phase.looping)
        return self._undelivered([*circling, *(e for e in phase.dropping if e not in known)])

    def _undelivered(self, found: Iterable[Pair]) -> str:
        pairs, lines = list(found), []
        for router, prefix in pairs[:_NAMED]:
            way = self._phase.reach.way(router, prefix)
            fate = "circle" if way.count(way[-1]) > 1 else f"are dropped at {way[-1]}"
            fate += f" ({' > '.join(way)})" * (len(way) > 1)
            evidence = self._last_word(way[-1:], prefix, self._phase.end)
            lines.append(f"{router}'s packets for {self._name(prefix)} {fate}; {evidence}")
        return self._message(lines, len(pairs))

    def _last_word(self, routers: Sequence[str], prefix: str, until: float) -> str:
        """What one of them had last heard of the prefix, when its route to it last changed."""
        timeline = self._timeline
        covering = timeline.forwarding.covering.get(prefix, [prefix])
        events = (each for phase in timeline.phases for each in phase.route_events)
        own = [e for e in events if e.router in routers and e.prefix in covering and e.t <= until]
        if not own:
            return f"{routers[0]} never learned a route to it"
        change, previous = own[-1], [e for e in own[:-1] if e[1:3] == own[-1][1:3]]
        hop = change.via or next((each.via for each in reversed(previous) if each.via), None)
        did = "took its next hop" if change.via else "gave up its route"
        did = f"{change.router} {did} at {change.t - self._phase.start:.3f} s"
        heard = self._last_offer(hop, change.prefix, change.t) if hop else None
        if not heard:
            return f"{did} (route event {change.line})"
        sender = self._topology.node_at.get(heard[0].source, "a neighbour")
        return f"{did}, having last heard metric {heard[1]} from {sender} in frame {heard[0].frame}"

    def _last_offer(self, source: int, prefix: str, until: float) -> tuple[Message, int] | None:
        timeline = self._timeline
        packets = timeline.analyzer.packets(timeline.run, timeline.capture)
        sent = [
            e for e in packets if isinstance(e, Message) and e.source == source and e.t <= until
        ]
        for message in reversed(sent):
            summary = timeline.analyzer.summary(message)
            if summary.is_offer and prefix in (metrics := dict(summary.routes)):
                return message, metrics[prefix]
        return None

    def _name(self, prefix: str) -> str:
        destination = self._topology.destinations.get(prefix)
        return f"{prefix} ({destination.name})" if destination else prefix

    def _message(self, lines: Sequence[str], count: int) -> str:
        if not lines:
            return ""
        more = [f"and {count - len(lines):,} more"] * (count > len(lines))
        listed = "".join(f"\n  {line}" for line in (*lines, *more))
        capture = self._timeline.run.folder / CAPTURE
        return f"after {self._phase.event}:{listed}\nFrames are those of {capture}"
