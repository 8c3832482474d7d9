"""The transparent bridge (section 2): a learning switch, with ageing and a spanning tree."""

import math

from riplab_router.core import Activity
from riplab_router.switching.bridges import bpdu
from riplab_router.switching.bridges.spanning_tree import SpanningTree
from riplab_router.switching.ethernet.core import DropError, FrameCore, NodeConfig
from riplab_router.switching.ethernet.learning import FilteringDatabase
from riplab_router.switching.ethernet.settings import SwitchSettings

_AGE_EVERY_S = 1.0


class TransparentBridge(FrameCore):
    def __init__(self, settings: SwitchSettings, config: NodeConfig, now: float) -> None:
        super().__init__(config, now)
        self._ageing, self._fdb = settings.ageing, FilteringDatabase(self, settings.index_bits)
        self._tree = SpanningTree(self, settings, config) if settings.spanning_tree else None
        self._ageing_due = now

    @property
    def deadline(self) -> float:
        return min(self._ageing_due, self._tree.deadline if self._tree else math.inf)

    def activity(self) -> Activity:
        return self._tree.activity() if self._tree else super().activity()

    def _follow_ports(self, now: float) -> None:
        if self._tree:
            self._tree.set_ports(self._up, now)
        self._age(now)

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        if self._tree and bpdu.is_for_bridges(frame):
            self._tree.receive(frame, port, now)
            if self._tree.topology_change:
                self._age(now)
            return
        if port in self._ports("learning", "forwarding"):
            self._fdb.learn(frame[6:12], port, now)
        if port not in (forwarding := self._ports("forwarding")):
            raise DropError("port not forwarding")
        self._fdb.relay(frame, port, forwarding, now)

    def _tick(self, now: float) -> None:
        if self._tree:
            self._tree.tick(now)
        self._age(now)

    def _ports(self, *states: str) -> list[str]:
        return self._tree.in_state(*states) if self._tree else self._up

    def _age(self, now: float) -> None:
        tree, self._ageing_due = self._tree, now + _AGE_EVERY_S
        life = tree.times.forward_delay if tree and tree.topology_change else self._ageing
        self._fdb.forget_silent(now - life)
        self._fdb.keep_only(self._ports("learning", "forwarding"))
