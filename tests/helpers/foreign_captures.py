"""Captures as other people's tools write them."""

import struct

from scapy.layers.inet import IP, UDP

from bench import entry, message

X, Y, Z = (f"192.168.{n}.0/24" for n in (1, 2, 3))
MACS = bytes.fromhex("01005e000009 020000000001")
ETHERNET = MACS + b"\x08\x00"


def update(routes, source="10.0.0.1", to="224.0.0.9"):
    entries = (entry(prefix, metric) for prefix, metric in routes.items())
    return bytes(IP(src=source, dst=to) / UDP(sport=520, dport=520) / message(*entries))


def pcap(folder, packets, link_type=1, wrap=ETHERNET.__add__):
    parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)]
    for t, frame in sorted((t, wrap(packet)) for t, packet in packets):
        parts += [struct.pack("<4I", 10**9 + int(t), round(t % 1 * 1e6), *[len(frame)] * 2), frame]
    (folder / "c.pcap").write_bytes(b"".join(parts))
    return folder / "c.pcap"


def block(kind, body):
    size = struct.pack("<I", len(body) + -len(body) % 4 + 12)
    return struct.pack("<I", kind) + size + body + bytes(-len(body) % 4) + size


def pcapng(folder, first_block):
    parts = [
        block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)),
        block(1, struct.pack("<HHI", 1, 0, 0)),
        first_block,
    ]
    for t, packet in STEADY:
        time, frame = divmod((10**9 + t) * 10**6, 1 << 32), ETHERNET + packet
        parts.append(block(6, struct.pack("<5I", 0, *time, *[len(frame)] * 2) + frame))
    (folder / "c.pcapng").write_bytes(b"".join(parts))
    return folder / "c.pcapng"


STEADY = [(t, update({X: 1})) for t in (0, 30, 60)]
