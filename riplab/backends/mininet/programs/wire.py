"""The process that loses and delays frames. Many kernels have no netem to do it.

It joins the two loose ends of a spliced link. Frames are lost on their way into the network and
delayed on their way out, so the capture shows what the network carried, when it was sent.
"""

import contextlib
import heapq
import itertools
import math
import selectors
import socket
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from riplab.backends.impairment import Impairment
from riplab.backends.mininet.programs.tap import frames_dropped, open_device
from riplab.model.topology import Port, Topology
from riplab_router.clock import Clock
from riplab_router.linux.arrival import wall_seconds_since


class Wire:
    def __init__(self, topology: Topology, seed: int) -> None:
        self._topology, self._seed = topology, seed
        self._clock = Clock(0)
        self._selector = selectors.EpollSelector()
        self._impairments: dict[Port, Impairment] = {}
        self._sockets: list[socket.socket] = []
        self._delayed: list[tuple[float, int, socket.socket, bytes]] = []
        self._order = itertools.count()
        self._last_arrival: dict[socket.socket, float] = {}
        self._worst_lag = 0.0
        self._missed = 0

    def serve(self, lab: Connection) -> None:
        self._selector.register(
            lab, selectors.EVENT_READ, lambda: lab.send(self._handle_command(lab.recv()))
        )
        while True:
            wait = self._clock.wall_seconds_until(self._delayed[0][0]) if self._delayed else None
            for key, _ in self._selector.select(wait):
                key.data()
            while self._delayed and self._delayed[0][0] <= self._clock.now():
                due, _, to, frame = heapq.heappop(self._delayed)
                self._send(to, frame, due)

    def _handle_command(self, command: tuple[Any, ...]) -> tuple[float, int, float]:
        """Returns the worst lag, the frames missed, and the answer to "delivered"."""
        delivered = math.inf
        match command:
            case ("delivered", ports, silent_since):
                times = (self._impairments[port].delivered_since(silent_since) for port in ports)
                delivered = min(times, default=math.inf)
            case ("clock", clock):
                self._clock, self._last_arrival = clock, {}
            case ("join", port, node_side, bridge_side):
                self._join(port, open_device(node_side), open_device(bridge_side))
            case ("lose", event):
                self._impairments[event.port].lose(event)
        self._missed += sum(map(frames_dropped, self._sockets))
        return self._worst_lag, self._missed, delivered

    def _join(self, port: Port, node_side: socket.socket, bridge_side: socket.socket) -> None:
        self._sockets += (node_side, bridge_side)
        segment = self._topology.segments[port.network]
        impairment = self._impairments[port] = Impairment(port, self._topology, self._seed)
        inward = partial(self._into_network, node_side, bridge_side, impairment)
        outward = partial(self._out_of_network, bridge_side, node_side, segment.delay)
        self._selector.register(node_side, selectors.EVENT_READ, inward)
        self._selector.register(bridge_side, selectors.EVENT_READ, outward)

    def _into_network(self, end: socket.socket, to: socket.socket, impairment: Impairment) -> None:
        for frame, arrived in self._pending(end):
            if not impairment.drops_frame(frame, arrived):
                self._send(to, frame, arrived)

    def _out_of_network(self, end: socket.socket, to: socket.socket, delay: float) -> None:
        for frame, arrived in self._pending(end):
            heapq.heappush(self._delayed, (arrived + delay, next(self._order), to, frame))

    def _pending(self, end: socket.socket) -> list[tuple[bytes, float]]:
        """Each frame with its time of arrival, so that its wait here is part of its delay."""
        frames = []
        with contextlib.suppress(OSError):  # there is no more, or the link is down
            while True:
                frame, ((_, _, stamp),), _, _ = end.recvmsg(65536, 64, socket.MSG_DONTWAIT)
                waited = max(0, wall_seconds_since(stamp)) * self._clock.speed
                # Two clocks are read, so a frame could seem to precede the one before it.
                arrived = max(self._clock.now() - waited, self._last_arrival.get(end, 0))
                self._last_arrival[end] = arrived
                frames.append((frame, arrived))
        return frames

    def _send(self, end: socket.socket, frame: bytes, due: float) -> None:
        with contextlib.suppress(OSError):  # the link is down
            end.send(frame, socket.MSG_DONTWAIT)
        self._worst_lag = max(self._worst_lag, self._clock.now() - due)
