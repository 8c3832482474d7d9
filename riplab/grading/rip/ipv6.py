"""The messages of RIPng, and its bench's addresses."""

import socket
import struct
from collections.abc import Iterator
from ipaddress import IPv6Address

from scapy.contrib.ripng import RIPng, RIPngEntry

from riplab.grading.datagrams import Datagram
from riplab.grading.rip.wire import INFINITY, REQUEST, RESPONSE, RouteEntry, Wire

A, B, C = "fe80::ff:a", "fe80::ff:b", "fe80::ff:c"
GLOBAL_B, GLOBAL_C = "2001:db8:1::ff:b", "2001:db8:2::ff:c"
NETWORKS = {"left": "2001:db8:1::/64", "right": "2001:db8:2::/64", "outside": "2001:db8:3::/64"}
MTUS = {"right": 1500, "outside": 1280}
GROUP, PORT, SENDER = "ff02::9", 521, "::"
DEFAULT = "::/0"
_ENTRY, _NEXT_HOP = struct.Struct("!16sHBB"), 0xFF


def entry(prefix: str, metric: int, tag: int = 0) -> bytes:
    address, _, length = prefix.partition("/")
    return bytes(
        RIPngEntry(prefix_or_nh=address, routetag=tag, prefixlen=int(length), metric=metric)
    )


def next_hop_entry(address: str) -> bytes:
    return entry(f"{address}/0", _NEXT_HOP)


def message(*entries: bytes, command: int = RESPONSE) -> bytes:
    return bytes(RIPng(cmd=command, ver=1)) + b"".join(entries)


class RipngWire(Wire):
    protocol, port, group, no_next_hop = "ripng", PORT, GROUP, SENDER
    jitter = 1 / 2
    whole_table = entry(DEFAULT, INFINITY)
    routers_ask_everyone = True

    networks, beyond, mtus = NETWORKS, "2001:db8:4::/64", MTUS
    neighbours = {A: "left", B: "left", C: "right"}  # noqa: RUF012
    tools, stranger = (GLOBAL_B, GLOBAL_C), "2001:db8:ffff::9"

    def prefix(self, check: int, n: int) -> str:
        return f"{IPv6Address(f'2001:db8:{0x200 + check:x}:{n}::')}/64"

    def entry(self, prefix: str, metric: int, *, next_hop: str = "", tag: int = 0) -> bytes:
        return (next_hop_entry(next_hop) if next_hop else b"") + entry(prefix, metric, tag)

    def message(self, *entries: bytes, command: int = RESPONSE) -> bytes:
        return message(*entries, command=command)

    def entries_in(self, datagram: Datagram, *, any_family: bool = False) -> Iterator[RouteEntry]:
        payload, hop = datagram.payload, SENDER
        for at in range(4, len(payload) - 19, 20) if payload[:1] == bytes([RESPONSE]) else ():
            address, tag, length, metric = _ENTRY.unpack_from(payload, at)
            if metric == _NEXT_HOP:
                hop = _text(address)
            else:
                prefix = f"{_text(address)}/{length}" if length else DEFAULT
                yield RouteEntry(prefix, metric, tag, hop, datagram.frame, datagram.t)

    def asks_for_everything(self, payload: bytes) -> bool:
        """The tag means nothing (RFC 2080 section 2.4.1)."""
        seen = (payload[:1], payload[4:20], payload[22:])
        return seen == (bytes([REQUEST]), bytes(16), bytes([0, INFINITY]))

    def describe_entries(self, entries: bytes) -> Iterator[str]:
        for at in range(0, len(entries) - 19, 20):
            address, tag, length, metric = _ENTRY.unpack_from(entries, at)
            if metric == _NEXT_HOP:
                said = f"next hop {_text(address)}" + f", length {length}" * bool(length)
            else:
                said = f"{_text(address)}/{length} metric {metric}"
            yield said + f", tag {tag}" * bool(tag)
        if stray := len(entries) % 20:
            yield f"{stray} bytes that are no whole entry"


def _text(address: bytes) -> str:
    return socket.inet_ntop(socket.AF_INET6, address)
