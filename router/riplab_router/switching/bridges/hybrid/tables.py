"""The BDL and the LTE (section 4.2), kept for each pair of stations, and ageing with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from riplab_router.switching.bridges.hybrid.ports import Arrival, Place
from riplab_router.switching.ethernet.core import DropError, FrameCore

_MOST_PAIRS = 4096


class Stage(Enum):
    EXPECTING = auto()  # a BR has come, and its frame not yet
    WAITING = auto()  # to learn where else the search has got to
    SEARCHING = auto()
    ANSWERED = auto()  # the reply has come, with no RB so far
    CHOSEN = auto()  # an RB has named this bridge, and the reply is to follow
    CLOSING = auto()  # an RC has gone out, and nobody has objected yet
    ROUTED = auto()
    ASIDE = auto()  # other bridges carry this pair


class Bridge(NamedTuple):
    """The order of the fields is the tie-break: the older, and then the lower address."""

    age: int
    address: bytes
    place: Place


@dataclass(eq=False)
class Pair:
    source: bytes
    sought: bytes
    digest: int
    began: float
    heard_at: float
    stage: Stage = Stage.EXPECTING
    due: float = math.inf
    mends_at: float = math.inf  # when to put right what its copies taught transparent bridges
    largest: int = 1500
    # The BDL's two entries: the frames that showed where each station is, and when they came.
    first: Arrival | None = None
    age: int = 0
    reply: Arrival | None = None
    reply_age: int = 0
    # The LTE: a bridge for each port that a BR came in on.
    predecessors: dict[str, Bridge] = field(default_factory=dict)
    searched: set[str] = field(default_factory=set)  # the ports where the search has been
    sent_on: list[str] = field(default_factory=list)
    chosen_on: str = ""
    rival_digest: int | None = None  # of a search in the other direction, which has lost
    # By port and station: who carries frames towards it, and when one from it was last overheard.
    carriers: dict[tuple[str, bytes], Bridge] = field(default_factory=dict)
    overheard: dict[tuple[str, bytes], float] = field(default_factory=dict)

    @property
    def is_origin(self) -> bool:
        """The frame came with no BR, so the source is in an internetwork of this bridge's."""
        return self.first is not None and self.first.sender.port not in self.predecessors

    def next_deadline(self, ageing: float) -> float:
        return min(self.mends_at, self.due if self.due < math.inf else self.heard_at + ageing)

    def entries(self) -> Iterator[tuple[str, str, str | None]]:
        source, sought = self.source.hex(":"), self.sought.hex(":")
        is_routed, is_aside = self.stage == Stage.ROUTED, self.stage == Stage.ASIDE
        seeking = "" if is_routed else "given up, " if is_aside else "seeking, "
        yield "bdl", f"{source} for {sought}", self.first and f"{seeking}{self.first.sender}"
        yield (
            "bdl",
            f"{sought} for {source}",
            str(self.reply.sender) if self.reply and is_routed else None,
        )
        listed = (f"{each.address.hex(':')} on {port}" for port, each in self.predecessors.items())
        yield "lte", f"{sought} for {source}", ", ".join(listed) or None


class Tables:
    def __init__(self, node: FrameCore) -> None:
        self._node = node
        self.pairs: dict[frozenset[bytes], Pair] = {}
        self._logged: dict[tuple[str, str], str] = {}

    def get(self, one: bytes, other: bytes) -> Pair | None:
        return self.pairs.get(frozenset((one, other)))

    def begin(self, source: bytes, sought: bytes, digest: int, now: float) -> Pair:
        if old := self.get(source, sought):
            self.remove(old)
        if len(self.pairs) >= _MOST_PAIRS:
            raise DropError("BDL full")
        pair = self.pairs[frozenset((source, sought))] = Pair(source, sought, digest, now, now)
        return pair

    def remove(self, pair: Pair) -> None:
        del self.pairs[frozenset((pair.source, pair.sought))]
        for table, key, _ in pair.entries():
            self._log_entry(table, key, None)

    def log_pair(self, pair: Pair) -> None:
        for entry in pair.entries() if self.get(pair.source, pair.sought) is pair else ():
            self._log_entry(*entry)

    def _log_entry(self, table: str, key: str, value: str | None) -> None:
        if self._logged.pop((table, key), None) != value:
            self._node.log_entry(table, key, value)
        if value is not None:
            self._logged[table, key] = value
