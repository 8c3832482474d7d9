"""BGP. The metric of an offer is the length of its AS path, in which a cost repeats an AS."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from riplab.analysis.capture import bgp
from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase
from riplab.analysis.protocols.base import ProtocolAnalyzer, StoredOffer, Summary
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_TYPES = {
    bgp.OPEN: "OPEN",
    bgp.UPDATE: "UPDATE",
    bgp.NOTIFICATION: "NOTIFICATION",
    bgp.KEEPALIVE: "KEEPALIVE",
    bgp.ROUTE_REFRESH: "ROUTE-REFRESH",
}
_ERRORS = {4: "Its hold timer has expired.", 6: "It closes the session."}  # RFC 4271 section 4.5


@dataclass
class _Offers:
    """What one router has told another in one session."""

    sender: Port
    receiver: Port
    last_heard: float
    closed: float | None = None
    # By prefix, each change with its time. None is a withdrawal.
    history: dict[str, list[tuple[float, StoredOffer | None]]] = field(default_factory=dict)

    def at(self, prefix: str, t: float) -> StoredOffer | None:
        return next((e for when, e in reversed(self.history.get(prefix, ())) if when <= t), None)


class BgpAnalyzer(ProtocolAnalyzer):
    shows_metrics = True
    carrier = f"TCP {bgp.PORT}"

    def __init__(self, state: NetworkState) -> None:
        super().__init__(state)
        routers: Mapping[str, Any] = state.topology.routers
        self._names = {each.as_number: name for name, each in routers.items()}
        self._open: dict[str, dict[tuple[Port, Port], _Offers]] = defaultdict(dict)  # at each end
        self._received: dict[str, list[_Offers]] = defaultdict(list)
        self._offered: dict[tuple[int, Port, str], int] = {}
        self._last_message = 0.0

    def _packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        return bgp.read_segments(clock, frames)

    def summary(self, message: Message) -> Summary:
        parts = list(bgp.split(message.payload))
        if not parts:
            return Summary("BGP segment", "It was sent before, or is only a part of a message.")
        title = ", ".join(dict.fromkeys(_TYPES.get(kind, "message") for kind, _ in parts))
        errors = (body[0] for kind, body in parts if kind == bgp.NOTIFICATION and body)
        remark = " ".join(_ERRORS.get(each, f"It reports error {each}.") for each in errors)
        told = {p: path for kind, body in parts if kind == bgp.UPDATE for p, path in _told(body)}
        routes = [(prefix, len(path) or self._topology.infinity) for prefix, path in told.items()]
        paths = {prefix: " ".join(self._routers(path)) for prefix, path in told.items() if path}
        return Summary(f"BGP {title}", remark, True, routes, paths)

    def read(self, message: Message) -> None:
        sender, receiver = map(self._topology.port_at.get, (message.source, message.destination))
        if not (sender and receiver):
            return
        self._last_message = message.t
        for kind, body in bgp.split(message.payload):
            if kind == bgp.OPEN:
                self._close(sender, receiver, message.t)
                new = _Offers(sender, receiver, message.t)
                self._received[receiver.node].append(new)
                for end in (sender, receiver):
                    self._open[end.node][sender, receiver] = new
            elif kind == bgp.NOTIFICATION:
                self._close(sender, receiver, message.t)
                self._close(receiver, sender, message.t)
            elif offers := self._open[sender.node].get((sender, receiver)):
                if self._state.works(receiver):
                    offers.last_heard = message.t
                for prefix, path in _told(body) if kind == bgp.UPDATE else ():
                    self._follow(message, offers, prefix, path)

    def offer(self, via: int, out: Port, prefix: str) -> int | None:
        return self._offered.get((via, out, prefix))

    def stored_offers(self, router: str, prefix: str, t: float) -> dict[str, StoredOffer]:
        """Those of a session stand until it is closed, or has been silent for the hold time."""
        found: dict[str, StoredOffer] = {}
        t = min(t, self._last_message)
        for each in self._received[router]:
            hold = min(self._topology.routers[e].timeout for e in (each.sender.node, router))
            is_open = t < each.last_heard + hold and (each.closed is None or t < each.closed)
            if is_open and (stored := each.at(prefix, t)):
                found[each.sender.node] = min(stored, found.get(each.sender.node, stored))
        return found

    def _routers(self, path: Iterable[int]) -> list[str]:
        return [self._names.get(number, f"AS{number}") for number, _ in groupby(path)]

    def _close(self, sender: Port, receiver: Port, t: float) -> None:
        for end in (sender, receiver):
            if offers := self._open[end.node].pop((sender, receiver), None):
                offers.closed = t

    def _follow(
        self, message: Message, offers: _Offers, prefix: str, path: tuple[int, ...]
    ) -> None:
        stored = None
        if path:
            metric = len(path) + self._state.cost(offers.receiver)
            stored = StoredOffer(metric, self._routers(path), message.frame)
            self._offered[message.source, offers.receiver, prefix] = len(path)
            self._note(message, offers.sender.node, prefix, len(path))
        offers.history.setdefault(prefix, []).append((message.t, stored))
        for router in (offers.sender.node, offers.receiver.node):
            if prefix in self._held[router] and self._has_lost(router, prefix, message.t):
                self._note(message, router, prefix, self._topology.infinity)

    def _has_lost(self, router: str, prefix: str, t: float) -> bool:
        """A withdrawal does not say whether the route is lost, or only kept from that neighbour.

        It is lost if the router offers it to nobody, and holds no offer that it could use.
        """
        for each in self._open[router].values():
            stored = each.at(prefix, t)
            if stored and self._state.works(each.sender) and self._state.works(each.receiver):
                is_usable = router not in stored.path and stored.metric < self._topology.infinity
                if is_usable or each.sender.node == router:
                    return False
        return True


def _told(body: bytes) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each prefix of an UPDATE with its path, which is empty for a withdrawal."""
    update = bgp.read_update(body)
    yield from ((prefix, ()) for prefix in update.withdrawn)
    yield from ((prefix, update.path) for prefix in update.announced)
