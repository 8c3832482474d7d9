"""A protocol, its setting and its event, all declared in one file outside the package."""

import json
import os
import subprocess
import sys

import pytest

from support import DATA, NET1, needs_namespaces, only_result, riplab, with_python_path

CHAIN = """\
defaults: {protocol: gossip, greeting: psst}
routers: {r1: {update_offset: 2}, r2: {update_offset: 3}, r3: {update_offset: 4}}
networks: {net1: [r1], net2: [r1, r2], net3: [r2, r3]}
events: [ping r3 r1/net1]
"""
SCRIPT = """\
import sys, riplab
riplab.Scenario().forget("r3", after=5)
with riplab.Lab(backend=sys.argv[1], out="out") as lab:
    network = lab.start("chain.yaml")
    print(network.forget("r3").event, network.route("r3", "net1").via)
"""


@pytest.fixture(params=["sim", "mininet"])
def backend(request):
    if request.param == "mininet":
        needs_namespaces()
    return request.param


@pytest.fixture
def extended(tmp_path):
    (tmp_path / "chain.yaml").write_text(CHAIN)
    environment = with_python_path(DATA) | {"RIPLAB_EXTENSIONS": "gossip"}
    return {"cwd": tmp_path, "env": environment}


def test_a_run_takes_them_as_it_takes_its_own(backend, extended, tmp_path):
    options = ("--event", "forget r3", "--event", "set r2 greeting=ahoy", "--set", "update=10")
    done = riplab("run", "chain.yaml", "--backend", backend, "--speed", 10, *options, **extended)
    assert done.returncode == 0, done.stdout + done.stderr
    result = only_result(tmp_path)
    _, forgotten, _ = result["phases"]
    assert (result["protocol"], forgotten["event"]) == ("gossip", "forget r3")
    assert forgotten["tables"]["r3"][NET1]["via"] == ["r2"]
    # The event comes 1 s into a period, and r2 speaks at 3 s.
    resolution = 0.01 if backend == "sim" else max(3 * result["lag_s"], 1 / 3)
    assert forgotten["convergence_s"] == pytest.approx(2, abs=resolution)
    assert result["pings"][0]["packets"][0]["outcome"] == "answered"
    capture = (result.folder / "capture.pcapng").read_bytes()
    assert 0 < capture.index(b"psst\n") < capture.index(b"ahoy\n")


def test_scripts_get_a_method_for_the_event(backend, extended):
    command = [sys.executable, "-c", SCRIPT, backend]
    done = subprocess.run(command, capture_output=True, text=True, **extended)
    assert done.stdout == "forget r3 ['r2']\n", done.stderr


def test_the_shell_offers_the_event(extended):
    needs_namespaces()
    done = riplab("shell", "chain.yaml", input="help\nforget r3\nexit\n", **extended)
    assert "forget ROUTER\n    A router drops all" in done.stdout
    assert "forget r3, at " in done.stdout


def test_the_schema_has_them_and_rip_refuses_them(extended):
    schema = json.dumps(json.loads(riplab("schema", **extended).stdout))
    assert all(f'"{word}"' in schema for word in ("gossip", "greeting", "forget"))
    for option, text, cause in (
        ("--event", "forget r1", "forget needs `protocol: gossip`"),
        ("--set", "greeting=hi", "greeting is no setting of the rip protocol"),
    ):
        done = riplab("run", "chain:2", option, text, **extended)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_an_extension_that_cannot_be_loaded_is_named():
    done = riplab("run", "chain:2", env=os.environ | {"RIPLAB_EXTENSIONS": "absent"})
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "RIPLAB_EXTENSIONS: absent cannot be loaded" in done.stderr
