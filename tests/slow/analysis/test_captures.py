"""riplab analyze on captures from anywhere."""

import gzip
import json
import tracemalloc

import pytest

from helpers.capture_files import FAR, FILES, counting, pcap, update
from riplab.analysis.routing.survey import survey
from support import invoke, tshark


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
    done = invoke("analyze", "a.pcap", "b.pcap.gz", "--out", "out", cwd=tmp_path, plots=True)
    assert "Counting to infinity: 10.0.0.1 for 172.16.5.0/24: 1 3 5" in done.stdout
    result = json.loads((tmp_path / "out" / "result.json").read_bytes())
    assert_the_count_is_found(result)
    assert (result["changes"][0]["file"], result["changes"][0]["frame"]) == ("b.pcap.gz", 1)
    assert (tmp_path / "out" / "metrics.png").exists()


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
