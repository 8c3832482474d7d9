"""The two messages of the spanning tree protocol (IEEE 802.1D-1998, clause 9)."""

import struct
from typing import NamedTuple

from riplab_router.switching.ethernet.core import HEADER, DropError

ALL_BRIDGES = bytes.fromhex("0180c2000000")
_LLC_AND_PROTOCOL = b"\x42\x42\x03\x00\x00"
_CONFIGURATION, _NOTIFICATION = 0x00, 0x80
_CHANGE, _ACKNOWLEDGEMENT = 0x01, 0x80
_BODY = struct.Struct("!BQIQHHHHH")
_TICKS_PER_S, _SHORTEST_FRAME = 256, 60


class PriorityVector(NamedTuple):
    """The port with the lowest on a segment is its designated port."""

    root: int
    cost: int
    bridge: int
    port: int


class Times(NamedTuple):
    max_age: float
    hello: float
    forward_delay: float


class Configuration(NamedTuple):
    vector: PriorityVector
    age: float
    times: Times
    topology_change: bool = False
    acknowledgement: bool = False


def is_for_bridges(frame: bytes) -> bool:
    """Sixteen group addresses that no bridge relays."""
    return frame[:5] == ALL_BRIDGES[:5] and frame[5] < 16


def encode(message: Configuration | None, source: bytes) -> bytes:
    """None is a topology change notification."""
    body = bytes([0, _NOTIFICATION])
    if message:
        flags = _CHANGE * message.topology_change | _ACKNOWLEDGEMENT * message.acknowledgement
        ticks = (min(round(t * _TICKS_PER_S), 0xFFFF) for t in (message.age, *message.times))
        vector = message.vector._replace(cost=min(message.vector.cost, 0xFFFFFFFF))
        body = bytes([0, _CONFIGURATION]) + _BODY.pack(flags, *vector, *ticks)
    data = _LLC_AND_PROTOCOL + body
    return (ALL_BRIDGES + source + len(data).to_bytes(2) + data).ljust(_SHORTEST_FRAME, b"\0")


def decode(frame: bytes) -> Configuration | None:
    data = frame[HEADER:][: int.from_bytes(frame[12:HEADER])]
    if frame[:6] != ALL_BRIDGES or not data.startswith(_LLC_AND_PROTOCOL) or len(data) < 7:
        raise DropError("not a BPDU")
    if data[6] == _NOTIFICATION:
        return None
    if data[6] != _CONFIGURATION or len(data) < 7 + _BODY.size:
        raise DropError("bad BPDU")
    flags, root, cost, bridge, port, *ticks = _BODY.unpack_from(data, 7)
    age, *times = (each / _TICKS_PER_S for each in ticks)
    if age >= times[0] or min(times) < 1:
        raise DropError("bad BPDU")
    changes = (bool(flags & _CHANGE), bool(flags & _ACKNOWLEDGEMENT))
    return Configuration(PriorityVector(root, cost, bridge, port), age, Times(*times), *changes)
