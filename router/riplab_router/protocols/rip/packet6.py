"""RIPng's wire format (RFC 2080 section 2.1). Each function does what its namesake does for RIP."""

import struct
from collections.abc import Sequence
from functools import lru_cache

from riplab_router.ip import Prefix, Prefix6, is_link_local
from riplab_router.protocols.rip.packet import REQUEST, RESPONSE, Entry, Message, PacketError

PORT = 521
MULTICAST_GROUP = 0xFF02 << 112 | 9  # ff02::9
VERSION = 1
HOP_LIMIT = 255
LEAST_MTU = 1280
NEXT_HOP = 0xFF  # in place of a metric

_HEADER = struct.Struct("!BBH")
_ENTRY = struct.Struct("!16sHBB")
_OVERHEAD = 40 + 8 + _HEADER.size  # with the IPv6 and UDP headers
_LARGEST_PACKET = 0xFFFF


def encode_entry(entry: Entry) -> bytes:
    return _ENTRY.pack(entry.address.to_bytes(16), entry.tag, entry.mask, entry.metric)


WHOLE_TABLE = _ENTRY.pack(bytes(16), 0, 0, 16)  # NG-8


def encode_route(
    version: int, prefix: Prefix, metric: int, tag: int = 0, next_hop: int = 0
) -> bytes:
    """A next hop comes first, in an entry of its own, which `encode` shares between routes."""
    route = _ENTRY.pack(prefix.address.to_bytes(16), tag, prefix.length, metric)
    return _ENTRY.pack(next_hop.to_bytes(16), 0, 0, NEXT_HOP) + route if next_hop else route


def entries_per_message(mtu: int) -> int:
    """NG-7."""
    return (min(max(mtu, LEAST_MTU), _LARGEST_PACKET) - _OVERHEAD) // _ENTRY.size


def encode(command: int, version: int, entries: Sequence[bytes], most: int) -> list[bytes]:
    """NG-6, NG-7: a next hop holds to the end of its message, so routes without one go first."""
    header, size = _HEADER.pack(command, VERSION, 0), _ENTRY.size
    direct = [each for each in entries if len(each) == size]
    messages = [direct[start : start + most] for start in range(0, len(direct), most)]
    named = b""
    for each in sorted(each for each in entries if len(each) > size):
        next_hop, route = each[:size], each[size:]
        if not messages or len(messages[-1]) + (next_hop != named) >= most:
            messages.append([next_hop])
        elif next_hop != named:
            messages[-1].append(next_hop)
        messages[-1].append(route)
        named = next_hop
    return [header + b"".join(message) for message in messages]


def is_full(payload: bytes, mtu: int = 1500) -> bool:
    """A message also ends one entry short, if the next route needs a next-hop entry before it."""
    return len(payload) // _ENTRY.size >= entries_per_message(mtu) - 1


@lru_cache(maxsize=1024)
def decode(payload: bytes) -> Message:
    """The route entries, each with the next hop that holds for it."""
    if len(payload) % _ENTRY.size != _HEADER.size:
        raise PacketError("IN-8", f"{len(payload)} bytes is not a header plus whole entries")
    command, version, _ = _HEADER.unpack_from(payload)
    if version != VERSION:
        raise PacketError("NG-1", f"version {version}, where RIPng has only {VERSION}")
    if command not in (REQUEST, RESPONSE):
        raise PacketError("IN-4", f"command {command} is neither a request nor a response")
    entries, next_hop = [], 0
    for packed, tag, length, metric in _ENTRY.iter_unpack(payload[_HEADER.size :]):
        address = int.from_bytes(packed)
        if metric == NEXT_HOP:
            next_hop = address if is_link_local(address) else 0  # NG-6
        else:
            entries.append(Entry(0, tag, address, length, next_hop, metric))
    return Message(command, version, tuple(entries))


def asks_for_all(entry: Entry) -> bool:
    return (entry.address, entry.mask, entry.metric) == (0, 0, 16)  # NG-8


def asked_destination(entry: Entry, *_: object) -> Prefix | None:
    return Prefix6.around(entry.address, entry.mask) if entry.mask <= 128 else None


@lru_cache(maxsize=16384)
def stated_destination(entry: Entry, version: int, largest_metric: int) -> Prefix:
    """NG-5. Bits beyond the length are cleared, so any prefix of length 0 is the default (NG-8)."""
    stated = Prefix6(entry.address, entry.mask)
    if stated.length > 128:
        raise PacketError("NG-5", f"the length of {stated} is above 128")
    if not 1 <= entry.metric <= largest_metric:
        reason = f"metric {entry.metric} for {stated} is outside 1 to {largest_metric}"
        raise PacketError("NG-5", reason)
    prefix = Prefix6.around(*stated)
    if is_link_local(prefix.address):
        raise PacketError("NG-5", f"{stated} is link-local")
    if prefix.address >> 120 == 0xFF or (prefix.length == 128 and prefix.address <= 1):
        raise PacketError("NG-5", f"{stated} is not a unicast destination")
    return prefix
