"""A router's own log: one JSON object a line, for each route change and each dropped packet."""

import json
from collections.abc import Callable, Mapping

from riplab_router.core import Ignored, RouteChange
from riplab_router.ip import dotted


class RouterLog:
    def __init__(self, write: Callable[[str], object], names: Mapping[int, str]) -> None:
        """`names` gives the neighbours' names by address, where they are known."""
        self._write = write
        self._names = names

    def change(self, change: RouteChange, now: float) -> None:
        speaker = self._name(change.speaker) if change.speaker else None
        self._line(
            {
                "t": round(now, 3),
                "prefix": str(change.prefix),
                "metric": change.metric,
                "was": change.previous_metric,
                "usable": change.usable,
                "via": self._name(change.next_hop) if change.next_hop else None,
                "network": change.interface,
                "from": speaker,
                "offered": change.offered,
                "rule": change.rule,
                "reason": change.reason.format(speaker=speaker, offered=change.offered),
            }
        )

    def ignored(self, ignored: Ignored, now: float) -> None:
        self._line(
            {
                "t": round(now, 3),
                "network": ignored.interface,
                "from": self._name(ignored.source),
                "rule": ignored.rule,
                "ignored": ignored.reason,
            }
        )

    def problem(self, text: str, now: float) -> None:
        self._line({"t": round(now, 3), "problem": text})

    def _name(self, address: int) -> str:
        return self._names.get(address) or dotted(address)

    def _line(self, record: Mapping[str, object]) -> None:
        self._write(json.dumps(record) + "\n")
