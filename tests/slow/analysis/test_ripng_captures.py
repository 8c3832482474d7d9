"""RIPng on each link layer and in each tunnel, with tshark as the judge."""

import json
import struct

from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrFragment, IPv6ExtHdrHopByHop
from scapy.layers.ipsec import AH

from helpers.foreign_captures import ETHERNET, MACS, block
from helpers.ripng_captures import X, Y, framed, packet, route
from riplab.analysis.routing.survey import survey
from support import invoke, tshark

ENTRIES = (route(X, 1, tag=7), route(Y, 15))
PLAIN = packet(*ENTRIES)
OUTER = {"src": "172.16.0.1", "dst": "172.16.0.2"}
OUTER_6 = {"src": "2001:db8::1", "dst": "2001:db8::2"}
GRE, VXLAN = b"\x00\x00\x86\xdd", bytes.fromhex("0800000000000100")
OPTIONS = (IPv6ExtHdrHopByHop(), IPv6ExtHdrDestOpt(), IPv6ExtHdrFragment())
FRAMES = [
    (1, framed(PLAIN)),
    (1, framed(PLAIN, vlan=5) + bytes(4)),  # with a frame check sequence
    (1, framed(packet(*ENTRIES, headers=OPTIONS))),
    (1, framed(packet(*ENTRIES, headers=[AH(nh=17, payloadlen=4, icv=bytes(12))]))),
    (1, MACS + b"\x88\x47\x00\x00\x21\x40" + PLAIN),
    (1, MACS + struct.pack("!5H", 0x8864, 0x1100, 1, len(PLAIN) + 2, 0x57) + PLAIN),
    (1, ETHERNET + bytes(IP(**OUTER, proto=41) / PLAIN)),
    (1, ETHERNET + bytes(IP(**OUTER, proto=47) / (GRE + PLAIN))),
    (1, ETHERNET + bytes(IP(**OUTER) / UDP(sport=40000, dport=4789) / (VXLAN + framed(PLAIN)))),
    (1, framed(bytes(IPv6(**OUTER_6, nh=47) / (GRE + PLAIN)))),
    (1, framed(bytes(IPv6(**OUTER_6, nh=41) / PLAIN))),
    (0, struct.pack("<I", 30) + PLAIN),
    (9, b"\xff\x03\x00\x57" + PLAIN),
    (101, PLAIN),
    (229, PLAIN),
    (104, b"\x8f\x00\x86\xdd" + PLAIN),
    (107, b"\x18\x61\x86\xdd" + PLAIN),
    (107, b"\x18\x61\x03\x8e" + PLAIN),
    (113, struct.pack("!HHH8xH", 0, 1, 6, 0x86DD) + PLAIN),
    (276, struct.pack("!HxxIHBB8x", 0x86DD, 2, 1, 0, 6) + PLAIN),
]


def test_link_layers_tunnels_and_extension_headers(tmp_path):
    parts = [block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))]
    for index, (link_type, frame) in enumerate(FRAMES):
        parts.append(block(1, struct.pack("<HHI", link_type, 0, 0)))
        parts.append(block(6, struct.pack("<5I", index, 0, index, *[len(frame)] * 2) + frame))
    (path := tmp_path / "c.pcapng").write_bytes(b"".join(parts))
    fields = (f"ripng.rte.{each}" for each in ("ipv6_prefix", "prefix_length", "metric"))
    theirs = [
        (int(number), list(zip(*(each.split(",") for each in columns), strict=True)))
        for number, *columns in tshark(path, "frame.number", *fields, only="ripng")
    ]
    ours = [
        (each["frame"], [(*e["destination"].split("/"), str(e["metric"])) for e in each["entries"]])
        for each in map(json.loads, invoke("sniff", path, "--json").stdout.splitlines())
    ]
    assert (ours, len(theirs)) == (theirs, len(FRAMES))
    speakers = survey([path])["routers"].values()
    assert sum(each["messages"] for each in speakers) == len(FRAMES)
    assert all(each["routes"] == {X: 1, Y: 15} for each in speakers)
