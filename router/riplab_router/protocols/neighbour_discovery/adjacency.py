"""One neighbour: whether it hears us, and a channel to it that loses nothing.

Messages are numbered. Each hello says how far the other's have come in order, and what is then
overdue is sent again. New tokens start the numbering afresh, so a restart leaves nothing stale.
"""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from riplab_router.protocols.neighbour_discovery import messages as wire
from riplab_router.protocols.neighbour_discovery.messages import Data, Heard, Record


@dataclass(eq=False)
class Adjacency:
    interface: str
    address: int
    router: int
    token: int
    heard_at: float
    its_token: int = 0
    is_up: bool = False
    # What is still to be sent, by subject, so that a later record replaces an earlier one.
    pending: dict[Hashable, Record] = field(default_factory=dict)
    unconfirmed: deque[tuple[Data, float]] = field(default_factory=deque)
    _sent: int = 0
    _received: int = 0

    def as_heard(self) -> Heard:
        return Heard(self.address, self.token, self.its_token, self._received)

    def reset(self, its_token: int) -> None:
        self.its_token, self.is_up, self._sent, self._received = its_token, False, 0, 0
        self.pending.clear()
        self.unconfirmed.clear()

    def take_pending(self, own_id: int, now: float) -> list[Data]:
        messages = []
        for records in wire.batches(self.pending.values()):
            self._sent += 1
            messages.append(Data(own_id, self.token, self.its_token, self._sent, records))
        self.pending.clear()
        self.unconfirmed += ((each, now) for each in messages)
        return messages

    def confirm(self, received: int, overdue_before: float) -> list[Data]:
        """Returns what must be sent again."""
        while self.unconfirmed and self.unconfirmed[0][0].number <= received:
            self.unconfirmed.popleft()
        is_overdue = self.unconfirmed and self.unconfirmed[0][1] <= overdue_before
        return [message for message, _ in self.unconfirmed] if is_overdue else []

    def accepts(self, message: Data) -> bool:
        is_next = self.is_up and message[1:4] == (self.its_token, self.token, self._received + 1)
        self._received += is_next
        return is_next
