"""The messages of RIP, versions 1 and 2, and its bench's addresses."""

import socket
import struct
from collections.abc import Iterator
from ipaddress import IPv4Interface
from typing import Any

from scapy.layers.rip import RIP, RIPEntry

from riplab.grading.datagrams import Datagram
from riplab.grading.rip.wire import INFINITY, REQUEST, RESPONSE, RouteEntry, Wire

A, B, C = "172.16.1.2", "172.16.1.3", "172.16.2.2"
NETWORKS = {"left": "172.16.1.0/24", "right": "172.16.2.0/24", "outside": "192.168.3.0/24"}
GROUP, PORT = "224.0.0.9", 520
_ENTRY, _AUTHENTICATION = struct.Struct("!HH4sI4sI"), 0xFFFF


def entry(prefix: str, metric: int, **fields: Any) -> bytes:
    """A prefix without a length gets no mask."""
    mask = str(IPv4Interface(prefix).netmask) if "/" in prefix else "0.0.0.0"
    address = prefix.partition("/")[0]
    return bytes(RIPEntry(**{"addr": address, "mask": mask, "metric": metric, **fields}))


def message(*entries: bytes, command: int = RESPONSE, version: int = 2, null: int = 0) -> bytes:
    return bytes(RIP(cmd=command, version=version, null=null)) + b"".join(entries)


class RipWire(Wire):
    protocol, port, group, no_next_hop = "rip", PORT, GROUP, "0.0.0.0"
    jitter = 1 / 6
    whole_table = entry("0.0.0.0", INFINITY, AF=0)

    networks, beyond = NETWORKS, "192.168.4.0/24"
    neighbours = {A: "left", B: "left", C: "right"}  # noqa: RUF012
    tools, stranger = (B, C), "203.0.113.9"

    def prefix(self, check: int, n: int) -> str:
        """Of class C, so that it means the same in both versions."""
        return f"200.{check}.{n}.0/24"

    def entry(self, prefix: str, metric: int, *, next_hop: str = "", tag: int = 0) -> bytes:
        return entry(prefix, metric, nextHop=next_hop or self.no_next_hop, RouteTag=tag)

    def message(self, *entries: bytes, command: int = RESPONSE) -> bytes:
        return message(*entries, command=command)

    def entries_in(self, datagram: Datagram, *, any_family: bool = False) -> Iterator[RouteEntry]:
        payload, seen = datagram.payload, (datagram.frame, datagram.t)
        for at in range(4, len(payload) - 19, 20) if payload[:1] == bytes([RESPONSE]) else ():
            family, tag, address, mask, hop, metric = _ENTRY.unpack_from(payload, at)
            if family == _AUTHENTICATION and at > 4:  # a digest follows
                return
            if family == socket.AF_INET or (any_family and family != _AUTHENTICATION):
                length = f"/{mask.bit_count()}" if mask or not any(address) else ""
                prefix = socket.inet_ntoa(address) + length
                yield RouteEntry(prefix, metric, tag, socket.inet_ntoa(hop), *seen)

    def asks_for_everything(self, payload: bytes) -> bool:
        """The entry's other fields mean nothing (RFC 2453 section 3.9.1)."""
        seen = (payload[:1], payload[4:6], payload[20:])
        return seen == (bytes([REQUEST]), bytes(2), INFINITY.to_bytes(4))

    def describe_entries(self, entries: bytes) -> Iterator[str]:
        for at in range(0, len(entries) - 19, 20):
            family, tag, address, mask, hop, metric = _ENTRY.unpack_from(entries, at)
            if family == _AUTHENTICATION and tag == 1:
                yield "digest"
                return
            if family == _AUTHENTICATION:
                keyed = f"key {entries[at + 6]}, sequence number {mask}"
                yield f"authentication: {keyed if tag == 3 else 'password' if tag == 2 else tag}"
                continue
            length = mask.bit_count()
            is_contiguous = mask == 2**32 - 2 ** (32 - length)
            suffix = f"/{length if is_contiguous else socket.inet_ntoa(mask.to_bytes(4))}"
            yield (
                f"{socket.inet_ntoa(address)}{suffix * bool(mask)} metric {metric}"
                + f", next hop {socket.inet_ntoa(hop)}" * any(hop)
                + f", tag {tag}" * bool(tag)
                + f", family {family}" * (family != socket.AF_INET)
            )
        if stray := len(entries) % 20:
            yield f"{stray} bytes that are no whole entry"
