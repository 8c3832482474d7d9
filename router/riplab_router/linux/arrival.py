"""When a packet arrived, by the kernel's timestamp."""

import socket
import struct
import time

_SO_TIMESTAMPNS = 35


def stamp_arrivals(receiver: socket.socket) -> None:
    """The stamp becomes the first control message of each `recvmsg`."""
    receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)


def arrival_ns(stamp: bytes) -> int:
    seconds, nanoseconds = struct.unpack("@ll", stamp)
    return int(seconds * 10**9 + nanoseconds)


def wall_seconds_since(stamp: bytes) -> float:
    return time.time() - arrival_ns(stamp) / 1e9
