"""Decides which of the frames that one port sends are lost, for both backends."""

import math
from random import Random

from riplab.model.events import Lose
from riplab.model.topology import Port
from riplab_router.rip import packet

_FULL_MESSAGE = 496  # the least, which is under HMAC-SHA-384
_PARTS_APART_S = 1.0


class Impairment:
    def __init__(self, port: Port, loss: float, seed: int) -> None:
        self._updates_sent = 0
        self._doomed: set[int] = set()
        self._loss = loss
        # A stream for each kind of traffic, so that pings do not change which updates are lost.
        self._draws = {kind: Random(f"{seed}/{port}/{kind}") for kind in (True, False)}
        self._update_goes_on_until = -math.inf

    def lose(self, event: Lose) -> None:
        first = self._updates_sent + event.skip + 1
        self._doomed.update(range(first, first + event.updates))

    def drops(self, update: bytes | None, now: float) -> bool:
        """`update` is the frame's payload if that is a routing message to all neighbours."""
        if update and update[0] == packet.RESPONSE and self._is_lost_on_purpose(update, now):
            return True
        return self._loss > 0 and self._draws[update is None].random() < self._loss

    def _is_lost_on_purpose(self, update: bytes, now: float) -> bool:
        if now > self._update_goes_on_until:
            self._updates_sent += 1
        # One update can take several messages, of which all but the last are full.
        more_follow = len(update) >= _FULL_MESSAGE
        self._update_goes_on_until = now + _PARTS_APART_S if more_follow else -math.inf
        return self._updates_sent in self._doomed
