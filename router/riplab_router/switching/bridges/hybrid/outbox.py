"""Sends control frames, and repeats an RB or an RR until it is acknowledged."""

import math
from typing import NamedTuple

from riplab_router.switching.bridges.hybrid.control import ALL_HYBRIDS, Control, Kind
from riplab_router.switching.bridges.hybrid.ports import Place, Ports

_TRIES = 3
_ANSWERS = {Kind.RB: Kind.RRB, Kind.RR: Kind.RRR}


class _Unanswered(NamedTuple):
    frame: bytes
    place: Place
    due: float
    tries: int


class Outbox:
    def __init__(self, ports: Ports, address: bytes, retry_s: float) -> None:
        self._ports, self._address, self._retry_s = ports, address, retry_s
        self._unanswered: dict[tuple[Kind, bytes, bytes], _Unanswered] = {}

    @property
    def deadline(self) -> float:
        return min((each.due for each in self._unanswered.values()), default=math.inf)

    def send(self, message: Control, place: Place, now: float, to: bytes = ALL_HYBRIDS) -> None:
        self._ports.send(message.frame(self._address, to), place, now)

    def send_acked(
        self, message: Control, place: Place, now: float, to: bytes = ALL_HYBRIDS
    ) -> None:
        self.send(message, place, now, to)
        waiting = _Unanswered(message.frame(self._address, to), place, now + self._retry_s, 1)
        self._unanswered[_ANSWERS[message.kind], message.source, message.sought] = waiting

    def answer(self, message: Control, place: Place, now: float, to: bytes) -> None:
        self.send(Control(_ANSWERS[message.kind], message.source, message.sought), place, now, to)

    def acknowledged(self, answer: Control) -> None:
        self._unanswered.pop((answer.kind, answer.source, answer.sought), None)

    def tick(self, now: float) -> None:
        for key, each in [item for item in self._unanswered.items() if item[1].due <= now]:
            del self._unanswered[key]
            self._ports.send(each.frame, each.place, now)
            if each.tries + 1 < _TRIES:
                self._unanswered[key] = each._replace(due=now + self._retry_s, tries=each.tries + 1)
