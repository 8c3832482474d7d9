"""Puts BGP's messages (RFC 4271) together from TCP segments, and reads them."""

import socket
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase, read_packets

PORT = 179
OPEN, UPDATE, NOTIFICATION, KEEPALIVE, ROUTE_REFRESH = 1, 2, 3, 4, 5
_MARKER, _HEADER = b"\xff" * 16, 19
_ETHERNET, _TCP, _SYN, _ACK = 14, 6, 0x02, 0x10
_AS_PATH, _HAS_LONG_LENGTH = 2, 0x10
_SEQUENCE_NUMBERS = 1 << 32


class Update(NamedTuple):
    withdrawn: list[str]
    announced: list[str]
    path: tuple[int, ...]


@dataclass
class _Stream:
    """One direction of a connection."""

    due: int  # the sequence number of the next byte
    early: dict[int, bytes] = field(default_factory=dict)  # by sequence number
    unfinished: bytes = b""

    def add(self, sequence: int, data: bytes) -> bytes:
        """The whole messages that this segment completes."""
        self.early[sequence] = max(data, self.early.get(sequence, b""), key=len)
        for start in sorted(self.early, key=self._ahead):
            if (ahead := self._ahead(start)) <= 0:
                new = self.early.pop(start)[-ahead:]
                self.unfinished += new
                self.due += len(new)
        whole = sum(_HEADER + len(body) for _, body in split(self.unfinished))
        done, self.unfinished = self.unfinished[:whole], self.unfinished[whole:]
        return done

    def _ahead(self, sequence: int) -> int:
        half = _SEQUENCE_NUMBERS // 2
        return (sequence - self.due + half) % _SEQUENCE_NUMBERS - half


def read_segments(clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
    """Each segment with data is a `Message`, whose payload is the BGP messages that it completes.

    So one that was sent again has none, and neither has one of a connection since replaced.
    """
    streams: dict[tuple[int, int, int, int], _Stream] = {}
    newest: dict[frozenset[int], set[int]] = {}  # by two addresses: their connection's ports
    for frame in frames:
        ip = frame.data[_ETHERNET:]
        if frame.data[12:14] != b"\x08\x00" or len(ip) < 40 or ip[9] != _TCP:
            yield from (p for p in read_packets(clock, [frame]) if isinstance(p, PingPacket))
            continue
        total, source, destination = struct.unpack_from("!2xH8xII", ip)
        tcp = ip[4 * (ip[0] & 15) : total]
        if len(tcp) < 20 or PORT not in (ports := struct.unpack_from("!HH", tcp)):
            continue
        sequence, flags, data = int.from_bytes(tcp[4:8]), tcp[13], tcp[4 * (tcp[12] >> 4) :]
        key, pair = (source, destination, *ports), frozenset((source, destination))
        if flags & _SYN:
            streams[key] = _Stream(sequence + 1)
            if flags & _ACK:
                newest[pair] = set(ports)
        elif data:
            if key not in streams and data.startswith(_MARKER):  # its start was not captured
                streams[key] = _Stream(sequence)
            is_current = key in streams and newest.get(pair, set(ports)) == set(ports)
            payload = streams[key].add(sequence, data) if is_current else b""
            where = (frame.number, clock.protocol_time(frame.time_ns), frame.interface)
            yield Message(*where, frame.length, source, destination, PORT, PORT, payload, "")


def split(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and body of each whole message."""
    at = 0
    while _HEADER <= (length := int.from_bytes(stream[at + 16 : at + 18])) <= len(stream) - at:
        yield stream[at + 18], stream[at + _HEADER : at + length]
        at += length


def read_update(body: bytes) -> Update:
    """AS numbers have four bytes (RFC 6793), as BIRD always agrees with another BIRD."""
    attributes_at = 4 + int.from_bytes(body[:2])
    announced_at = attributes_at + int.from_bytes(body[attributes_at - 2 : attributes_at])
    segments = dict(_attributes(body[attributes_at:announced_at])).get(_AS_PATH, b"")
    path: list[int] = []
    while len(segments) >= 2 and len(segments) >= (end := 2 + 4 * segments[1]):
        path += struct.unpack_from(f"!{segments[1]}I", segments, 2)
        segments = segments[end:]
    withdrawn, announced = body[2 : attributes_at - 2], body[announced_at:]
    return Update(list(_prefixes(withdrawn)), list(_prefixes(announced)), tuple(path))


def _attributes(data: bytes) -> Iterator[tuple[int, bytes]]:
    while len(data) >= 3:
        start = 4 if data[0] & _HAS_LONG_LENGTH else 3
        end = start + int.from_bytes(data[2:start])
        yield data[1], data[start:end]
        data = data[end:]


def _prefixes(data: bytes) -> Iterator[str]:
    while data and data[0] <= 32:
        end = 1 + (data[0] + 7) // 8
        yield f"{socket.inet_ntoa(data[1:end].ljust(4, bytes(1)))}/{data[0]}"
        data = data[end:]
