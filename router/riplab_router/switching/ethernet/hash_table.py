"""The thesis's table (6.1): an address's low bits index four entries, of which the oldest goes."""

from collections.abc import Callable
from typing import Generic, TypeVar

V = TypeVar("V")
WAYS = 4


class HashTable(Generic[V]):
    def __init__(self, index_bits: int, on_change: Callable[[bytes, V | None], None]) -> None:
        self.entries: dict[bytes, V] = {}  # in Python, one dict is quicker to look up than buckets
        self._mask, self._on_change = (1 << index_bits) - 1, on_change
        self._queues: dict[int, list[bytes]] = {}

    def put(self, address: bytes, value: V) -> None:
        """A known address keeps its place in the queue."""
        if self.entries.get(address) == value:
            return
        if address not in self.entries:
            queue = self._queue(address)
            if len(queue) == WAYS:
                self.remove(queue[0])
            queue.append(address)
        self.entries[address] = value
        self._on_change(address, value)

    def remove(self, address: bytes) -> None:
        del self.entries[address]
        self._queue(address).remove(address)
        self._on_change(address, None)

    def remove_where(self, is_stale: Callable[[bytes, V], bool]) -> None:
        for address in [each for each, value in self.entries.items() if is_stale(each, value)]:
            self.remove(address)

    def _queue(self, address: bytes) -> list[bytes]:
        return self._queues.setdefault(int.from_bytes(address) & self._mask, [])
