"""The thesis's one screen, its JSON and the opening of its report."""

import json
import os
import re
import shutil
from html.parser import HTMLParser
from urllib.parse import unquote

import pexpect

from helpers.thesis import by_folder, row
from riplab.report.thesis.findings import findings
from support import RIPLAB, invoke

ONE = ("thesis", "--backend", "sim", "--variant", "no-split-horizon")


def test_what_the_simulator_cannot_run_stays_in_the_table(thesis_on_sim):
    verdicts = {each.statement: each.verdict for each in findings(by_folder(thesis_on_sim))}
    assert verdicts["Its messages equal a UNIX router's"] == "not run"
    assert verdicts["Hold-down preserves a loop"] == "confirmed"


def test_a_failure_is_shown_with_what_was_expected(tmp_path):
    slow = ("--variant", "silent", "--set", "timeout=184")
    done = invoke("thesis", "--backend", "sim", *slow, "--out", tmp_path)
    assert done.returncode == 1
    *_, measured, verdict = row(done.stdout, "A silent route is lost")
    assert (measured[:5], verdict) == ("184.0", "FAILED")
    assert re.search(r"FAIL link-failure silent: r2 gives up .*180 s.* measured 184", done.stdout)
    assert "not the thesis's settings" in done.stdout
    assert 'class="fail">failed' in (tmp_path / "index.html").read_text()


def test_verbose_gives_every_claim(tmp_path):
    quiet, verbose = (invoke(*ONE, *flag, cwd=tmp_path).stdout for flag in ([], ["--verbose"]))
    assert ("r3 counts to 16" in quiet, "r3 counts to 16" in verbose) == (False, True)


def test_json_has_the_findings(tmp_path):
    document = json.loads(invoke(*ONE, "--json", "--out", tmp_path).stdout)
    found = {each["statement"]: each for each in document["findings"]}
    slow = found["Counting to infinity is slow"]
    assert (slow["section"], slow["verdict"]) == ("5.2", "confirmed")
    assert slow["runs"] == [document["runs"][0]["folder"]]
    assert found["Hold-down preserves a loop"]["verdict"] == "in part"
    assert (found["Hold-down stops the count"]["verdict"], len(found)) == ("not run", 26)


def test_on_a_terminal_the_bar_clears_itself(tmp_path):
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    shown = pexpect.spawn(RIPLAB[0], [*RIPLAB[1:], *ONE], cwd=tmp_path, env=environment).read()
    bar, _, table = shown.decode().partition("A. E. Camargo")
    assert "Running 1 lab" in bar
    assert bar.count("\n") == bar.count("\x1b[1A") == 1  # down one line, and up again
    assert "\x1b[2K" in bar.rpartition("Running")[2]  # and that line is erased
    assert "Running" not in table


class Links(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.targets, self.ids = [], set()
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.targets += [value for name, value in attributes if name in ("href", "src")]
        self.ids |= {value for name, value in attributes if name == "id"}


def test_the_report_opens_with_the_citation_and_each_row_leads_to_its_evidence(thesis_on_sim):
    out = thesis_on_sim.folder
    page = (out / "index.html").read_text()
    opening = page.partition("Our own additions")[0]
    assert "Alexandre Emanuel Camargo" in opening
    assert re.findall('<img src="(.*?)"', opening) == ["remedies.svg"]
    links = Links(page)
    for target in (each for each in links.targets if not each.startswith("data:")):
        assert target[1:] in links.ids if target[0] == "#" else (out / unquote(target)).exists()
    slow = re.search(r"Counting to infinity is slow.*?</tr>", page, re.S)[0]
    last = thesis_on_sim["count-to-infinity", "no-split-horizon"]["phases"][1]["last_frame"]
    assert f">{last}</a>" in slow


def test_a_run_that_was_cut_short_confirms_nothing(tmp_path):
    invoke(*ONE, "--out", tmp_path / "whole")
    out = shutil.copytree(tmp_path / "whole", tmp_path / "cut")
    journal = next(out.rglob("events.jsonl"))
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    assert invoke("analyze", out).returncode == 1
    slow = re.search(
        r"Counting to infinity is slow.*?</tr>", (out / "index.html").read_text(), re.S
    )
    assert "the run did not end" in slow[0]
