"""Joins the fragments of packets for this node, in bounded memory (RFC 791 section 3.2)."""

from dataclasses import dataclass, field

from riplab_router.switching.ethernet.core import DropError
from riplab_router.switching.ethernet.ipv4 import MORE_FRAGMENTS, OFFSET, Packet

_MOST_PACKETS, _MOST_PARTS, _TIMEOUT_S = 32, 128, 30


@dataclass
class _Parts:
    since: float
    by_offset: dict[int, Packet] = field(default_factory=dict)


class Reassembly:
    def __init__(self) -> None:
        self._waiting: dict[tuple[int, int, int, int], _Parts] = {}

    def add(self, packet: Packet, now: float) -> Packet | None:
        """Returns the whole packet, once all of its fragments have come."""
        if not packet.fragment & (MORE_FRAGMENTS | OFFSET):
            return packet
        key = (packet.source, packet.destination, packet.protocol, packet.identification)
        parts = self._waiting.pop(key, None)
        if parts is None or now - parts.since > _TIMEOUT_S:
            parts = _Parts(now)
        if len(parts.by_offset) >= _MOST_PARTS:
            raise DropError("too many fragments")
        parts.by_offset[8 * (packet.fragment & OFFSET)] = packet
        body = b""
        while (part := parts.by_offset.get(len(body))) and part.body:
            body += part.body
            if not part.fragment & MORE_FRAGMENTS:
                return packet._replace(body=body, fragment=0, options=b"")
        self._waiting[key] = parts
        if len(self._waiting) > _MOST_PACKETS:
            del self._waiting[next(iter(self._waiting))]
        return None
