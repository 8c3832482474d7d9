"""The spanning tree protocol (IEEE 802.1D-1998, clause 8).

Each port keeps the best priority vector received on its segment. The port with the best path to the
root is the root port; one whose own vector is the best is a designated port. These two kinds
listen, learn and then forward, a forward delay apart. All others block.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from riplab_router.core import Activity
from riplab_router.switching.bridges import bpdu
from riplab_router.switching.bridges.bpdu import Configuration, PriorityVector, Times
from riplab_router.switching.ethernet.core import FrameCore, NodeConfig
from riplab_router.switching.ethernet.settings import SwitchSettings

_HOLD_S, _AGE_ADDED_S, _PORT_PRIORITY = 1.0, 1.0, 0x8000
_NEXT_STATE = {"listening": "learning", "learning": "forwarding"}


@dataclass
class _Port:
    name: str
    mac: bytes
    id: int
    cost: int
    state: str = "disabled"
    best: Configuration | None = None  # another port's BPDU; None while ours is the best
    heard_at: float = 0
    advances_at: float = math.inf
    quiet_until: float = -math.inf
    owes_bpdu: bool = False
    owes_acknowledgement: bool = False
    logged: str = ""


class SpanningTree:
    def __init__(self, node: FrameCore, settings: SwitchSettings, config: NodeConfig) -> None:
        self._node = node
        self._id = settings.priority << 48 | int.from_bytes(config.address)
        self._own_times = Times(settings.max_age, settings.hello, settings.forward_delay)
        self._ports = {
            name: _Port(name, mac, _PORT_PRIORITY | n, settings.costs.get(name, settings.cost))
            for n, (name, _, mac, _, _) in enumerate(config.plugs, 1)
        }
        self.times = self._own_times  # the root's
        self.topology_change = False
        self._root, self._root_cost = self._id, 0
        self._root_port: _Port | None = None
        self._hello_due = self._last_change = -math.inf
        self._notification_due = self._change_ends = math.inf

    @property
    def deadline(self) -> float:
        own = (self._hello_due, self._notification_due, self._change_ends)
        return min(*own, *(due for port in self._ports.values() for due in self._dues(port)))

    def in_state(self, *states: str) -> list[str]:
        return [port.name for port in self._ports.values() if port.state in states]

    def activity(self) -> Activity:
        is_busy = self.topology_change or self.in_state(*_NEXT_STATE)
        heard = (port.heard_at for port in self._ports.values() if port.best)
        return Activity(self._last_change, -math.inf if is_busy else min(heard, default=math.inf))

    def set_ports(self, up: Collection[str], now: float) -> None:
        was_forwarding = set(self.in_state("learning", "forwarding"))
        for port in self._ports.values():
            if (port.name in up) == (port.state == "disabled"):
                port.state = "blocking" if port.name in up else "disabled"
                port.best, port.advances_at, port.owes_bpdu = None, math.inf, False
        self._elect(now)
        if was_forwarding.difference(up):
            self._detect_change(now)

    def receive(self, frame: bytes, name: str, now: float) -> None:
        message, port = bpdu.decode(frame), self._ports[name]
        if message is None:
            if port.best is None:
                self._detect_change(now)
                port.owes_acknowledgement = True
                self._send(port, now)
        elif self._supersedes(message.vector, port):
            port.best, port.heard_at = message, now
            self._elect(now)
            if port is self._root_port:
                self.times, self.topology_change = message.times, message.topology_change
                self._send_on_designated(now)
                if message.acknowledgement:
                    self._notification_due = math.inf
        elif port.best is None:
            self._send(port, now)  # to correct the sender

    def tick(self, now: float) -> None:
        if self._change_ends <= now:
            self.topology_change, self._change_ends = False, math.inf
        for port in self._ports.values():
            if self._expiry(port) <= now:
                port.best = None
                self._elect(now)
            if port.advances_at <= now:
                self._advance(port, now)
            if port.owes_bpdu and port.quiet_until <= now:
                self._send(port, now)
        if self._hello_due <= now:
            self._hello_due = now + self.times.hello
            self._send_on_designated(now)
        if self._notification_due <= now and self._root_port:
            self._notification_due = now + self._own_times.hello
            self._node.transmit(self._root_port.name, bpdu.encode(None, self._root_port.mac))

    def _dues(self, port: _Port) -> Iterator[float]:
        yield from (self._expiry(port), port.advances_at)
        if port.owes_bpdu:
            yield port.quiet_until

    def _expiry(self, port: _Port) -> float:
        return port.heard_at + port.best.times.max_age - port.best.age if port.best else math.inf

    def _vector(self, port: _Port) -> PriorityVector:
        return PriorityVector(self._root, self._root_cost, self._id, port.id)

    def _supersedes(self, heard: PriorityVector, port: _Port) -> bool:
        known = port.best.vector if port.best else self._vector(port)
        is_repeat = heard[:3] == known[:3] and heard.bridge != self._id
        return heard <= known or is_repeat

    def _elect(self, now: float) -> None:
        """Clauses 8.6.8, 8.6.9 and 8.6.11."""
        was_root = self._root_port is None
        candidates = {
            (heard.root, heard.cost + port.cost, heard.bridge, heard.port, port.id): port
            for port in self._ports.values()
            if port.best
            and (heard := port.best.vector).root < self._id
            and heard.bridge != self._id
        }
        self._root, self._root_cost, *_ = min(candidates, default=(self._id, 0))
        self._root_port = candidates[min(candidates)] if candidates else None
        if was_root and self._root_port:
            had_change = self._change_ends < math.inf
            self._hello_due = self._change_ends = math.inf
            self._notification_due = now if had_change else math.inf
        elif not was_root and not self._root_port:
            self.times, self._hello_due, self._notification_due = self._own_times, now, math.inf
            self._detect_change(now)
        for port in self._ports.values():
            if port.best and port is not self._root_port and self._vector(port) < port.best.vector:
                port.best = None
            self._assign_role(port, now)

    def _assign_role(self, port: _Port, now: float) -> None:
        is_wanted = port.best is None or port is self._root_port
        if is_wanted and port.state == "blocking":
            port.state, port.advances_at = "listening", now + self.times.forward_delay
        elif not is_wanted and port.state != "blocking":
            if port.state != "listening":
                self._detect_change(now)
            port.state, port.advances_at = "blocking", math.inf
        port.owes_bpdu &= port.best is None
        self._log_state(port, now)

    def _advance(self, port: _Port, now: float) -> None:
        port.state = _NEXT_STATE[port.state]
        port.advances_at = now + self.times.forward_delay if port.state == "learning" else math.inf
        designates = any(p.best is None and p.state != "disabled" for p in self._ports.values())
        if port.state == "forwarding" and designates:
            self._detect_change(now)
        self._log_state(port, now)

    def _detect_change(self, now: float) -> None:
        """The root has every bridge age its addresses quickly for a while (8.6.14)."""
        if self._root_port is None:
            self.topology_change = True
            self._change_ends = now + self.times.max_age + self.times.forward_delay
        else:
            self._notification_due = min(self._notification_due, now)

    def _send_on_designated(self, now: float) -> None:
        for port in self._ports.values():
            if port.best is None and port.state != "disabled":
                self._send(port, now)

    def _send(self, port: _Port, now: float) -> None:
        port.owes_bpdu = now < port.quiet_until
        age, root = 0.0, self._root_port
        if root and root.best:
            age = root.best.age + now - root.heard_at + _AGE_ADDED_S
        if not port.owes_bpdu and age < self.times.max_age:
            flags = (self.topology_change, port.owes_acknowledgement)
            message = Configuration(self._vector(port), age, self.times, *flags)
            self._node.transmit(port.name, bpdu.encode(message, port.mac))
            port.quiet_until, port.owes_acknowledgement = now + _HOLD_S, False

    def _log_state(self, port: _Port, now: float) -> None:
        role = "root" if port is self._root_port else "designated"
        text = port.state if port.state in ("disabled", "blocking") else f"{role}, {port.state}"
        if text != port.logged:
            port.logged, self._last_change = text, now
            self._node.log_entry("ports", port.name, text)
