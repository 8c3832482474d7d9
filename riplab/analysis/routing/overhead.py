"""Routing traffic against time, in bins that widen as the time grows."""

from typing import Any

_MOST_BINS = 400


class TrafficBins:
    def __init__(self) -> None:
        self._width = 5
        self._messages, self._bytes = [0] * _MOST_BINS, [0] * _MOST_BINS

    def add(self, t: float, length: int) -> None:
        index = self._index(t)
        self._messages[index] += 1
        self._bytes[index] += length

    def until(self, end: float) -> dict[str, Any]:
        used = self._index(end) + 1
        return {
            "bin_s": self._width,
            "messages": self._messages[:used],
            "bytes": self._bytes[:used],
        }

    def _index(self, t: float) -> int:
        while t >= self._width * _MOST_BINS:
            self._width *= 2
            for bins in (self._messages, self._bytes):
                bins[:] = [sum(bins[at : at + 2]) for at in range(0, 2 * _MOST_BINS, 2)]
        return int(t / self._width) if t > 0 else 0
