"""Groups responses into updates: the messages that a router sent together."""

from collections import deque
from operator import itemgetter

from riplab.analysis.capture import ripng
from riplab.analysis.capture.packets import Message
from riplab.analysis.routing.routers import KnownRouters
from riplab.model.addresses import is_ipv6

_UPDATE_GAP_S, _COPY_GAP_S = 1.0, 0.25
_FULL_MESSAGE = 4 + 20 * 21  # the least, which is under the longest digests
_FULL_IN_IPV6 = 4 + 20 * 60  # at the least MTU, less a next hop that must not come last
_MOST_MESSAGES, _MOST_WAITING = 4096, 4096
_CONTENT = itemgetter(*map(Message._fields.index, ("network", "payload")))


class Update:
    """It goes out on one network after another."""

    __slots__ = ("messages", "networks", "router", "solicited")

    def __init__(self, router: str, solicited: bool) -> None:
        self.router, self.solicited = router, solicited
        self.messages: list[Message] = []
        self.networks: set[str] = set()

    def takes(self, message: Message) -> bool:
        messages, last = self.messages, self.messages[-1]
        if not self.is_recent(message.t):
            return False
        if message.network != last.network:
            return message.network not in self.networks
        if message.source != last.source:  # a second address
            return all((e.network, e.source) != (message.network, message.source) for e in messages)
        starts_again = (
            last.network == messages[0].network and message.payload == messages[0].payload
        )
        if _FULL_MESSAGE <= len(last.payload) < _FULL_IN_IPV6 and is_ipv6(message.source):
            # Only the sender knows whether that was full. One update lists no route twice.
            listed = dict(ripng.entries(last.payload))
            starts_again |= any(prefix in listed for prefix, _ in ripng.entries(message.payload))
        return (len(last.payload) >= _FULL_MESSAGE and not starts_again) or self._has(message)

    def _has(self, copy: Message) -> bool:
        """A message is sent again at once for each further key, and each listed neighbour."""
        return copy.t - self.messages[-1].t <= _COPY_GAP_S and any(
            (each.network, each.payload) == (copy.network, copy.payload)
            and (copy.authentication or each.destination != copy.destination)
            for each in self.messages
        )

    def is_recent(self, t: float) -> bool:
        return abs(t - self.messages[-1].t) <= _UPDATE_GAP_S and len(self.messages) < _MOST_MESSAGES

    def contents(self) -> list[tuple[str, bytes]]:
        return list(map(_CONTENT, self.messages))


class Updates:
    """Hands updates out in the order that they began."""

    def __init__(self, known: KnownRouters) -> None:
        self._known = known
        self._open: dict[str, Update] = {}
        self._queue: deque[Update] = deque()
        self._now = 0.0

    def add(self, message: Message) -> list[Update]:
        """Returns the updates that are now known to be whole."""
        router, solicited = self._known.sender(message), self._known.is_solicited(message)
        update, queue = self._open.get(router), self._queue
        if update is not None and update.solicited == solicited and update.takes(message):
            is_as_before = message.t == self._now and len(update.messages) < _MOST_MESSAGES - 1
        else:
            update = self._open[router] = Update(router, solicited)
            queue.append(update)
            is_as_before = False
        update.messages.append(message)
        update.networks.add(message.network)
        whole: list[Update] = []
        if is_as_before:
            return whole
        self._now = message.t
        while queue:
            is_open = self._open.get(queue[0].router) is queue[0]
            if is_open and queue[0].is_recent(message.t) and len(queue) < _MOST_WAITING:
                break
            if is_open:
                del self._open[queue[0].router]
            whole.append(queue.popleft())
        return whole

    def flush(self) -> list[Update]:
        rest = list(self._queue)
        self._queue.clear()
        self._open.clear()
        return rest
