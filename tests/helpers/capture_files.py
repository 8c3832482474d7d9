"""One count to infinity, written in every format of capture file."""

import gzip
import struct

from scapy.layers.inet import IP, TCP, UDP

from bench import entry, message

MACS = bytes(6) + bytes([2, 0, 0, 0, 0, 1])
LINK_HEADERS = {
    "ethernet": (1, MACS + b"\x08\x00"),
    "vlan": (1, MACS + b"\x81\x00\x00\x07\x08\x00"),
    "qinq": (1, MACS + b"\x88\xa8\x00\x05\x81\x00\x00\x07\x08\x00"),
    "cooked": (113, b"\0\0\0\1\0\6" + bytes(8) + b"\x08\x00"),
    "cooked-2": (276, b"\x08\x00\0\0\0\0\0\2\0\1\0\6" + bytes(8)),
    "raw": (101, b""),
    "ipv4": (228, b""),
    "ppp": (9, b"\xff\x03\x00\x21"),
    "ppp-bare": (9, b"\x00\x21"),
    "ppp-serial": (50, b"\xff\x03\x00\x21"),
    "hdlc": (104, b"\x0f\x00\x08\x00"),
}
FAR = "172.16.5.0/24"


def update(sender, metric):
    rip = UDP(sport=520, dport=520) / message(entry(FAR, metric), entry(f"10.{sender}.0.0/16", 1))
    return bytes(IP(src=f"10.0.0.{sender}", dst="224.0.0.9") / rip)


def counting():
    """Two routers without split horizon, with other traffic in between."""
    first, second = (
        [1, 1, 1, 3, 5, 7, 9, 11, 13, 15, 16, 16],
        [2, 2, 2, 4, 6, 8, 10, 12, 14, 16, 16, 16],
    )
    for period, metrics in enumerate(zip(first, second, strict=True)):
        yield 30 * period + 0.25, update(1, metrics[0])
        yield 30 * period + 5, bytes(IP(src="10.0.0.1", dst="10.0.0.2") / TCP(dport=520))
        yield 30 * period + 10.25, update(2, metrics[1])


def pcap(packets, link="ethernet", order="<", ticks=10**6):
    link_type, header = LINK_HEADERS[link]
    magic = 0xA1B2C3D4 if ticks == 10**6 else 0xA1B23C4D
    parts = [struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, 65535, link_type)]
    for t, packet in packets:
        size = len(header + packet)
        parts += [
            struct.pack(f"{order}IIII", 10**9 + int(t), round(t % 1 * ticks), size, size),
            header,
            packet,
        ]
    return b"".join(parts)


def pcapng(packets, order):
    def block(kind, body):
        size = struct.pack(f"{order}I", 12 + len(body) + -len(body) % 4)
        return struct.pack(f"{order}I", kind) + size + body + bytes(-len(body) % 4) + size

    parts = [
        block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1)),
        block(1, struct.pack(f"{order}HHI", 101, 0, 0)),
    ]
    for t, packet in packets:
        head = struct.pack(f"{order}IIIII", 0, 0, round(t * 10**6), len(packet), len(packet))
        parts.append(block(6, head + packet))
    return b"".join(parts)


FILES = {
    **{link: pcap(counting(), link) for link in LINK_HEADERS},
    "big-endian": pcap(counting(), order=">"),
    "nanoseconds": pcap(counting(), ticks=10**9),
    "big-endian-nanoseconds": pcap(counting(), order=">", ticks=10**9),
    "pcapng": pcapng(counting(), "<"),
    "big-endian-pcapng": pcapng(counting(), ">"),
    "gzip": gzip.compress(pcapng(counting(), "<")),
}
