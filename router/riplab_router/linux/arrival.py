"""How long a packet waited to be read, by the kernel's timestamp."""

import socket
import struct
import time

_SO_TIMESTAMPNS = 35


def stamp_arrivals(receiver: socket.socket) -> None:
    """The stamp becomes the first control message of each `recvmsg`."""
    receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)


def wall_seconds_since(stamp: bytes) -> float:
    seconds, nanoseconds = struct.unpack("@ll", stamp)
    return float(time.time() - seconds - nanoseconds / 1e9)
