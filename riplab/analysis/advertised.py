"""The metric that each router's updates show it to hold.

A finite metric is plain. Infinity is a loss only where it cannot be a poisoned reverse:

- the router does not poison; or
- one update says it on two networks, and gives a finite metric on none; or
- it replaces a finite metric on a network where no other router offers the destination.

Anything else looks alike either way, and changes nothing.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab.analysis.packets import RipMessage, entries
from riplab.model.state import NetworkState

_UPDATE_GAP_S = 1.0
_UPDATES_REMEMBERED = 8


class Change(NamedTuple):
    t: float
    router: str
    prefix: str
    metric: int
    frame: int


@dataclass
class Update:
    """The messages that a router sent together, on one network after another."""

    router: str
    solicited: bool
    messages: list[RipMessage] = field(default_factory=list)

    def takes(self, message: RipMessage, solicited: bool) -> bool:
        last = self.messages[-1]
        if solicited != self.solicited or message.t - last.t > _UPDATE_GAP_S:
            return False
        if message.network == last.network:
            return len(last.payload) > 4 + 20 * 20  # only a full message has a sequel
        return all(each.network != message.network for each in self.messages)

    def contents(self) -> list[tuple[str, bytes]]:
        return [(each.network, each.payload) for each in self.messages]


class Updates:
    """Groups responses into updates, and hands those out in the order that they began."""

    def __init__(self, state: NetworkState) -> None:
        self._topology = state.topology
        self._open: dict[str, Update] = {}
        self._queue: deque[Update] = deque()

    def add(self, message: RipMessage) -> list[Update]:
        """Returns the updates that are now known to be whole."""
        router = self._topology.name_of(message.source)
        solicited = message.destination in self._topology.port_at
        update = self._open.get(router)
        if update is None or not update.takes(message, solicited):
            update = self._open[router] = Update(router, solicited)
            self._queue.append(update)
        update.messages.append(message)
        whole = []
        while message.t - self._queue[0].messages[-1].t > _UPDATE_GAP_S:
            whole.append(self._queue.popleft())
        return whole

    def flush(self) -> list[Update]:
        rest = list(self._queue)
        self._queue.clear()
        self._open.clear()
        return rest


class Advertised:
    def __init__(self, state: NetworkState) -> None:
        self.changes: list[Change] = []
        self._state = state
        self._infinity = state.topology.infinity
        self._held: dict[str, dict[str, int]] = defaultdict(dict)
        # By network, router and prefix: the last metric said, and the last finite one.
        self._said: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
        self._offered: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        self._last_contents: dict[str, list[tuple[str, bytes]]] = {}
        self._recent: dict[str, deque[tuple[float, dict[str, int]]]] = defaultdict(
            lambda: deque(maxlen=_UPDATES_REMEMBERED)
        )

    def read(self, update: Update) -> None:
        router, contents = update.router, update.contents()
        recent = self._recent[router]
        # Most updates repeat the one before, and then can change nothing.
        repeats = contents == self._last_contents.get(router)
        recent.append((update.messages[0].t, recent[-1][1] if repeats else self._read_news(update)))
        self._last_contents[router] = contents

    def shown_since(self, router: str, since: float) -> dict[str, int]:
        """The finite metrics in a router's latest updates."""
        shown: dict[str, int] = {}
        for t, finite in self._recent[router]:
            if t >= since:
                shown |= finite
        return shown

    def offer(self, router: str, network: str, prefix: str) -> int | None:
        """The last finite metric that a router gave on a network."""
        return self._offered[network, router].get(prefix)

    def _read_news(self, update: Update) -> dict[str, int]:
        router, infinity, held = update.router, self._infinity, self._held[update.router]
        finite: dict[str, int] = {}
        infinite: list[tuple[str, RipMessage, int | None]] = []
        for message in update.messages:
            said = self._said[message.network][router]
            offered = self._offered[message.network, router]
            for prefix, metric in entries(message, self._state.topology):
                if metric < infinity:
                    finite[prefix] = offered[prefix] = metric
                    if held.get(prefix) != metric:
                        self._record(message, router, prefix, metric)
                elif held.get(prefix) != infinity and prefix not in finite:
                    infinite.append((prefix, message, said.get(prefix)))
                said[prefix] = metric
        first_said: dict[str, RipMessage] = {}
        for prefix, message, before in infinite:
            if prefix not in finite and held.get(prefix) != infinity:
                first = first_said.setdefault(prefix, message)
                if first.network != message.network or self._is_loss(
                    update, message, prefix, before
                ):
                    self._record(first, router, prefix, infinity)
        return finite

    def _is_loss(
        self, update: Update, message: RipMessage, prefix: str, before: int | None
    ) -> bool:
        settings = self._state.settings.get(update.router)
        if settings and settings.split_horizon != "poison":
            return True
        if update.solicited or before is None or before >= self._infinity:
            return False
        offers = (said.get(prefix) for said in self._said[message.network].values())
        return not any(offer and offer < self._infinity for offer in offers)

    def _record(self, message: RipMessage, router: str, prefix: str, metric: int) -> None:
        self._held[router][prefix] = metric
        self.changes.append(Change(message.t, router, prefix, metric, message.frame))
