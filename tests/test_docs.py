"""The docs' commands and examples, run as a reader would."""

import json
import re
import shlex

import pytest

from riplab import load
from support import ROOT, read_results, riplab

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text())


def test_the_lessons_commands_show_what_it_says(tmp_path):
    commands = [
        shlex.split(line) for block in blocks("lesson.md", "sh") for line in block.splitlines()
    ]
    outputs = {}
    for _, *arguments in commands:
        done = riplab(*arguments, cwd=tmp_path)
        assert done.returncode == 0, (arguments, done.stdout, done.stderr)
        outputs[arguments[0]] = done.stdout
    assert len(commands) == 8
    assert read_results(tmp_path)["thesis-chain", "default"].metrics("r1") == [1, 3, 5, 7, 8]
    assert re.search(r" (6\d|7[0-4])% \(", outputs["sweep"])
    assert outputs["explore"].startswith("Found a loop")


def test_the_homework_can_be_done(simulate):
    lab = load("ring:4").network("lan", ["r1"]).down("lan")
    lab.configure(split_horizon="simple", triggered_updates=False)
    assert any(simulate(lab, seed)["phases"][1]["counted"] for seed in range(10))


@pytest.mark.parametrize(
    ("page", "language", "index", "name"),
    [
        ("scenarios.md", "yaml", 0, "lab.yaml"),
        ("experiments.md", "python", 0, "star.py"),
        ("experiments.md", "python", 1, "mine.py"),
    ],
)
def test_the_examples_run(tmp_path, page, language, index, name):
    (tmp_path / name).write_text(blocks(page, language)[index])
    done = riplab("run", name, "--backend", "sim", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["passed"], done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
