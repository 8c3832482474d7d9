"""One packet socket that captures on every bridge.

It reads from a ring shared with the kernel, because an ordinary user cannot make a socket's
buffer large enough for a burst.
"""

import mmap
import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

from riplab_router.linux.arrival import stamp_arrivals
from riplab_router.linux.netlink import attach_filter

ALL_PROTOCOLS = 3
_SOL_PACKET, _RX_RING, _STATISTICS, _VERSION, _TPACKET_V2 = 263, 5, 6, 10, 1
_SLOT_BYTES, _BLOCK_BYTES = 2048, 65536
_TCP_HEADERS, _BGP_PORT = 66, 179
_SLOT = struct.Struct("=IIIHHII12xi")  # tpacket2_hdr, then sockaddr_ll up to its ifindex


class Frame(NamedTuple):
    ifindex: int
    time_ns: int
    data: bytes
    length: int


def open_device(device: str, buffer_bytes: int = 1 << 23) -> socket.socket:
    """A packet socket on one device, which stamps each frame with its time of arrival."""
    raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer_bytes)
    stamp_arrivals(raw)
    raw.bind((device, ALL_PROTOCOLS))
    return raw


def frames_dropped(packet_socket: socket.socket) -> int:
    """How many the kernel has dropped since the last call."""
    return int(struct.unpack("=II", packet_socket.getsockopt(_SOL_PACKET, _STATISTICS, 8))[1])


class Tap:
    def __init__(self, first_ifindex: int, slots: int, *, cuts_tcp: bool) -> None:
        """Captures on the devices from `first_ifindex` up. `cuts_tcp` leaves out downloads."""
        self.socket = tap = socket.socket(
            socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ALL_PROTOCOLS)
        )
        _filter(tap, first_ifindex, _TCP_HEADERS if cuts_tcp else 0xFFFF)
        blocks = slots * _SLOT_BYTES // _BLOCK_BYTES
        self._size = blocks * _BLOCK_BYTES
        tap.setsockopt(_SOL_PACKET, _VERSION, _TPACKET_V2)
        ring = struct.pack("=IIII", _BLOCK_BYTES, blocks, _SLOT_BYTES, self._size // _SLOT_BYTES)
        tap.setsockopt(_SOL_PACKET, _RX_RING, ring)
        self._ring = mmap.mmap(tap.fileno(), self._size)
        self._next = 0

    def pending(self) -> Iterator[Frame]:
        ring = self._ring
        while struct.unpack_from("=I", ring, self._next)[0] & 1:
            slot = self._next
            _, length, kept, offset, _, seconds, nanoseconds, ifindex = _SLOT.unpack_from(
                ring, slot
            )
            data = ring[slot + offset : slot + offset + kept]
            ring[slot : slot + 4] = bytes(4)
            self._next = (slot + _SLOT_BYTES) % self._size
            yield Frame(ifindex, seconds * 10**9 + nanoseconds, data, length)


def _filter(tap: socket.socket, first_ifindex: int, of_tcp: int) -> None:
    program = [
        (0x20, 0, 0, 0xFFFFF008),  # load the frame's ifindex
        (0x35, 0, 12, first_ifindex),  # drop it if that is lower
        (0x80, 0, 0, 0),  # keep it whole, unless its length
        (0x25, 0, 9, 600),  # is above this,
        (0x28, 0, 0, 12),  # its EtherType
        (0x15, 0, 7, 0x0800),  # is IPv4,
        (0x30, 0, 0, 23),  # its protocol
        (0x15, 0, 5, 6),  # is TCP,
        (0x28, 0, 0, 34),  # and neither its source port
        (0x15, 3, 0, _BGP_PORT),
        (0x28, 0, 0, 36),  # nor its destination port is BGP's
        (0x15, 1, 0, _BGP_PORT),
        (0x06, 0, 0, of_tcp),
        (0x06, 0, 0, 0xFFFF),
        (0x06, 0, 0, 0),
    ]
    attach_filter(tap, program)
