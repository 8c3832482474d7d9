"""RIPng's own rules, and those of RIP that read or write something that it encodes otherwise."""

import html
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from helpers.grading import explained, faulty_router, graded, not_passed
from riplab.grading.grade import Exam
from riplab.grading.syllabi import syllabus_of
from support import DATA, RIPLAB, invoke, needs_frr_and_bird, needs_namespaces, tshark

# By the router's fault: words of the finding.
FINDINGS = {
    "NG-1": "but sent version 2",
    "NG-2": "used the global source 2001:db8:1::1",
    "NG-2.answer": "from a global address, not from fe80:",
    "NG-3": "ignore a response from the global address",
    "NG-3.port": "ignore a response from port 5521",
    "NG-3.own": "ignore a response from its own address",
    "NG-4": "but have hop limit 1",
    "NG-4.input": "ignore an update with hop limit",
    "NG-5": "ignore an entry for a link-local prefix",
    "NG-5.length": "ignore an entry of length 129",
    "NG-5.metric": "given metric 17",
    "NG-5.own": "but announces fe80::/64",
    "NG-6": "as the second route after a next-hop entry",
    "NG-6.message": "in the message after",
    "NG-7": "at MTU 1280 it should send 61 entries to a message at most, but sent 72",
    "NG-7.buffer": "leaves out 47",
    "NG-8": "should announce ::/0 at 4",
    "NG-8.request": "should send no other route",
    "NG-9": "give or take 15",
    "NG-10": "it should send it at 4 there, but sends it at 16",
    "RQ-1": "from port 521, but did not",
    "RQ-5": "it should answer {",
    "RQ-7": "but did so from port 521 to 2001:db8:2::ff:c, port 521",
    "RS-12": "should go to fe80::ff:b, but its kernel sends them to fe80::ff:a",
    "RS-14": "but sends 0",
    "TM-1": "but are 15 s apart",
    "OUT-8": "not fe80::ff:b",
    "PEER": "riplab's router should learn",
}
OWN_RULES = [f"NG-{n}" for n in range(1, 11)]
# A sound router whose periods are the longest and the shortest allowed, in turn.
SOUND = [f"{rule}.sound" for rule in ("NG-9", "TM-1", "TM-3", "TM-5", "TR-1", "RS-4", "RS-10")]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ripng")
    cases = {fault: fault for fault in FINDINGS} | dict.fromkeys(SOUND, "wide")
    return folder / "out", graded(folder, cases | {"NG-6.unused": "RS-12"}, protocol="ripng")


def test_each_of_ripngs_own_rules_is_graded_and_has_a_broken_router():
    assert [each.rule for each in syllabus_of("ripng").chosen(["NG"])] == OWN_RULES
    assert FINDINGS.keys() >= set(OWN_RULES)


@pytest.mark.parametrize("fault", FINDINGS)
def test_a_broken_router_fails_its_rule_for_the_right_reason(session, fault):
    verdict, finding = session[1][fault]
    assert (verdict, FINDINGS[fault] in finding) == ("fail", True), finding


@pytest.mark.parametrize("case", SOUND)
def test_a_sound_router_passes_with_the_widest_jitter(session, case):
    assert session[1][case][0] == "pass", session[1][case]


def test_a_router_that_ignores_next_hops_shows_nothing_about_their_reach(session):
    assert session[1]["NG-6.unused"][0] == "not shown"


def test_a_page_shows_the_frames_as_wireshark_reads_them(session):
    page = html.unescape((session[0] / "index.html").read_text())
    section = page.partition('<section id="NG-6">')[2].partition("</section>")[0]
    shown = re.findall(
        r"Frame (\d+), at \S+ s: \[(\S+)\]:521 to \S+</p>\s*<pre>(.*?)</pre>", section, re.S
    )
    fields = ("frame.number", "ipv6.src", "ipv6.hlim", "ripng.rte.ipv6_prefix")
    frames = {
        r[0]: r[1:] for r in tshark(session[0] / "rules/NG-6/capture.pcapng", *fields, only="ripng")
    }
    for number, source, text in shown:
        sender, hop_limit, prefixes = frames[number]
        listed = ",".join(re.findall(r"^(?:next hop )?([\da-f]*:[\da-f:]+)", text, re.M))
        assert (source, f"hop limit {hop_limit}" in text) == (sender, True)
        assert listed == prefixes
    assert shown[0][1] == "fe80::ff:a" != shown[-1][1]
    assert "next hop fe80::ff:b" in section
    assert "RFC 2080, section 2.1.1" in section


def side_by_side(folder, cases):
    """Each case is a subject, its rules, its speed and its home. They mostly wait for timers."""

    def work(name):
        subject, rules, speed, home = cases[name]
        exam = Exam("ripng", rules, speed)
        return exam.grade(exam.plan(subject, home), folder / name)

    needs_namespaces()
    with ThreadPoolExecutor(len(cases)) as pool:
        return dict(zip(cases, pool.map(work, cases), strict=True))


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder, python = tmp_path_factory.mktemp("programs"), [sys.executable, "-I", "-S"]
    home = tmp_path_factory.mktemp("new")
    assert invoke("new", "--router", "ripng", cwd=home).returncode == 0
    ipv4 = "import socket, time; s = socket.socket(type=2); s.bind(('', 521)); time.sleep(99)"
    untold = [*faulty_router("ripng"), "deaf", "NG-2", "NG-4"]
    cases = {
        "ours": ({"command": [*RIPLAB, "router"]}, ["NG"], 15, home),
        "skeleton": ({"command": [*python, "router.py"]}, ["NG-1", "NG-2", "RS-3"], 15, home),
        "untold": ({"command": untold}, ["NG-1", "NG-4", "RQ-1"], 15, DATA),
        "ipv4": ({"command": [*python, "-c", ipv4]}, ["NG"], 15, home),
    }
    return folder, side_by_side(folder, cases)


def test_our_router_keeps_ripngs_own_rules(programs):
    result = programs[1]["ours"]
    assert (not_passed(result), result["score"], result["notes"]) == ({}, 10, [])


def test_the_first_look_names_what_an_ipv6_socket_does_unless_told(programs):
    notes = programs[1]["untold"]["notes"]
    wanted = ("did not join ff02::9 on eth1, eth2,", "hop limit 1,", "global source 2001:db8:")
    assert [words in note for words, note in zip(wanted, notes, strict=True)] == [True] * 3


def test_a_program_that_listens_on_ipv4_only_is_told_so(programs):
    result = programs[1]["ipv4"]
    assert (result["score"], result["cause"]["kind"]) == (None, "ipv4")


def test_the_skeleton_runs_and_leaves_the_work_to_do(programs):
    folder, result = programs[0] / "skeleton", programs[1]["skeleton"]
    assert (list(not_passed(result)), result["score"], result["notes"]) == (["RS-3"], 2, [])
    assert "fe80::ff:a offers 2001:db8:" in (folder / "rules/RS-3/subject.jsonl").read_text()


def test_the_docs_explain_each_finding_about_a_real_daemon(tmp_path):
    needs_frr_and_bird()
    cases = {each: ({"implementation": each}, [], 15, tmp_path) for each in ("frr", "bird")}
    for daemon, result in side_by_side(tmp_path, cases).items():
        assert not_passed(result).keys() == explained(daemon, "ripng"), not_passed(result)
