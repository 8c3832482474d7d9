"""The text protocol's rules and course files, on a small router with one habit changed."""

import json
import shutil
import sys

import pytest

from helpers.grading import graded
from riplab.grading.grade import Exam
from riplab.grading.syllabi import syllabus_of
from riplab.grading.text.assignment import SENTENCES
from support import DATA, invoke, needs_namespaces

RULES = [check.rule for check in syllabus_of("text").checks]
MENU = ("--set", 'type_to_chat=["2", "{destination}", "{text}"]')
SPEED = 8

# By rule: words of the finding about the router with the fault of that name.
FINDINGS = {
    "JOIN-1": "did not send @192.168.1.1 to 192.168.1.3",
    "JOIN-2": "should announce it at 1, but leaves it out",
    "JOIN-3": "told @192.168.1.4",
    "UPDATE-1": "it sent b'**",
    "UPDATE-2": "not 10 s",
    "UPDATE-3": "only after",
    "UPDATE-4": "which it came from",
    "ROUTE-1": "at 4, but says 5",
    "ROUTE-2": "in place of 6",
    "ROUTE-3": "gave up a route",
    "ROUTE-4": "should no longer announce it",
    "ROUTE-5": "a route to itself",
    "DEAD-1": "still announced",
    "DEAD-1/early": "not 15 s",
    "DEAD-1/back": "but announces it",
    "DEAD-2": "when a dead neighbour returns",
    "SHOW-1": "did not print its new route",
    "SHOW-1/once": "no table",
    "INPUT-1": "a newline and NULs",
    "CHAT-1": "not its destination",
    "CHAT-2": "forwarded a message for itself",
    "CHAT-3": "it sent b",
    "CHAT-4": "not b'!192.168.1.1;",
    "PEER": "learned nothing",
}
# By the words on the router's command line: the verdicts.
HABITS = {
    ("self=route",): {"JOIN-1": "pass", "CHAT-2": "pass"},
    ("self=hostname",): {"JOIN-1": "pass", "CHAT-2": "pass"},
    ("say=a comment on config line 1",): {"JOIN-1": "pass"},
    ("show=json", "answer=always"): {"SHOW-1": "pass", "UPDATE-2": "pass"},
    ("first=late",): {"ROUTE-1": "pass"},
    ("fault=forgets late",): {"DEAD-2": "pass"},
    ("show=never",): {"SHOW-1": "fail"},
    ("show=entries",): {"SHOW-1": "fail"},
    ("show=entries", "fault=UPDATE-3", "first=late"): {"SHOW-1": "fail"},
    ("chat=bare",): {"CHAT-1": "fail", "CHAT-2": "fail"},
    # Each refuses the sound twin too.
    ("fault=mute",): {"UPDATE-4": "not shown"},
    ("fault=ROUTE-2",): {"ROUTE-3": "not shown"},
    ("fault=never forgets",): {"DEAD-2": "not shown"},
    ("fault=never forwards",): {"CHAT-2": "not shown"},
}
ECHO = """
import socket
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.bind(("", 6000))
while True:
    print(udp.recvfrom(999))
"""
PARROT = [sys.executable, "-I", "-S", "-c", ECHO]


def verdicts(grade):
    return {each["rule"]: each["verdict"] for each in grade["rules"]}


@pytest.fixture(scope="module")
def grades(tmp_path_factory):
    """By fault or habit: the verdict and finding of each of its rules."""
    routers = {fault: ([fault.partition("/")[0]], [f"fault={fault}"]) for fault in FINDINGS}
    routers |= {words: (list(rules), words) for words, rules in HABITS.items()}
    names = {key: {r: f"{r}.{n}" for r in routers[key][0]} for n, key in enumerate(routers)}
    cases = {name: routers[key][1] for key in routers for name in names[key].values()}
    found = graded(tmp_path_factory.mktemp("text"), cases, *MENU, protocol="text", speed=SPEED)
    return {key: {rule: found[name] for rule, name in own.items()} for key, own in names.items()}


def test_every_rule_has_a_broken_router_and_a_sentence_of_the_assignment():
    assert {fault.partition("/")[0] for fault in FINDINGS} == set(RULES) == set(SENTENCES)


@pytest.mark.parametrize("fault", FINDINGS)
def test_a_broken_router_fails_its_rule_for_the_right_reason(grades, fault):
    ((verdict, finding),) = grades[fault].values()
    assert (verdict, FINDINGS[fault] in finding) == ("fail", True), finding


@pytest.mark.parametrize("words", HABITS, ids=" ".join)
def test_behaviour_is_judged_and_not_method_or_wording(grades, words):
    found = {rule: verdict for rule, (verdict, _) in grades[words].items()}
    assert found == HABITS[words], grades[words]


def test_a_program_that_only_prints_what_it_hears_passes_no_rule(tmp_path):
    cases = dict.fromkeys(RULES, "")
    options = {"protocol": "text", "command": PARROT, "speed": 2 * SPEED, "attempts": 1}
    found = graded(tmp_path, cases, *MENU, **options)
    assert [rule for rule, (verdict, _) in found.items() if verdict == "pass"] == []
    assert {each.parent.name for each in tmp_path.glob("*/rules/*/capture.pcapng")} >= set(RULES)


def test_with_few_rules_a_silent_program_is_looked_at_afterwards(tmp_path):
    needs_namespaces()
    exam = Exam("text", ["JOIN-1"], 2 * SPEED)
    grade = exam.grade(exam.plan({"command": PARROT}, tmp_path), tmp_path / "out")
    assert (tmp_path / "out/rules/JOIN-1/capture.pcapng").exists()
    assert grade["cause"]["kind"] == "silent"


def test_another_dialect_gets_a_course_file_that_then_grades_it(tmp_path):
    def grade(out, *options):
        options += ("--speed", SPEED, "--rules", "JOIN", "--out", tmp_path / out, "--json")
        command = (sys.executable, "-S", "text_router.py", "marks=*#-!")
        return json.loads(invoke("grade", *options, "--", *command, cwd=DATA).stdout)

    needs_namespaces()
    unfit = grade("before", "--protocol", "text")
    assert (unfit["score"], unfit["status"]) == (None, "cannot be graded")
    (tmp_path / "course.yaml").write_text(unfit["fitting_course"])
    assert grade("after", "--course", tmp_path / "course.yaml")["score"] == 3


COURSE = """
protocol: text
settings: {port: 9000, update: 6, timeout: 11}
formats: {join: "*{address}", route: "#{address}-{metric}", chat: "!{source};{destination};{text}"}
build: [[mkdir, bin], [cp, "text_*.py", bin/router.py]]
arguments: ["port={port}", "update={update}", "timeout={timeout}", peers=/etc/course/peers]
files: {/etc/course/peers: "{neighbour}"}
type_at_start: [start]
type_to_chat: ["2", "{destination}", "{text}"]
points: {JOIN: 1, JOIN-1: 2, UPDATE: 1, ROUTE: 0.5, DEAD: 1, SHOW: 1, CHAT: 1, PEER: 3, INPUT-1: 0}
"""


def test_a_router_in_another_dialect_is_built_and_earns_all_the_courses_points(tmp_path):
    needs_namespaces()
    work = tmp_path / "work"
    work.mkdir()
    shutil.copy(DATA / "text_router.py", work)
    (tmp_path / "course.yaml").write_text(COURSE)
    options = ("--course", tmp_path / "course.yaml", "--set", "port=9001", "--out", tmp_path / "o")
    command = (sys.executable, "-S", "bin/router.py", "start=typed", "marks=*#-!")
    done = invoke("grade", *options, "--speed", 4, "--", *command, cwd=work)
    assert done.returncode == 0, done.stdout + done.stderr
    grade = json.loads((tmp_path / "o" / "grade.json").read_bytes())
    assert verdicts(grade) == dict.fromkeys(RULES, "pass")
    assert grade["score"] == grade["out_of"] == 4 + 4 + 2.5 + 2 + 1 + 4 + 3
    assert [each.name for each in work.iterdir()] == ["text_router.py"]
