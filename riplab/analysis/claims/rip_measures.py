"""The measures that read RIP's messages."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise
from operator import attrgetter

from riplab.analysis.capture.packets import REQUEST, RESPONSE, Message, entries
from riplab.analysis.claims.measures import RoutingMeasures
from riplab.analysis.routing.updates import Update
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_time = attrgetter("t")


def _asks_for_all(message: Message) -> bool:
    command, entry = message.payload[0], message.payload[4:]
    return command == REQUEST and entry[:2] == bytes(2) and entry[16:] == (16).to_bytes(4)


class RipMeasures(RoutingMeasures):
    def query(self) -> list[int] | None:
        asked = self._chosen(self._timeline.probes.queries())
        return list(asked["routes"].values()) if asked.get("frames") else None

    def first_message(self) -> str | None:
        first = next(self._messages_of(self._claim.router), None)
        if first is None:
            return None
        self._cite(first.frame)
        if first.payload[0] != REQUEST:
            return "response"
        return "whole-table request" if _asks_for_all(first) else "specific request"

    def first_request_s(self) -> float | None:
        first = next(filter(_asks_for_all, self._messages_of(self._claim.router)), None)
        self._cite(first.frame if first else None)
        return first.t if first else None

    def update_intervals_s(self) -> list[float] | None:
        """Of like updates in a row, the first may be a triggered one, and the rest are regular.

        Each network may have its own timer.
        """
        gaps = []
        for network in self._topology.networks_of[self._claim.router]:
            parts = ([m for m in u.messages if m.network == network.name] for u in self._updates)
            for _, alike in groupby(filter(None, parts), lambda part: [m.payload for m in part]):
                for earlier, later in pairwise([part[0] for part in alike][1:]):
                    # An event in between may have silenced the network for a while.
                    if not any(earlier.t < each.start <= later.t for each in self._timeline.phases):
                        gaps.append((later.t - earlier.t, earlier.frame, later.frame))
        if not gaps:
            return None
        self._cite(*min(gaps)[1:], *max(gaps)[1:])
        return [min(gaps)[0], max(gaps)[0]]

    def update_bytes(self) -> int | None:
        regular = [later for _, later in self._repeats() if self._in_phase(later.messages[0].t)]
        if not regular:
            return None
        self._cite(*(each.frame for each in regular[-1].messages))
        return sum(each.length for each in regular[-1].messages)

    def same_payloads(self) -> str | None:
        ours, theirs = (
            self._last_messages(each) for each in (self._claim.router, self._claim.neighbour)
        )
        compared = ours.keys() & theirs.keys()
        if {command for _, command in compared} != {REQUEST, RESPONSE}:
            return None
        differing = sorted(
            {network for network, c in compared if ours[network, c] != theirs[network, c]}
        )
        return f"different on {', '.join(differing)}" if differing else "identical"

    def _last_messages(self, router: str) -> dict[tuple[str, int], list[bytes]]:
        """A router's last request and response on each network, with their entries sorted."""
        last = {(each.network, each.payload[0]): each for each in self._messages_of(router)}
        self._cite(*(each.frame for each in last.values()))
        return {
            kind: [
                each.payload[:4],
                *sorted(each.payload[at : at + 20] for at in range(4, len(each.payload), 20)),
            ]
            for kind, each in last.items()
        }

    def silence_s(self) -> float | None:
        loss = self._loss(self._claim.router)
        heard = [
            message
            for message, metric in self._mentions(self._claim.neighbour)
            if loss and message.frame < loss.frame and metric < self._infinity
            if self._could_hear(message)
        ]
        if not loss or not heard:
            return None
        self._cite(heard[-1].frame)
        return loss.t - heard[-1].t

    def bad_news_entries(self) -> list[str] | None:
        loss, names = self._loss(self._claim.router), self._topology.network_names
        for message in self._messages_of(self._claim.router):
            if loss and message.frame == loss.frame:
                return [names.get(prefix, prefix) for prefix, _ in entries(message, self._topology)]
        return None

    def announced_lost_s(self) -> float | None:
        loss = self._loss(self._claim.router)
        listed = [each for each, _ in self._mentions(self._claim.router) if self._in_phase(each.t)]
        if not loss or not listed:
            return None
        update_times = (update.messages[0].t for update in self._updates)
        self._cite(listed[-1].frame)
        stopped = any(listed[-1].t < t <= self._phase.end for t in update_times)
        return listed[-1].t - loss.t if stopped else None

    def garbage_s(self) -> list[float] | None:
        """The entry went between the last whole table that lists it and the first that does not."""
        if not (loss := self._loss(self._claim.router)):
            return None
        router, phase = self._claim.router, self._phase
        listed = [each for each, _ in self._mentions(router) if loss.t <= each.t <= phase.end]
        # A triggered update omits what has not changed, so only a repeated update is surely whole.
        omitted = [earlier.messages[0] for earlier, _ in self._repeats()]
        for answer in self._timeline.probes.whole_tables(router):
            routes = (prefix for each in answer for prefix, _ in entries(each, self._topology))
            (listed if self._claim.to in routes else omitted).append(answer[0])
        last = max((each for each in listed if loss.t <= each.t <= phase.end), key=_time)
        if not (later := [each for each in omitted if last.t < each.t <= phase.end]):
            return None
        first = min(later, key=_time)
        self._cite(last.frame, first.frame)
        return [last.t - loss.t, first.t - loss.t]

    def _could_hear(self, message: Message) -> bool:
        state = NetworkState(self._topology)
        for played in self._timeline.run.events:
            if played.t <= message.t:
                played.event.apply(state)
        port = Port(self._claim.router, message.network)
        return port in self._topology.networks[message.network].ports and state.works(port)

    def _messages_of(self, router: str) -> Iterator[Message]:
        """With two protocols, they are those of the one that routes to the claim's `to`."""
        stack = self._topology.stack_of_prefix(self._claim.to)
        for each in self._timeline.analyzer.packets(self._run, self._timeline.capture):
            is_theirs = stack.name_of(each.source) == router
            if is_theirs and isinstance(each, Message) and each.between_routers:
                yield each

    def _mentions(self, router: str) -> Iterator[tuple[Message, int]]:
        for message in (each for each in self._messages_of(router) if each.is_response):
            for prefix, metric in entries(message, self._topology):
                if prefix == self._claim.to:
                    yield message, metric

    def _repeats(self) -> list[tuple[Update, Update]]:
        """Each two updates in a row that are the same."""
        return [(a, b) for a, b in pairwise(self._updates) if a.contents() == b.contents()]

    @cached_property
    def _updates(self) -> list[Update]:
        return self._timeline.analyzer.updates(self._messages_of(self._claim.router))
