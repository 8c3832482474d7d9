"""`sniff` and `analyze` on link layers, tunnels and habits that the lab's own captures lack."""

import struct

import pytest
from scapy.layers.inet import IP, UDP

from helpers.foreign_captures import ETHERNET, STEADY, X, Y, block, pcap, pcapng, update
from riplab.analysis.routing.survey import survey
from support import invoke


def test_a_frame_with_no_time_is_left_out_of_the_timing(tmp_path):
    frame = ETHERNET + update({X: 1})
    result = survey([pcapng(tmp_path, block(3, struct.pack("<I", len(frame)) + frame))])
    assert (result["duration_s"], result["routers"]["10.0.0.1"]["update_period_s"]) == (60, 30)
    assert ["no time" in each for each in result["notes"]] == [True]


@pytest.mark.parametrize("command", ["sniff", "analyze"])
def test_what_is_skipped_is_said(tmp_path, command):
    done = invoke(command, pcap(tmp_path, STEADY, link_type=147), cwd=tmp_path)
    assert "link type 147" in done.stdout + done.stderr


def test_an_answer_to_a_request_is_no_regular_update(tmp_path):
    request = IP(src="10.0.0.2", dst="224.0.0.9") / UDP(sport=520, dport=520)
    request /= b"\x01\x02\x00\x00" + struct.pack("!16xI", 16)
    packets = [*STEADY[:2], (3, bytes(request)), (3.001, update({X: 1}, to="10.0.0.2"))]
    assert survey([pcap(tmp_path, packets)])["routers"]["10.0.0.1"]["update_period_s"] == 30


def test_a_triggered_update_in_the_first_period_is_news(tmp_path):
    packets = [STEADY[0], (20, update({Y: 2})), *((t, update({X: 1, Y: 2})) for t in (30, 60, 90))]
    episodes = survey([pcap(tmp_path, packets)])["episodes"]
    assert [(each["t"], each["changes"]) for each in episodes] == [(20, 1)]


def test_an_update_that_the_capture_missed_does_not_double_the_period(tmp_path):
    packets = [STEADY[0], STEADY[2], (70, update({Y: 2})), (90, update({X: 1, Y: 2}))]
    assert survey([pcap(tmp_path, packets)])["routers"]["10.0.0.1"]["update_period_s"] == 30
