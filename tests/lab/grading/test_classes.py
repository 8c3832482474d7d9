"""riplab grade --each, on one class whose programs go wrong in every way."""

import csv
import html
import json
import re
import sys

import pytest
from playwright.sync_api import sync_playwright

from helpers.zips import lay_out, zipped
from riplab.grading.skeletons import skeleton
from scheduling import alone
from support import needs, needs_namespaces, riplab, tshark

SKELETON = skeleton("rip")
MARKUP = "<img src=x onerror=alert(1)>"
ODD_NAME = f"=João {MARKUP}"
IMPORTS = "import os, socket, time\n"
LISTENS = IMPORTS + "s = socket.socket(type=2); s.bind(('', 520))\n"
RESTS = "\ntime.sleep(600)"
# They do all that the skeleton does, which is two of the three rules.
WORKING = {
    ODD_NAME: f"print({MARKUP!r}, 'a comment on config line 1')\n",
    "writes": "open('notes.txt', 'w').write('overwritten')\n",
    "spins": "import os\nif not os.fork():\n    while True: pass\n",
}
DID_NOT_RUN = {
    "crashes": (f"print({MARKUP!r}); raise SystemExit(3)", "ended with status 3"),
    "does-nothing": ("", "ended with status 0"),
    "asks": ("input('Your address? ')", "waits for something to be typed"),
    "hangs": (LISTENS + RESTS, "sent nothing"),
    "floods": (LISTENS + "while True: s.sendto(b'x', ('192.168.3.2', 520))", "floods the network"),
    "shouts": (LISTENS + "while True: print('x' * 999)", "sent nothing"),
    "forks": (IMPORTS + "all(os.fork() for _ in range(120))" + RESTS, "more than 100 processes"),
    "eats": (IMPORTS + "kept = b'x' * 1_050_000_000" + RESTS, "more than 1 GB of memory"),
    "fills": (
        IMPORTS + "os.posix_fallocate(os.open('big', os.O_CREAT | 1), 0, 520_000_000)" + RESTS,
        "more than 500 MB of files",
    ),
}
UNGRADABLE = {
    "localhost": (
        IMPORTS + "s = socket.socket(type=2); s.bind(('127.0.0.1', 6110))" + RESTS,
        "over localhost (UDP port 6110)",
    ),
    "tcp": (IMPORTS + "s = socket.create_server(('', 4091))" + RESTS, "listens on port 4091"),
    "client": (IMPORTS + "socket.create_connection(('127.0.0.1', 8888))", "connects to a server"),
    "framework": ("import sim.api", "simulator, not a whole program"),
    "simulator": ("for n in 'xyz': print('Distance Table of', n)", "as a simulator does"),
}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    needs_namespaces()
    folder = tmp_path_factory.mktemp("class")
    programs = {name: code + SKELETON for name, code in WORKING.items()}
    programs |= {name: code for name, (code, _) in (DID_NOT_RUN | UNGRADABLE).items()}
    files = {"writes/router.py": programs.pop("writes"), "writes/notes.txt": "as handed in"}
    files |= {f"{name}.zip": zipped({"t2/router.py": code}) for name, code in programs.items()}
    files |= {"damaged.zip": "PK", "missing.zip": zipped({"Router.java": ""})}
    lay_out(folder / "class", files)
    options = ("--each", "class", "--jobs", 8, "--speed", 30, "--rules", "OUT-1,OUT-9,RS-3")
    with alone():  # some of them take all that they can
        done = riplab(
            "grade", *options, "--out", "o", "--", sys.executable, "router.py", cwd=folder
        )
    assert (done.returncode, done.stderr) == (1, "")
    with (folder / "o/grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row["submission"]: row for row in csv.DictReader(file)}
    return folder / "o", done.stdout, rows


def grade_of(graded, name):
    return json.loads((graded[0] / name / "grade.json").read_bytes())


def test_working_programs_keep_their_marks_whatever_runs_beside_them(graded):
    out, _, rows = graded
    for name in (f"'{ODD_NAME}", "writes", "spins"):
        assert [rows[name][key] for key in ("score", "OUT-1", "OUT-9")] == ["2", "pass", "pass"]
    assert all(grade_of(graded, name)["greedy"] for name in ("spins", "shouts", "floods", "forks"))
    assert (out.parent / "class/writes/notes.txt").read_text() == "as handed in"
    assert (out / "shouts/rules/start-up/subject.jsonl").stat().st_size < 2_000_000


@pytest.mark.parametrize("name", DID_NOT_RUN)
def test_a_program_that_did_not_run_gets_one_finding(graded, name):
    _, printed, rows = graded
    grade, finding = grade_of(graded, name), DID_NOT_RUN[name][1]
    assert (grade["status"], grade["score"], rows[name]["score"]) == ("did not run", 0, "0")
    assert {each["verdict"] for each in grade["rules"]} == {"not shown"}
    assert finding in rows[name]["first_failure"]
    assert re.search(rf"^{name}: 0 of 3, did not run\. .*{finding}", printed, re.MULTILINE)
    assert (graded[0] / name / "index.html").read_text().count(finding) == 1


@pytest.mark.parametrize("name", [*UNGRADABLE, "damaged"])
def test_what_cannot_be_graded_gets_no_mark_at_all(graded, name):
    out, printed, rows = graded
    finding = UNGRADABLE[name][1] if name in UNGRADABLE else "zip file is damaged"
    grade, page = grade_of(graded, name), (out / name / "index.html").read_text()
    assert (grade["score"], rows[name]["score"]) == (None, "")
    assert grade["status"] == rows[name]["status"] == "cannot be graded"
    assert f"{name}: cannot be graded. " in printed
    assert all(finding in each for each in (printed, page, rows[name]["first_failure"]))
    assert "0 of 3" not in page


def test_the_finding_comes_with_the_last_output_and_what_to_try(graded):
    assert grade_of(graded, "crashes")["cause"]["output"] == [MARKUP]
    assert grade_of(graded, "asks")["cause"]["output"] == ["Your address?"]
    assert "type_at_start" in grade_of(graded, "asks")["cause"]["advice"]
    assert "lacks a file" in grade_of(graded, "missing")["cause"]["advice"]


def test_the_rules_are_counted_over_those_that_were_graded(graded):
    rows = list(csv.reader((graded[0] / "rules.csv").read_text("utf-8-sig").splitlines()))
    assert [row[:2] for row in rows[1:]] == [["RS-3", "0"], ["OUT-1", "3"], ["OUT-9", "3"]]


def test_a_page_shows_the_frames_as_wireshark_reads_them(graded):
    folder = graded[0] / "writes"
    page = html.unescape((folder / "index.html").read_text())
    shown = re.findall(
        r"Frame (\d+), at \S+ s: (\S+):520 to \S+</p>\s*<pre>(.*?)</pre>", page, re.S
    )
    fields = ("frame.number", "ip.src", "rip.ip", "rip.metric")
    frames = {row[0]: row[1:] for row in tshark(folder / "rules/RS-3/capture.pcapng", *fields)}
    for number, source, text in shown:
        addresses, metrics = zip(*re.findall(r"(\S+)/24 metric (\d+)", text), strict=True)
        assert [source, ",".join(addresses), ",".join(metrics)] == list(frames[number])
    senders = [source for _, source, _ in shown]
    assert senders[0] == "172.16.1.2" != senders[-1]
    assert "RFC 2453, section 3.9.2" in page
    assert "172.16.1.2 offers 200." in page


def test_the_pages_fit_a_phone_and_students_words_stay_text(graded):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=needs("chromium"))
        page = browser.new_page(viewport={"width": 360, "height": 700})
        for name in (None, ODD_NAME, "crashes"):
            page.goto((graded[0] / "index.html").as_uri())
            if name:
                page.get_by_role("link", name=name, exact=True).click()
                page.get_by_role("heading", name=name).wait_for()
            assert MARKUP in page.locator("body").text_content()
            assert page.locator("img").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
