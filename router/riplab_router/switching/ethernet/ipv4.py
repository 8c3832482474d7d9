"""IP packets and their bytes on an Ethernet (RFC 791, 792 and 768)."""

import struct
from typing import NamedTuple

from riplab_router.switching.ethernet.core import BROADCAST, IPV4, DropError

ICMP, UDP = 1, 17
ECHO_REPLY, UNREACHABLE, ECHO_REQUEST, TIME_EXCEEDED = 0, 3, 8, 11
NO_NETWORK, NO_HOST, NO_PROTOCOL, NO_PORT, TOO_BIG = range(5)
DEFAULT_TTL = 64
DONT_FRAGMENT, MORE_FRAGMENTS, OFFSET = 0x4000, 0x2000, 0x1FFF

_HEADER = struct.Struct("!BBHHHBBHII")
_SOURCE_ROUTES, _COPIED = (131, 137), 0x80
_QUOTED_BYTES = 64


class Packet(NamedTuple):
    source: int
    destination: int
    protocol: int
    body: bytes
    ttl: int = DEFAULT_TTL
    fragment: int = DONT_FRAGMENT  # the flags and the offset
    identification: int = 0
    service: int = 0
    options: bytes = b""

    @property
    def length(self) -> int:
        return _HEADER.size + len(self.options) + len(self.body)


def checksum(data: bytes) -> int:
    """RFC 1071. Adding 16-bit words with carry is taking the whole number modulo 65535."""
    return 0xFFFF - (int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF or 0xFFFF)


def udp(source: int, port: int, destination: int, to_port: int, payload: bytes, ttl: int) -> Packet:
    head = struct.pack("!HHH", port, to_port, 8 + len(payload))
    pseudo_header = struct.pack("!IIHH", source, destination, UDP, 8 + len(payload))
    check = checksum(pseudo_header + head + payload) or 0xFFFF
    return Packet(source, destination, UDP, head + check.to_bytes(2) + payload, ttl)


def read_udp(packet: Packet) -> tuple[int, int, bytes]:
    """The source port, the destination port and the payload."""
    length = int.from_bytes(packet.body[4:6])
    if not 8 <= length <= len(packet.body):
        raise DropError("truncated")
    port, to_port, _, check = struct.unpack_from("!HHHH", packet.body)
    pseudo_header = struct.pack("!IIHH", packet.source, packet.destination, UDP, length)
    if check and checksum(pseudo_header + packet.body[:length]):
        raise DropError("bad checksum")
    return port, to_port, packet.body[8:length]


def icmp_message(kind: int, rest: bytes, code: int = 0) -> bytes:
    head = bytes([kind, code])
    return head + checksum(head + rest).to_bytes(2) + rest


def icmp_error(kind: int, code: int, about: Packet, mtu: int = 0) -> bytes | None:
    """None about another error or a later fragment (RFC 1122 section 3.2.2)."""
    is_query = about.protocol != ICMP or about.body[:1] in (b"\x00", b"\x08")
    if about.fragment & OFFSET or not is_query:
        return None
    quoted = ip_bytes(about)[: _HEADER.size + len(about.options) + _QUOTED_BYTES]
    return icmp_message(kind, mtu.to_bytes(4) + quoted, code)


def ip_bytes(packet: Packet) -> bytes:
    source, destination, protocol, body, ttl, fragment, number, service, options = packet
    first, length = 0x45 + len(options) // 4, 20 + len(options) + len(body)
    front = struct.pack("!BBHHHBB", first, service, length, number, fragment, ttl, protocol)
    rest = struct.pack("!II", source, destination) + options
    return front + checksum(front + rest).to_bytes(2) + rest + body


def read_packet(data: bytes) -> Packet:
    """RFC 1812 section 5.2.2."""
    if len(data) < _HEADER.size:
        raise DropError("truncated")
    first, service, total, number, fragment, ttl, protocol, _, *ends = _HEADER.unpack_from(data)
    start = 4 * (first & 15)
    if first >> 4 != 4 or not _HEADER.size <= start <= total:
        raise DropError("bad header")
    if total > len(data):
        raise DropError("truncated")
    if checksum(data[:start]):
        raise DropError("bad checksum")
    options, body = data[_HEADER.size : start], data[start:total]
    if 8 * (fragment & OFFSET) + total > 0xFFFF:
        raise DropError("bad header")
    if any(option[0] in _SOURCE_ROUTES for option in _split_options(options)):
        raise DropError("source route option")
    return Packet(ends[0], ends[1], protocol, body, ttl, fragment, number, service, options)


def _split_options(options: bytes) -> list[bytes]:
    found = []
    while options := options.lstrip(b"\x01"):
        if options[0] == 0:
            break
        if len(options) < 2 or not 2 <= options[1] <= len(options):
            raise DropError("bad option")
        found.append(options[: options[1]])
        options = options[options[1] :]
    return found


def fragments(packet: Packet, mtu: int) -> list[Packet]:
    """RFC 791 section 3.2. The packet may itself be a fragment."""
    parts = []
    while packet.length > mtu:
        size = (mtu - _HEADER.size - len(packet.options)) // 8 * 8
        first = packet._replace(body=packet.body[:size], fragment=packet.fragment | MORE_FRAGMENTS)
        parts.append(first)
        copied = b"".join(each for each in _split_options(packet.options) if each[0] & _COPIED)
        packet = packet._replace(
            body=packet.body[size:],
            fragment=packet.fragment + size // 8,
            options=copied + bytes(-len(copied) % 4),
        )
    return [*parts, packet]


def group_mac(address: int) -> bytes:
    if address >> 28 == 0xE:
        return b"\x01\x00\x5e" + (address & 0x7FFFFF).to_bytes(3)
    return BROADCAST


def frame(source_mac: bytes, destination_mac: bytes, packet: Packet) -> bytes:
    return destination_mac + source_mac + IPV4 + ip_bytes(packet)
