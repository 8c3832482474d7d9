"""IP packets, and their bytes as Linux would put them on an Ethernet."""

import struct
from typing import NamedTuple

ICMP, UDP = 1, 17
ECHO_REPLY, UNREACHABLE, ECHO_REQUEST, TIME_EXCEEDED = 0, 3, 8, 11
DEFAULT_TTL = 64
_DONT_FRAGMENT = 0x4000


class Packet(NamedTuple):
    source: int
    destination: int
    protocol: int
    body: bytes
    ttl: int = DEFAULT_TTL


def checksum(data: bytes) -> int:
    """RFC 1071. Adding 16-bit words with carry is taking the whole number modulo 65535."""
    return 0xFFFF - (int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF or 0xFFFF)


def udp(source: int, port: int, destination: int, to_port: int, payload: bytes, ttl: int) -> Packet:
    head = struct.pack("!HHH", port, to_port, 8 + len(payload))
    pseudo_header = struct.pack("!IIHH", source, destination, UDP, 8 + len(payload))
    check = checksum(pseudo_header + head + payload) or 0xFFFF
    return Packet(source, destination, UDP, head + check.to_bytes(2) + payload, ttl)


def icmp_message(kind: int, rest: bytes) -> bytes:
    head = bytes([kind, 0])
    return head + checksum(head + rest).to_bytes(2) + rest


def echo_request(identifier: int, sequence: int) -> bytes:
    return icmp_message(ECHO_REQUEST, struct.pack("!HH", identifier, sequence % 65536))


def ip_bytes(packet: Packet) -> bytes:
    front = struct.pack(
        "!BBHHHBB", 0x45, 0, 20 + len(packet.body), 0, _DONT_FRAGMENT, packet.ttl, packet.protocol
    )
    ends = struct.pack("!II", packet.source, packet.destination)
    return front + checksum(front + ends).to_bytes(2) + ends + packet.body


def group_mac(address: int) -> bytes:
    if address >> 28 == 0xE:
        return b"\x01\x00\x5e" + (address & 0x7FFFFF).to_bytes(3)
    return b"\xff" * 6


def frame(source_mac: bytes, destination_mac: bytes, packet: Packet) -> bytes:
    return destination_mac + source_mac + b"\x08\x00" + ip_bytes(packet)
