"""riplab analyze on captures from anywhere."""

import gzip
import json
import struct
import tracemalloc

import pytest
from scapy.layers.inet import IP, TCP, UDP

from bench import entry, message
from riplab.analysis.routing.survey import survey
from support import riplab, shared_capture, tshark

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


def assert_the_count_is_found(result):
    assert {each["router"]: each["metrics"] for each in result["counting"]} == {
        "10.0.0.1": [1, 3, 5, 7, 9, 11, 13, 15, 16],
        "10.0.0.2": [2, 4, 6, 8, 10, 12, 14, 16],
    }
    assert [(each["t"], each["duration_s"]) for each in result["episodes"]] == [(90, 210)]
    assert [each["update_period_s"] for each in result["routers"].values()] == [30, 30]


@pytest.mark.parametrize("name", FILES)
def test_every_format_reads_alike_and_as_tshark_reads_it(tmp_path, name):
    path = tmp_path / "capture"
    path.write_bytes(FILES[name])
    result = survey([path])
    assert_the_count_is_found(result)
    theirs = tshark(path, "frame.number", "frame.time_relative", "ip.src", "rip.metric")
    rows = {
        int(frame): (float(t), source, int(metrics.split(",")[0]))
        for frame, t, source, metrics in theirs
    }
    ours = [each for each in result["changes"] if each["prefix"] == FAR]
    assert [rows[each["frame"]] for each in ours] == [
        (c["t"], c["router"], c["metric"]) for c in ours
    ]


def test_several_files_are_merged_by_time(tmp_path):
    packets = list(counting())
    (tmp_path / "a.pcap").write_bytes(pcap(packets[1::2], "raw"))
    (tmp_path / "b.pcap.gz").write_bytes(gzip.compress(pcap(packets[::2])))
    done = riplab("analyze", "a.pcap", "b.pcap.gz", "--out", "out", cwd=tmp_path)
    assert "Counting to infinity: 10.0.0.1 for 172.16.5.0/24: 1 3 5" in done.stdout
    result = json.loads((tmp_path / "out" / "result.json").read_bytes())
    assert_the_count_is_found(result)
    assert (result["changes"][0]["file"], result["changes"][0]["frame"]) == ("b.pcap.gz", 1)
    assert (tmp_path / "out" / "metrics.png").exists()


@pytest.mark.parametrize("name", ["ethernet", "pcapng", "gzip"])
def test_a_truncated_file_gives_what_it_holds(tmp_path, name):
    (tmp_path / "cut").write_bytes(FILES[name][: len(FILES[name]) * 3 // 4 + 1])
    result = survey([tmp_path / "cut"])
    assert (result["complete"], "truncated" in result["notes"][0]) == (False, True)
    assert any(each["metric"] == 5 for each in result["changes"])


@pytest.mark.parametrize(
    ("content", "words"),
    [(pcap([]), "holds no RIP"), (b"", "holds no RIP"), (b"hello", "not a pcap")],
)
def test_a_file_with_no_rip_says_so(tmp_path, content, words):
    (tmp_path / "file").write_bytes(content)
    done = riplab("analyze", "file", cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True)


def test_memory_does_not_grow_with_repeated_updates(tmp_path):
    def peak(count):
        packet = update(1, 1)
        (tmp_path / "long").write_bytes(pcap((n * 0.3, packet) for n in range(count)))
        tracemalloc.start()
        survey([tmp_path / "long"])
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(30_000) < peak(3_000) + 100_000  # under 4 bytes an update


def test_a_labs_own_capture_needs_no_topology(thesis_on_sim):
    poisoned = survey(
        [thesis_on_sim["count-to-infinity", "poison-reverse"].folder / "capture.pcapng"]
    )
    assert poisoned["counting"] == []
    assert {each["prefix"] for each in poisoned["changes"] if each["metric"] == 16} == {
        "192.168.1.0/24"
    }


def test_cisco_subnet_down():
    result = survey([shared_capture("cisco-v2-subnet-down.cap")])
    changes = [
        (c["t"], c["router"], c["prefix"], c["metric"])
        for c in result["changes"]
        if not c["baseline"]
    ]
    assert changes == [
        (67.8, "10.0.0.2", "192.168.2.0/24", 16),
        (69.792, "10.0.0.1", "192.168.2.0/24", 16),
    ]


@pytest.mark.parametrize(
    ("name", "version", "messages", "lengths"),
    [("cisco-v1.cap", 1, 6, {"24"}), ("cisco-v2.cap", 2, 12, {"24", "30"})],
)
def test_cisco_at_rest(name, version, messages, lengths):
    result = survey([shared_capture(name)])
    routers = result["routers"].values()
    assert (result["episodes"], [each["versions"] for each in routers]) == ([], [[version]] * 2)
    assert sum(each["messages"] for each in routers) == messages
    assert {prefix.split("/")[1] for each in routers for prefix in each["routes"]} == lengths


def test_authenticated_messages_give_their_routes_and_never_their_password():
    result = survey([shared_capture("tcpdump-auth.pcap")])
    (router,) = result["routers"].values()
    assert (len(router["authentication"]), list(router["routes"].values())) == (6, [1])
    assert "abcdefgh" not in json.dumps(result)
