"""The live lab: real packets, and what happens when things go wrong."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from support import (
    AS_A_USER,
    DATA,
    descendants,
    inside,
    invoke,
    is_alive,
    live_run,
    needs_namespaces,
    only_result,
    riplab,
    wait_until,
)

# Long enough for a test to act on, which then ends it.
SLOW_CHAIN = ("chain:2", "--speed", "5", "--event", "down net1 after=3000")


def test_a_users_scenario_converges_through_every_kind_of_event(tmp_path):
    needs_namespaces()
    done = riplab(
        "run", DATA / "campus.yaml", "--backend", "mininet", "--speed", 60, "--out", tmp_path
    )
    assert done.returncode == 0, done.stdout
    result = only_result(tmp_path)
    farm = [phase["tables"]["east"]["172.16.4.128/25"]["metric"] for phase in result["phases"]]
    assert farm == [5, 7, 8, 7, 8]
    assert [ping["packets"][0]["outcome"] for ping in result["pings"]] == ["answered"] * 2
    assert result["queries"][0]["routes"] == {"10.1.0.0/22": 9, "198.51.100.0/24": 7}
    assert "SW_SUPERVISOR_1" in result["phases"][0]["tables"]


def test_doctor_starts_a_lab_without_privileges():
    needs_namespaces()
    done = riplab("doctor", before=AS_A_USER, env={"PATH": "/usr/bin:/bin"})
    assert (done.returncode, "a ping crossed both" in done.stdout) == (0, True), done.stdout


def test_kill_9_leaves_nothing_and_two_runs_do_not_disturb_each_other(tmp_path):
    interfaces = socket.if_nameindex()
    survivor = ("count-to-infinity", "--variant", "split-horizon")
    with (
        live_run(tmp_path / "a", *SLOW_CHAIN) as killed,
        live_run(tmp_path / "b", *survivor) as other,
    ):
        processes = descendants(killed.process.pid)
        namespaces = {Path(f"/proc/{pid}/ns/net").readlink() for pid in processes}
        assert len(namespaces) == 3  # the lab's own, and one for each router
        killed.process.kill()
        wait_until(lambda: not any(map(is_alive, processes)), "the lab's processes have ended")
        assert socket.if_nameindex() == interfaces
        assert other.finish().returncode == 0
    done = invoke("analyze", tmp_path / "a")
    assert (done.returncode, "killed before its end" in done.stdout) == (1, True)


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_what_was_captured(tmp_path, interruption):
    with live_run(tmp_path, *SLOW_CHAIN) as run:
        run.process.send_signal(interruption)
        done = run.finish()
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
    assert invoke("analyze", tmp_path).returncode == 1
    result = only_result(tmp_path)
    assert result.metrics("r1") == [1]
    assert result.failures()[0]["measured"] == "the run was interrupted"


@pytest.mark.parametrize(("victim", "shown"), [("router r2", "RS-2"), ("capture", "capture")])
def test_a_crash_fails_the_run_and_shows_the_log(tmp_path, victim, shown):
    with live_run(tmp_path, *SLOW_CHAIN) as run:
        os.kill(run.pid_of(victim), signal.SIGKILL)
        done = run.finish()
    assert done.returncode == 1
    assert f"{victim} was killed by SIGKILL" in done.stdout
    assert shown in done.stdout


def test_a_run_that_lagged_is_repeated_more_slowly(tmp_path):
    needs_namespaces()
    short = ("chain:2", "--set", "update=1", "--set", "timeout=6")
    done = riplab("run", *short, "--backend", "mininet", "--speed", 1000, "--out", tmp_path)
    result = only_result(tmp_path)
    assert (done.returncode, "repeating at speed" in done.stderr) == (0, True)
    assert result["speed"] < 1000
    assert result["lag_s"] <= 1
    assert "repeated more slowly" in result["notes"][0]


def test_query_and_sniff_on_a_live_router_that_was_sent_rubbish(tmp_path):
    rubbish = (
        "import socket; s = socket.socket(type=socket.SOCK_DGRAM)\n"
        "for junk in b'', b'x' * 999, bytes([2, 2, 0, 0]): s.sendto(junk, ('192.168.2.2', 520))"
    )
    with live_run(tmp_path, *SLOW_CHAIN, "--set", "update=5") as run:
        in_r1, in_r2 = inside(run.pid_of("router r1")), inside(run.pid_of("router r2"))
        subprocess.run([*in_r1, sys.executable, "-c", rubbish], check=True)
        sniffed = riplab("sniff", "--count", 1, "--timeout", 60, "--json", before=in_r2)
        assert json.loads(sniffed.stdout)["version"] == 2
        asked = riplab("query", "192.168.2.2", "192.168.1.0/24", "10.0.0.0", "--json", before=in_r1)
        assert [each["metric"] for each in json.loads(asked.stdout)["entries"]] == [2, 16]
        assert "192.168.3.0/24     metric 1" in riplab("query", "192.168.2.2", before=in_r1).stdout
        silent = riplab("query", "192.168.1.2", "--timeout", 0.2, before=in_r1)
        assert (silent.returncode, "did not answer" in silent.stderr) == (1, True)
    log = [json.loads(line) for line in next(tmp_path.rglob("r2.jsonl")).read_text().splitlines()]
    assert [line["rule"] for line in log if "ignored" in line] == ["IN-8", "IN-8", "IN-5"]
