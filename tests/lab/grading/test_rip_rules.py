"""Each rule of RIP fails the router that breaks it, and passes only the one that earns it."""

import sys

import pytest

from helpers.grading import graded
from riplab.grading.syllabi import syllabus_of
from support import DATA

RULES = [each.rule for each in syllabus_of("rip").checks]
# Each of these looks, to a check without a control, like a router that keeps the rule.
UNEARNED = {
    "IN-1": ("as-default", "fail"),
    "IN-12": ("no-hosts", "not shown"),
    "RQ-6": ("RS-1", "not shown"),
    "RQ-7": ("to-everyone", "fail"),
    "RS-4": ("no-timeout", "not shown"),
    "RS-6": ("both", "fail"),
    "RS-7": ("first-only", "not shown"),
    "RS-8": ("first-only", "not shown"),
    "TR-1": ("chatty", "not shown"),
    "TR-5": ("chatty", "not shown"),
    "TR-7": ("stubborn", "not shown"),
    "OUT-5": ("stubborn", "not shown"),
    "OUT-6": ("stubborn", "not shown"),
    "AU-5": ("no-keys", "not shown"),
    "AU-7": ("no-keys", "not shown"),
    "AU-9": ("no-numbers", "not shown"),
}


@pytest.fixture(scope="module")
def broken(tmp_path_factory):
    cases = {f"{rule}.unearned": habit for rule, (habit, _) in UNEARNED.items()}
    return graded(tmp_path_factory.mktemp("broken"), {rule: rule for rule in RULES} | cases)


@pytest.mark.parametrize("rule", RULES)
def test_the_router_that_breaks_a_rule_fails_it(broken, rule):
    assert f'"{rule}"' in (DATA / "faulty_rip_router.py").read_text(), "no router breaks this rule"
    verdict, finding = broken[rule]
    assert verdict == "fail", finding
    assert "should" in finding  # and not that it crashed


def test_a_sound_router_gets_full_marks_whatever_its_methods(tmp_path):
    words = dict.fromkeys(RULES, "raw table whole")
    words["IN-7"] = "table whole"  # it leaves checksums to the kernel, which skips raw sockets
    words["RQ-3"] = words["RQ-4"] = "to-everyone"  # which is for RQ-7 to fail
    assert {r: v for r, v in graded(tmp_path, words).items() if v[0] != "pass"} == {}


def test_a_rule_that_is_kept_by_accident_earns_nothing(broken):
    found = {rule: broken[f"{rule}.unearned"] for rule in UNEARNED}
    wanted = {rule: verdict for rule, (_, verdict) in UNEARNED.items()}
    assert {rule: verdict for rule, (verdict, _) in found.items()} == wanted, found


def test_the_checks_follow_the_timers_of_a_course(tmp_path):
    course = tmp_path / "course.yaml"
    course.write_text("protocol: rip\nsettings: {update: 10, timeout: 60, garbage: 40}\n")
    sound = dict.fromkeys(("TM-1", "TM-2", "TM-4", "TM-5", "RS-4", "RS-10"), "")
    found = graded(tmp_path, sound | {"TM-3": "TM-3", "AU-9": "no-keys"}, "--course", course)
    wanted = dict.fromkeys(sound, "pass") | {"TM-3": "fail", "AU-9": "not shown"}
    assert {rule: verdict for rule, (verdict, _) in found.items()} == wanted, found
    assert "after 60 s of silence" in found["TM-3"][1]


def test_a_program_that_only_opens_its_port_earns_nothing_from_any_check(tmp_path):
    """Its log claims everything. The first look sees a sound router, so each check runs."""
    code = "import socket, time; s = socket.socket(type=2); s.bind(('', 520))\n"
    code += f"print('pass', 'ignored', 'accepted', *{RULES}); time.sleep(99)"
    idle = [sys.executable, "-I", "-S", "-c", code]
    found = graded(tmp_path, dict.fromkeys(RULES, ""), command=idle, speed=60, attempts=1)
    assert [rule for rule, (verdict, _) in found.items() if verdict == "pass"] == []
    assert len({finding for _, finding in found.values()}) > 20
