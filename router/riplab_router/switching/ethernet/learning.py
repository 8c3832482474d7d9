"""Layer 2 switching: learn the source, then filter, forward or flood (thesis 6.1)."""

from collections import Counter
from collections.abc import Sequence

from riplab_router.switching.ethernet.core import DropError, FrameCore, NodeConfig
from riplab_router.switching.ethernet.hash_table import HashTable
from riplab_router.switching.ethernet.settings import SwitchSettings

# A frame has no hop limit. So that a loop cannot fill the disk, one is relayed only so often.
MOST_COPIES, _COPIES_WITHIN_S, _FRAMES_REMEMBERED = 200, 60, 4096


class FilteringDatabase:
    def __init__(self, node: FrameCore, index_bits: int) -> None:
        self._node = node
        self.table: HashTable[str] = HashTable(index_bits, self._changed)
        self._heard: dict[bytes, float] = {}
        self._copies: Counter[int] = Counter()
        self._copies_since = 0.0

    def learn(self, mac: bytes, port: str, now: float) -> None:
        self.table.put(mac, port)
        self._heard[mac] = now

    def keep_only(self, ports: Sequence[str]) -> None:
        self.table.remove_where(lambda _, port: port not in ports)

    def forget_silent(self, since: float) -> None:
        self.table.remove_where(lambda mac, _: self._heard[mac] <= since)

    def relay(self, frame: bytes, arrival: str, ports: Sequence[str], now: float) -> None:
        """`ports` are all that it may leave by."""
        known, counters = self.table.entries.get(frame[:6]), self._node.counters
        if known == arrival:
            counters["filtered"] += 1
            return
        self._limit_storm(frame, now)
        counters["switched" if known else "flooded"] += 1
        for port in ports:
            if port != arrival and known in (port, None):
                self._node.transmit(port, frame)

    def _limit_storm(self, frame: bytes, now: float) -> None:
        if now - self._copies_since > _COPIES_WITHIN_S or len(self._copies) > _FRAMES_REMEMBERED:
            self._copies.clear()
        if not self._copies:
            self._copies_since = now
        self._copies[hash(frame)] += 1
        if self._copies[hash(frame)] > MOST_COPIES:
            raise DropError("storm")

    def _changed(self, mac: bytes, port: str | None) -> None:
        if port is None:
            del self._heard[mac]
        self._node.log_entry("l2", mac.hex(":"), port)


class L2Switch(FrameCore):
    def __init__(self, settings: SwitchSettings, config: NodeConfig, now: float) -> None:
        super().__init__(config, now)
        self._settings, self._fdb = settings, FilteringDatabase(self, settings.index_bits)

    def _follow_ports(self, now: float) -> None:
        if self._settings.invalidate:
            self._fdb.keep_only(self._up)

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        self._fdb.learn(frame[6:12], port, now)
        self._fdb.relay(frame, port, self._up, now)
