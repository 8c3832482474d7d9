"""RIP's wire format (RFC 1058 section 3.1, RFC 2453 section 4)."""

import struct
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from riplab_router.ip import Prefix, netmask

PORT = 520
MULTICAST_GROUP = 0xE0000009  # 224.0.0.9
REQUEST, RESPONSE = 1, 2
FAMILY_IP, FAMILY_AUTHENTICATION = 2, 0xFFFF
MAX_ENTRIES = 25  # OUT-2

_HEADER = struct.Struct("!BBH")
_ENTRY = struct.Struct("!HHIIII")
_FULL_MESSAGE = 496  # the least, which is under HMAC-SHA-384
_MASKS = [netmask(length) for length in range(33)]


class PacketError(ValueError):
    """A message or an entry that must be dropped, and the rule that says so."""

    def __init__(self, rule: str, reason: str) -> None:
        super().__init__(reason)
        self.rule = rule


class Entry(NamedTuple):
    family: int
    tag: int
    address: int
    mask: int  # in RIPng, the prefix length
    next_hop: int
    metric: int


class Message(NamedTuple):
    command: int
    version: int
    entries: Sequence[Entry]


# Entry._make is written in Python, and this is called for every entry received.
_new_entry = partial(tuple.__new__, Entry)


def encode_entry(entry: Entry) -> bytes:
    return _ENTRY.pack(*entry)


WHOLE_TABLE = encode_entry(Entry(0, 0, 0, 0, 0, 16))  # RQ-3


def asks_for_all(entry: Entry) -> bool:
    return (entry.family, entry.metric) == (0, 16)


def encode_route(
    version: int, prefix: Prefix, metric: int, tag: int = 0, next_hop: int = 0
) -> bytes:
    if version == 1:
        return _ENTRY.pack(FAMILY_IP, 0, prefix.address, 0, 0, metric)
    return _ENTRY.pack(FAMILY_IP, tag, prefix.address, _MASKS[prefix.length], next_hop, metric)


def encode(
    command: int, version: int, entries: Sequence[bytes], most: int = MAX_ENTRIES
) -> list[bytes]:
    """As many messages as the encoded entries need (OUT-2)."""
    header = _HEADER.pack(command, version, 0)
    if 0 < len(entries) <= most:
        return [header + b"".join(entries)]
    return [
        header + b"".join(entries[start : start + most]) for start in range(0, len(entries), most)
    ]


def is_update(payload: bytes, to_everyone: bool) -> bool:
    return to_everyone and payload[:1] == bytes([RESPONSE])


def is_full(payload: bytes, mtu: int = 1500) -> bool:
    """One update can take several messages, of which all but the last are full."""
    return len(payload) >= _FULL_MESSAGE


@lru_cache(maxsize=1024)
def decode(payload: bytes) -> Message:
    """Raises PacketError, and nothing else, for a message that must be dropped whole."""
    if len(payload) % _ENTRY.size != _HEADER.size:
        raise PacketError("IN-8", f"{len(payload)} bytes is not a header plus whole entries")
    command, version, zero = _HEADER.unpack_from(payload)
    if version == 0:
        raise PacketError("IN-1", "version 0")
    if command not in (REQUEST, RESPONSE):
        raise PacketError("IN-4", f"command {command} is neither a request nor a response")
    if version == 1 and zero:
        raise PacketError("IN-2", f"a version 1 header has {zero:#x} where it must have zero")
    entries = tuple(map(_new_entry, _ENTRY.iter_unpack(payload[_HEADER.size :])))
    if version > 1 and entries and entries[0].family == FAMILY_AUTHENTICATION:
        raise PacketError("AU-2", "the message is authenticated, and this router is not")
    return Message(command, version, entries)
