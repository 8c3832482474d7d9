"""IPv6 packets and their bytes on an Ethernet (RFC 8200, 4443 and 2464), under `ipv4`'s names."""

import struct

from riplab_router.switching.ethernet.ipv4 import UDP, Packet, checksum

ETHER_TYPE = b"\x86\xdd"
ICMP = 58
UNREACHABLE, TIME_EXCEEDED, ECHO_REQUEST, ECHO_REPLY = 1, 3, 128, 129

_HEADER = struct.Struct("!IHBB16s16s")
_MOST_QUOTED = 1280 - _HEADER.size - 8


def udp(source: int, port: int, destination: int, to_port: int, payload: bytes, ttl: int) -> Packet:
    head = struct.pack("!HHH2x", port, to_port, 8 + len(payload))
    return Packet(source, destination, UDP, head + payload, ttl)


def icmp_message(kind: int, rest: bytes, code: int = 0) -> bytes:
    return bytes([kind, code, 0, 0]) + rest


def icmp_error(kind: int, code: int, about: Packet) -> bytes | None:
    """None about another error."""
    if about.protocol == ICMP and about.body[0] < ECHO_REQUEST:
        return None
    return icmp_message(kind, bytes(4) + ip_bytes(about)[:_MOST_QUOTED], code)


def ip_bytes(packet: Packet) -> bytes:
    """It fills in the checksum of UDP or ICMP, since that covers the addresses."""
    source, destination, protocol, body, hop_limit = packet[:5]
    ends = (source.to_bytes(16), destination.to_bytes(16))
    at = 6 if protocol == UDP else 2
    pseudo_header = b"".join(ends) + struct.pack("!II", len(body), protocol)
    check = checksum(pseudo_header + body[:at] + body[at + 2 :]) or 0xFFFF
    header = _HEADER.pack(6 << 28, len(body), protocol, hop_limit, *ends)
    return header + body[:at] + check.to_bytes(2) + body[at + 2 :]


def read_packet(data: bytes) -> Packet:
    """One that `ip_bytes` wrote."""
    _, length, protocol, hop_limit, *ends = _HEADER.unpack_from(data)
    source, destination = map(int.from_bytes, ends)
    return Packet(source, destination, protocol, data[_HEADER.size :][:length], hop_limit)


def group_mac(address: int) -> bytes:
    return b"\x33\x33" + (address & 0xFFFFFFFF).to_bytes(4)


def frame(source_mac: bytes, destination_mac: bytes, packet: Packet) -> bytes:
    return destination_mac + source_mac + ETHER_TYPE + ip_bytes(packet)
