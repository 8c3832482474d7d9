"""Decides which of the frames that one port sends are lost, for both backends."""

import math
from functools import partial
from random import Random

from riplab.events import Lose
from riplab.model.topology import Network, Port, Topology

_PARTS_APART_S = 1.0
_TOGETHER_S = 0.1
_UDP = b"\x11"


class Impairment:
    """Each protocol's updates are counted, and lost, apart from the other's."""

    def __init__(self, port: Port, topology: Topology, seed: int) -> None:
        network = topology.network_at(port)
        self._protocols = {
            stack.routing_port: _Losses(stack, network, f"{seed}/{port}{stack.suffix}")
            for stack in topology.stacks
        }
        self._first = self._protocols[topology.routing_port]

    def delivered_since(self, silent_since: float) -> float:
        return min(each.delivered_since(silent_since) for each in self._protocols.values())

    def lose(self, event: Lose) -> None:
        for each in self._protocols.values():
            each.lose(event)

    def drops_frame(self, frame: bytes, now: float) -> bool:
        udp = b""
        if frame[12:15] == b"\x08\x00\x45" and frame[23:24] == _UDP:
            udp = frame[34:]
        elif frame[12:14] == b"\x86\xdd" and frame[20:21] == _UDP:
            udp = frame[54:]
        return self.drops(int.from_bytes(udp[2:4]), udp[8:], bool(frame[0] & 1), now)

    def drops(self, to_port: int, payload: bytes, to_everyone: bool, now: float) -> bool:
        """What is not UDP has the port 0."""
        if to_port and (protocol := self._protocols.get(to_port)):
            return protocol.drops(payload, to_everyone, now)
        return self._first.drops(None, to_everyone, now)


class _Losses:
    def __init__(self, topology: Topology, network: Network, seed: str) -> None:
        core = topology.descriptor.load("core")
        self._is_update = getattr(core, "is_update", lambda *_: False)
        if update_test := getattr(core, "update_test", None):  # where its settings decide that
            self._is_update = update_test(next(iter(topology.routers.values())))
        self._has_more = getattr(core, "has_more", lambda _: False)
        if topology.ip_version == 6:  # whose messages are as long as the link allows
            self._has_more = partial(core.has_more, mtu=network.mtu)
        self._updates_sent = 0
        self._doomed: set[int] = set()
        self._loss = network.loss
        # A stream for each kind of traffic, so that pings do not change which updates are lost.
        self._draws = {kind: Random(f"{seed}/{kind}") for kind in (True, False)}
        self._update_goes_on_until = -math.inf
        # By its place in an update: when each message last got through.
        self._delivered: dict[int, float] = {}
        self._parts, self._last_sent = 0, -math.inf
        self._repeats_updates = bool(topology.descriptor.refreshed_by)

    def delivered_since(self, silent_since: float) -> float:
        """A port that has sent nothing since `silent_since` has nothing to deliver."""
        if self._last_sent < silent_since or self._loss >= 1 or not self._repeats_updates:
            return math.inf
        if max(self._doomed, default=0) > self._updates_sent:
            return -math.inf
        return min(self._delivered.get(part, -math.inf) for part in range(self._parts))

    def lose(self, event: Lose) -> None:
        first = self._updates_sent + event.skip + 1
        self._doomed.update(range(first, first + event.updates))

    def drops(self, message: bytes | None, to_everyone: bool, now: float) -> bool:
        """`message` is the frame's payload, if that is for the routing protocol's port."""
        is_lost = self._drops(message, to_everyone, now)
        if message is not None:
            self._parts = 1 + self._parts * (now - self._last_sent < _TOGETHER_S)
            self._last_sent = now
            if not is_lost:
                self._delivered[self._parts - 1] = now
        return is_lost

    def _drops(self, message: bytes | None, to_everyone: bool, now: float) -> bool:
        is_update = message is not None and self._is_update(message, to_everyone)
        if is_update and self._is_lost_on_purpose(message or b"", now):
            return True
        is_other = message is None or not (is_update or to_everyone)
        return self._loss > 0 and self._draws[is_other].random() < self._loss

    def _is_lost_on_purpose(self, update: bytes, now: float) -> bool:
        if now > self._update_goes_on_until:
            self._updates_sent += 1
        more_follow = self._has_more(update)
        self._update_goes_on_until = now + _PARTS_APART_S if more_follow else -math.inf
        return self._updates_sent in self._doomed
