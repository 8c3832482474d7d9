"""The docs' commands and examples, run as a reader would."""

import json
import re
import shlex

import pytest

from helpers.docs import blocks
from support import invoke, read_results, riplab, with_python_path


def test_the_lessons_commands_show_what_it_says(tmp_path, explored_triangle):
    commands = [
        shlex.split(line) for block in blocks("lesson.md", "sh") for line in block.splitlines()
    ]
    outputs = {}
    for _, *arguments in commands:
        if arguments == ["explore", "triangle"]:  # other tests need it too
            outputs["explore"] = explored_triangle[1]
            continue
        done = invoke(*arguments, cwd=tmp_path)
        assert done.returncode == 0, (arguments, done.stdout, done.stderr)
        outputs[arguments[0]] = done.stdout
    assert len(commands) == 10
    assert read_results(tmp_path)["thesis-chain", "default"].metrics("r1") == [1, 3, 5, 7, 8]
    assert re.search(r" (6\d|7[0-4])% \(", outputs["sweep"])
    assert outputs["explore"].startswith("Found a loop")


@pytest.mark.parametrize(
    ("page", "language", "index", "name"),
    [
        ("scenarios.md", "yaml", 0, "lab.yaml"),
        ("scenarios.md", "yaml", 1, "lab.yaml"),
        ("ripng.md", "yaml", 0, "lab.yaml"),
        ("policy.md", "yaml", 0, "lab.yaml"),
        ("experiments.md", "python", 0, "star.py"),
        ("experiments.md", "python", 1, "mine.py"),
    ],
)
def test_the_examples_run(tmp_path, page, language, index, name):
    (tmp_path / name).write_text(blocks(page, language)[index])
    done = riplab("run", name, "--backend", "sim", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["passed"], done.stderr


def test_the_event_of_the_extending_page_works_as_printed(tmp_path):
    source = "from riplab.events.routers import *\n" + blocks("extending.md", "python")[1]
    (tmp_path / "isolate.py").write_text(source)
    environment = with_python_path(tmp_path) | {"RIPLAB_EXTENSIONS": "isolate"}
    options = ("--event", "isolate r1", "--backend", "sim", "--json")
    done = riplab("run", "chain:2", *options, cwd=tmp_path, env=environment)
    (run,) = json.loads(done.stdout)["runs"]
    before, after = (phase["tables"]["r2"] for phase in run["phases"])
    assert (run["passed"], before.keys() - after.keys()) == (True, {"192.168.1.0/24"})
