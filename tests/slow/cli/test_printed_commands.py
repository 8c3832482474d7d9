"""What riplab prints is pasted into sh. provision/prove-windows.sh does the same in cmd.exe."""

import json
import os
import re
import subprocess
import sys

import pytest

from riplab.shell_words import command_line
from support import only_result, riplab

AWKWARD = 'it\'s "$HOME" `a` & (b); *ł\t!#'
BARE = os.environ | {"PATH": "/usr/bin:/bin"}  # as for someone whose riplab is not on PATH


def paste(line, folder, environment=BARE):
    options = {"capture_output": True, "text": True, "timeout": 60}
    return subprocess.run(["sh"], input=line, cwd=folder, env=environment, **options)


def test_any_word_reaches_the_program(tmp_path):
    words = [AWKWARD, "", "~", "a\\", "\x1b[0m", "caf\udce9", "a=b", "{1,2}"]
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    line = command_line([*echo, *words])
    assert line.isprintable()
    assert json.loads(paste(line, tmp_path).stdout) == words


@pytest.mark.parametrize("name", [f"{AWKWARD}.yaml", "-x.yaml", "ring"])
def test_the_new_scenario_is_found(tmp_path, name):
    done = riplab("new", "--", name, cwd=tmp_path, env=BARE)
    line = re.search("run it with: (.*)", done.stdout)[1]
    (tmp_path / name).write_text("found: 1")
    assert f"{name}, line 1" in paste(line, tmp_path).stderr


def test_the_worst_case_is_replayed(tmp_path):
    done = riplab("explore", "chain:2", "--budget", 2, "--out", AWKWARD, cwd=tmp_path, env=BARE)
    line = re.search("either backend: (.*)", done.stdout)[1]
    assert paste(f"{line} --backend sim", tmp_path).returncode == 0
    assert only_result(tmp_path)["name"] == "worst"


@pytest.mark.parametrize("mode", [0o755, 0o644])
def test_riplab_is_named_as_it_was_started(tmp_path, mode):
    launcher = tmp_path / "my lab"
    launcher.write_text('#!/bin/sh\necho launched "$@"')
    launcher.chmod(mode)
    done = riplab("run", cwd=tmp_path, env=BARE | {"RIPLAB_LAUNCHER": "./my lab"})
    line = re.search("Try '(.*)' for help", done.stderr)[1]
    assert paste(line, tmp_path).stdout.startswith("launched run -")
