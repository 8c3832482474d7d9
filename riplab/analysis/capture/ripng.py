"""Reads RIPng's entries (RFC 2080 section 2.1)."""

import struct
from functools import lru_cache
from ipaddress import IPv6Network

PORT = 521
NEXT_HOP = 0xFF  # in place of a metric
ENTRY = struct.Struct("!16sHBB")  # prefix, tag, length and metric
WHOLE_TABLE = b"\x01\x01\x00\x00" + ENTRY.pack(b"", 0, 0, 16)  # the request for it


def whole_entries(payload: bytes) -> bytes:
    return payload[4 : len(payload) - (len(payload) - 4) % ENTRY.size]


@lru_cache(maxsize=16384)
def entries(payload: bytes) -> tuple[tuple[str, int], ...]:
    """Each valid route, as (prefix, metric). A metric may pass 16, since infinity is a setting."""
    if payload == WHOLE_TABLE:
        return ()
    return tuple(
        [
            (prefix, metric)
            for address, _, length, metric in ENTRY.iter_unpack(whole_entries(payload))
            if 0 < metric < NEXT_HOP and (prefix := routable(address, length))
        ]
    )


@lru_cache(maxsize=65536)
def routable(address: bytes, length: int) -> str | None:
    """The text of a prefix, unless a router must ignore it (RFC 2080 section 2.4.2)."""
    if length > 128:
        return None
    network = IPv6Network((address, length), strict=False)
    first = network.network_address
    return None if first.is_multicast or first.is_link_local else str(network)


def entry_fault(address: bytes, length: int, metric: int) -> str | None:
    """Why a router whose infinity is 16 ignores a route."""
    if length > 128:
        return "its length is over 128"
    if not routable(address, length):
        return "its prefix is multicast or link-local"
    return None if 1 <= metric <= 16 else "its metric is not 1 to 16"


@lru_cache(maxsize=16384)
def has_faulty_entry(payload: bytes) -> bool:
    return any(
        metric != NEXT_HOP and entry_fault(address, length, metric)
        for address, _, length, metric in ENTRY.iter_unpack(whole_entries(payload))
    )


def is_link_local(address: int) -> bool:
    return address >> 118 == 0x3FA
