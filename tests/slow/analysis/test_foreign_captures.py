"""`sniff` and `analyze` on link layers, tunnels and habits that the lab's own captures lack."""

import re
import struct

import pytest
from scapy.layers.inet import IP, UDP

from helpers.foreign_captures import ETHERNET, MACS, STEADY, X, Y, Z, block, pcap, pcapng, update
from riplab.analysis.routing.survey import survey
from support import invoke, tshark


def tunnelled(protocol, header):
    outer = IP(src="172.16.0.1", dst="172.16.0.2", proto=protocol)
    return lambda packet: ETHERNET + bytes(outer / (header + packet))


def vxlan(packet):
    outer = IP(src="172.16.0.1", dst="172.16.0.2") / UDP(sport=40000, dport=4789)
    return ETHERNET + bytes(outer / (bytes.fromhex("0800000000000100") + ETHERNET + packet))


def pppoe(packet):
    return MACS + struct.pack("!5H", 0x8864, 0x1100, 1, len(packet) + 2, 0x21) + packet


WRAPPINGS = {
    "hdlc": (104, b"\x8f\x00\x08\x00".__add__),
    "ppp": (9, b"\xff\x03\x00\x21".__add__),
    "ppp-serial": (50, b"\xff\x03\x00\x21".__add__),
    "frame-relay": (107, b"\x18\x61\x08\x00".__add__),
    "frame-relay-ietf": (107, b"\x18\x61\x03\xcc".__add__),
    "mpls": (1, (MACS + b"\x88\x47\x00\x01\x00\x40\x00\x02\x01\x40").__add__),
    "pppoe": (1, pppoe),
    "gre": (1, tunnelled(47, b"\x00\x00\x08\x00")),
    "gre-with-key": (1, tunnelled(47, b"\x30\x00\x08\x00" + bytes(8))),
    "erspan": (1, tunnelled(47, b"\x10\x00\x88\xbe" + bytes(4) + b"\x10" + bytes(7) + ETHERNET)),
    "ip-in-ip": (1, tunnelled(4, b"")),
    "vxlan": (1, vxlan),
}


def assert_both_agree_with_tshark(path):
    theirs = [(n, each.split(",")[-1]) for n, each in tshark(path, "frame.number", "ip.src")]
    assert [source for _, source in theirs] == ["10.0.0.1"] * 3
    assert re.findall(r"(?m)^#(\d+) .* ([\d.]+):520 >", invoke("sniff", path).stdout) == theirs
    result = survey([path])
    assert {name: each["messages"] for name, each in result["routers"].items()} == {"10.0.0.1": 3}
    assert [each["frame"] for each in result["changes"]] == [int(theirs[0][0])]


@pytest.mark.parametrize("name", WRAPPINGS)
def test_link_layers_and_tunnels(tmp_path, name):
    assert_both_agree_with_tshark(pcap(tmp_path, STEADY, *WRAPPINGS[name]))


def test_a_custom_block_takes_a_frame_number_as_in_wireshark(tmp_path):
    assert_both_agree_with_tshark(pcapng(tmp_path, block(0xBAD, struct.pack("<I4x", 32473))))


def test_a_silent_router_and_a_dropped_route_are_noticed(tmp_path):
    packets = [(t, update({X: 1})) for t in range(0, 91, 30)]
    for t in range(7, 608, 30):
        packets.append((t, update({Y: 1, Z: 2} if t < 100 else {Y: 1}, source="10.0.0.2")))
    silences = survey([pcap(tmp_path, packets)])["silences"]
    assert [(each["router"], each["prefix"], each["t"]) for each in silences] == [
        ("10.0.0.1", None, 90),
        ("10.0.0.2", Z, 97),
    ]
    assert invoke("analyze", tmp_path / "c.pcap", cwd=tmp_path).stdout.count("the timeout") == 2
    assert survey([pcap(tmp_path, STEADY)])["silences"] == []
