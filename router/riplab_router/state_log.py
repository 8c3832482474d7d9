"""A node's log of its own tables and counters: one JSON object a line, for each change."""

import json
from collections.abc import Callable, Mapping

from riplab_router.core import Entry

COUNTERS_EVERY_S = 1.0
_MOST_ENTRIES = 200_000  # so that a flood cannot fill the disk


class StateLog:
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write, self._room = write, _MOST_ENTRIES
        self._counters: dict[str, int] = {}

    def record(self, entry: Entry, now: float) -> None:
        if self._room:
            self._room -= 1
            self.state(now, table=entry.table, key=entry.key, value=entry.value)
            if not self._room:
                self.state(now, remark="its tables changed too often to be followed further")

    def count(self, counters: Mapping[str, int], now: float) -> None:
        if counters != self._counters:
            self._counters = dict(counters)
            self.state(now, counters=self._counters)

    def state(self, now: float, **facts: object) -> None:
        self._write(json.dumps({"t": round(now, 3), **facts}) + "\n")
