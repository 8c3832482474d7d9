"""Grades many faulty routers in one session, and reads what the manual says of real ones."""

import json
import sys

from support import DATA, ROOT, needs_namespaces, riplab, with_python_path

# Each case becomes a check of its own, which adds its words to the command.
_WITH_CASES = """
from dataclasses import replace
from riplab.grading import examiner
from riplab.grading.bench import Bench
from riplab.grading.syllabi import syllabus_of
examiner._ATTEMPTS = {attempts}
cases, syllabus = {cases!r}, syllabus_of({protocol!r})
checks, cite = syllabus.checks, syllabus.citations
syllabus.citations = lambda case: cite(case.partition(".")[0])
by_rule = {{each.rule: each for each in checks}}
checks += [replace(by_rule[e.partition(".")[0]], rule=e) for e in cases if e not in by_rule]
start = Bench.start
def start_with_words(bench, **changes):
    if (words := cases.get(bench.folder.name)) is not None:
        changes["command"] = (*{command!r}, *words)
    start(bench, **changes)
Bench.start = start_with_words
"""


def explained(daemon, protocol):
    """The rules that the manual says it does not pass."""
    page = (ROOT / "docs" / "own-router.md").read_text().partition("## FRR and BIRD")[2]
    table = page.split("### Under RIPng")[protocol == "ripng"]
    rows = [line.strip("| ").split("|") for line in table.splitlines() if line.startswith("| `")]
    column = {"frr": 1, "bird": 2}[daemon]
    return {row[0].strip("` ") for row in rows if row[column].strip() != "passes"}


def not_passed(result):
    return {v["rule"]: v["finding"] for v in result["rules"] if v["verdict"] != "pass"}


def faulty_router(protocol):
    file = "text_router.py" if protocol == "text" else f"faulty_{protocol}_router.py"
    return [sys.executable, "-I", "-S", file]


def graded(folder, cases, *options, protocol="rip", command=None, speed=15, attempts=3):
    """The verdict and finding of each case, which is named RULE or RULE.ANYTHING.

    The first look sees a sound router, so every check is made.
    """
    needs_namespaces()
    router = faulty_router(protocol)
    upper = {name.upper(): w.split() if isinstance(w, str) else w for name, w in cases.items()}
    (folder / "sitecustomize.py").write_text(
        _WITH_CASES.format(
            cases=upper, protocol=protocol, command=command or router, attempts=attempts
        )
    )
    options += ("--protocol", protocol, "--out", folder / "out", "--speed", speed)
    options += ("--rules", ",".join(cases))
    done = riplab("grade", *options, "--", *router, cwd=DATA, env=with_python_path(folder))
    assert "Traceback" not in done.stderr
    rules = json.loads((folder / "out" / "grade.json").read_bytes())["rules"]
    found = {each["rule"]: (each["verdict"], each["finding"]) for each in rules}
    return {name: found[name.upper()] for name in cases}
