"""The thesis's experiments, against the values that its sources give."""

import json
import shutil

import pytest

from support import NET1, invoke, read_results, tshark

COUNTING = {
    "r1": [1, 3, 5, 7, 9, 11, 13, 15, 16],
    "r2": [2, 4, 6, 8, 10, 12, 14, 16],
    "r3": [3, 5, 7, 9, 11, 13, 15, 16],
}
STRAIGHT = {"r1": [1, 16], "r2": [2, 16], "r3": [3, 16]}
IN_THREES = {
    "r1": [1, 16, 4, 7, 10, 13, 16],
    "r2": [2, 3, 6, 9, 12, 15, 16],
    "r3": [2, 5, 8, 11, 14, 16],
}


@pytest.fixture(params=["thesis_on_mininet", "thesis_on_sim"])
def thesis(request):
    return request.getfixturevalue(request.param)


def test_every_claim_holds(thesis):
    assert {name for name, _ in thesis} >= {"link-failure", "count-to-infinity", "hold-down"}
    failures = [
        f"{name} {variant}: {each['claim']}: expected {each['expected']}, got {each['measured']}"
        for (name, variant), result in thesis.items()
        for each in result.failures()
    ]
    assert not failures, "\n".join(failures)


@pytest.mark.parametrize(
    ("run", "metrics", "seconds"),
    [
        (("count-to-infinity", "no-split-horizon"), COUNTING, 239),
        (("count-to-infinity", "split-horizon"), STRAIGHT, 49),
        (("count-to-infinity", "poison-reverse"), STRAIGHT, 49),
        (("count-to-infinity", "triangle"), IN_THREES, 169),
        (("hold-down", "none"), COUNTING, 239),
        (("hold-down", "hold-60"), STRAIGHT, 49),
    ],
)
def test_metrics_and_convergence(thesis, run, metrics, seconds):
    result = thesis[run]
    assert {router: result.metrics(router) for router in metrics} == metrics
    assert result["phases"][1]["convergence_s"] == pytest.approx(seconds, abs=1)


def test_tshark_sees_the_same_count_in_the_frames_named(thesis):
    result = thesis["count-to-infinity", "no-split-horizon"]
    fields = ("frame.number", "frame.interface_name", "ip.src", "rip.ip", "rip.metric")
    said = {}
    for frame, network, source, routes, metrics in tshark(
        result.folder / "capture.pcapng", *fields
    ):
        assert source.startswith(f"192.168.{network.removeprefix('net')}.")
        metric = dict(zip(routes.split(","), metrics.split(","), strict=True)).get("192.168.1.0")
        said[int(frame)] = (source, int(metric or 0))
    from_r2 = [metric for source, metric in said.values() if source == "192.168.2.2" and metric]
    assert list(dict.fromkeys(from_r2)) == COUNTING["r2"]
    changes = [change for change in result["changes"] if change["prefix"] == NET1]
    assert [said[change["frame"]][1] for change in changes] == [c["metric"] for c in changes]


def test_traffic_is_what_tshark_counts(thesis):
    result = thesis["count-to-infinity", "no-split-horizon"]
    phase = result["phases"][1]
    epoch_ns = json.loads((result.folder / "events.jsonl").read_text().splitlines()[0])["epoch_ns"]
    start = epoch_ns / 1e9 + phase["t"] / result["speed"]
    only = f"rip && frame.number <= {phase['last_frame']}"
    rows = tshark(result.folder / "capture.pcapng", "frame.time_epoch", "frame.len", only=only)
    lengths = [int(length) for time, length in rows if float(time) >= start]
    assert (phase["messages"], phase["bytes"]) == (len(lengths), sum(lengths))


def test_frames_are_well_formed(thesis):
    capture = thesis["link-failure", "silent"].folder / "capture.pcapng"
    options = ("-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE")
    fields = ("ip.checksum.status", "udp.checksum.status")
    assert {tuple(row) for row in tshark(capture, *fields, options=options)} == {("1", "1")}
    between_routers = "rip && udp.srcport == udp.dstport"
    assert {ttl for (ttl,) in tshark(capture, "ip.ttl", only=between_routers)} == {"1"}


def test_pings_loop_for_as_long_as_the_routes_do(thesis):
    (stream,) = thesis["count-to-infinity", "no-split-horizon"]["pings"]
    looping = [each for each in stream["packets"] if each["outcome"] == "looping"]
    assert len(looping) * stream["every"] == pytest.approx(200, abs=stream["every"])


def test_analysis_needs_no_router_logs_and_no_original_place(thesis, tmp_path):
    original = thesis["link-failure", "silent"]
    copy = shutil.copytree(original.folder, tmp_path / "moved ç")
    shutil.rmtree(copy / "logs")
    for derived in (copy / "result.json", *copy.glob("*.png"), *copy.glob("*.svg")):
        derived.unlink()
    assert invoke("analyze", copy, plots=True).returncode == 0
    assert read_results(copy)["link-failure", "silent"] == original
    assert (copy / "metrics.svg").read_bytes() == (original.folder / "metrics.svg").read_bytes()


def test_no_file_holds_an_absolute_path(thesis):
    out = thesis["hold-down", "none"].folder.parent.parent
    files = [path for path in out.rglob("*") if path.is_file()]
    assert len(files) > 100
    assert [path for path in files if str(out.parent).encode() in path.read_bytes()] == []


def test_each_route_change_is_logged_with_its_reason(thesis):
    log = thesis["count-to-infinity", "no-split-horizon"].log("r1")
    about_net1 = [line for line in log if line.get("prefix") == NET1]
    assert [line["rule"] for line in about_net1[:4]] == ["RS-2", "TM-4", "RS-11", "RS-5"]
    assert (about_net1[2]["from"], about_net1[2]["offered"], about_net1[2]["metric"]) == (
        "r2",
        2,
        3,
    )
