"""`sniff` and `analyze` on link layers, tunnels and habits that the lab's own captures lack."""

import re
import struct

import pytest
from scapy.layers.inet import IP, UDP

from bench import entry, message
from riplab.analysis.routing.survey import survey
from support import riplab, tshark

X, Y, Z = (f"192.168.{n}.0/24" for n in (1, 2, 3))
MACS = bytes.fromhex("01005e000009 020000000001")
ETHERNET = MACS + b"\x08\x00"


def update(routes, source="10.0.0.1", to="224.0.0.9"):
    entries = (entry(prefix, metric) for prefix, metric in routes.items())
    return bytes(IP(src=source, dst=to) / UDP(sport=520, dport=520) / message(*entries))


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


def assert_both_agree_with_tshark(path):
    theirs = [(n, each.split(",")[-1]) for n, each in tshark(path, "frame.number", "ip.src")]
    assert [source for _, source in theirs] == ["10.0.0.1"] * 3
    assert re.findall(r"(?m)^#(\d+) .* ([\d.]+):520 >", riplab("sniff", path).stdout) == theirs
    result = survey([path])
    assert {name: each["messages"] for name, each in result["routers"].items()} == {"10.0.0.1": 3}
    assert [each["frame"] for each in result["changes"]] == [int(theirs[0][0])]


@pytest.mark.parametrize("name", WRAPPINGS)
def test_link_layers_and_tunnels(tmp_path, name):
    assert_both_agree_with_tshark(pcap(tmp_path, STEADY, *WRAPPINGS[name]))


def test_a_custom_block_takes_a_frame_number_as_in_wireshark(tmp_path):
    assert_both_agree_with_tshark(pcapng(tmp_path, block(0xBAD, struct.pack("<I4x", 32473))))


def test_a_frame_with_no_time_is_left_out_of_the_timing(tmp_path):
    frame = ETHERNET + update({X: 1})
    result = survey([pcapng(tmp_path, block(3, struct.pack("<I", len(frame)) + frame))])
    assert (result["duration_s"], result["routers"]["10.0.0.1"]["update_period_s"]) == (60, 30)
    assert ["no time" in each for each in result["notes"]] == [True]


@pytest.mark.parametrize("command", ["sniff", "analyze"])
def test_what_is_skipped_is_said(tmp_path, command):
    done = riplab(command, pcap(tmp_path, STEADY, link_type=147), cwd=tmp_path)
    assert "link type 147" in done.stdout + done.stderr


def test_an_answer_to_a_request_is_no_regular_update(tmp_path):
    request = IP(src="10.0.0.2", dst="224.0.0.9") / UDP(sport=520, dport=520)
    request /= b"\x01\x02\x00\x00" + struct.pack("!16xI", 16)
    packets = [*STEADY[:2], (3, bytes(request)), (3.001, update({X: 1}, to="10.0.0.2"))]
    assert survey([pcap(tmp_path, packets)])["routers"]["10.0.0.1"]["update_period_s"] == 30


def test_a_silent_router_and_a_dropped_route_are_noticed(tmp_path):
    packets = [(t, update({X: 1})) for t in range(0, 91, 30)]
    for t in range(7, 608, 30):
        packets.append((t, update({Y: 1, Z: 2} if t < 100 else {Y: 1}, source="10.0.0.2")))
    silences = survey([pcap(tmp_path, packets)])["silences"]
    assert [(each["router"], each["prefix"], each["t"]) for each in silences] == [
        ("10.0.0.1", None, 90),
        ("10.0.0.2", Z, 97),
    ]
    assert riplab("analyze", tmp_path / "c.pcap", cwd=tmp_path).stdout.count("the timeout") == 2
    assert survey([pcap(tmp_path, STEADY)])["silences"] == []


def test_a_triggered_update_in_the_first_period_is_news(tmp_path):
    packets = [STEADY[0], (20, update({Y: 2})), *((t, update({X: 1, Y: 2})) for t in (30, 60, 90))]
    episodes = survey([pcap(tmp_path, packets)])["episodes"]
    assert [(each["t"], each["changes"]) for each in episodes] == [(20, 1)]


def test_an_update_that_the_capture_missed_does_not_double_the_period(tmp_path):
    packets = [STEADY[0], STEADY[2], (70, update({Y: 2})), (90, update({X: 1, Y: 2}))]
    assert survey([pcap(tmp_path, packets)])["routers"]["10.0.0.1"]["update_period_s"] == 30
