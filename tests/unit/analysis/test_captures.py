"""riplab analyze on captures from anywhere."""

import json

import pytest

from helpers.capture_files import FILES, pcap
from riplab.analysis.routing.survey import survey
from support import invoke, shared_capture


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
    done = invoke("analyze", "file", cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True)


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
