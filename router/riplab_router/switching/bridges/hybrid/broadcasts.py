"""Frames for groups, on which the paper is silent.

A bridge bids for each of its other internetworks, and holds the frame. It then sends it into those
where it has not been heard, and where no bridge with a lower address has bid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from riplab_router.switching.bridges.hybrid.control import Control, Flag, Kind
from riplab_router.switching.bridges.hybrid.ports import Arrival, Place, Ports
from riplab_router.switching.ethernet.core import DropError

_MOST_FRAMES, _REMEMBERED_FOR_HOLDS = 1024, 6


@dataclass
class _Flood:
    due: float
    frame: bytes | None = None
    is_held: bool = False
    taken: set[str] = field(default_factory=set)  # the ports that are not ours to send on


class Broadcasts:
    def __init__(self, ports: Ports, address: bytes, hold: float) -> None:
        self._ports, self._address, self._hold = ports, address, hold
        self._frames: dict[int, _Flood] = {}

    @property
    def deadline(self) -> float:
        return min((each.due for each in self._frames.values()), default=math.inf)

    def receive(self, arrival: Arrival, up: Sequence[str], now: float) -> None:
        entry, frame = self._entry(arrival.digest, now), arrival.frame
        entry.taken.add(arrival.sender.port)
        if entry.frame is None:
            entry.frame, entry.is_held, entry.due = frame, True, now + self._hold
            bid = Control(Kind.BR, frame[6:12], frame[:6], digest=arrival.digest, flag=Flag.BID)
            for port in (each for each in up if each not in entry.taken):
                self._ports.send(bid.frame(self._address), Place(port), now)

    def receive_bid(self, bid: Control, bidder: bytes, port: str, now: float) -> None:
        if bidder < self._address:
            self._entry(bid.digest, now).taken.add(port)

    def tick(self, up: Sequence[str], now: float) -> None:
        for digest, entry in [item for item in self._frames.items() if item[1].due <= now]:
            if not (entry.is_held and entry.frame):
                del self._frames[digest]
                continue
            entry.is_held, entry.due = False, now + _REMEMBERED_FOR_HOLDS * self._hold
            for port in (each for each in up if each not in entry.taken):
                self._ports.send(entry.frame, Place(port), now)

    def _entry(self, digest: int, now: float) -> _Flood:
        if digest not in self._frames and len(self._frames) >= _MOST_FRAMES:
            raise DropError("too many broadcasts")
        return self._frames.setdefault(digest, _Flood(now + _REMEMBERED_FOR_HOLDS * self._hold))
