"""The parts of a student's feedback that need no lab."""

import sys

import pytest

if sys.platform != "linux":
    pytest.skip("grading needs Linux", allow_module_level=True)

from riplab.grading.classes import Sitting, disturbed
from riplab.grading.diagnosis import diagnose
from riplab.grading.sighting import Sighting, Socket
from riplab.grading.syllabi import syllabus_of


@pytest.mark.parametrize(
    ("printed", "kind", "advice"),
    [
        ("_tkinter.TclError: no display name and no $DISPLAY environment variable", "display", ""),
        ('Exception in thread "main" java.awt.HeadlessException:', "display", ""),
        ("qt.qpa.xcb: could not connect to display", "display", ""),
        ("Gtk-WARNING **: cannot open display:", "display", ""),
        ("ModuleNotFoundError: No module named 'pox.core'", "framework", "by hand"),
        ("ModuleNotFoundError: No module named 'netifaces'", "missing library", "Install"),
        ("ModuleNotFoundError: No module named 'simplejson'", "missing library", "Install"),
        ("Uso: roteador <ip>", "ended", "arguments"),
        ("OSError: [Errno 99] Cannot assign requested address", "ended", "0.0.0.0"),
        ("AddressValueError: At least 3 parts expected in '172.16.1.1'", "ended", "ripng"),
        ("FileNotFoundError: 'vizinhos.txt'", "ended", "lacks a file"),
        ("routing table\n" * 5, "ended", "by hand"),  # a simulator would have finished
    ],
)
def test_a_crash_is_explained_by_what_it_printed(printed, kind, advice):
    cause = diagnose("python3 ended with status 1", Sighting(), printed.splitlines(), 520)
    assert (cause.kind, advice in cause.advice) == (kind, True)


def test_a_silent_router_is_not_excused_by_a_name_lookup_or_a_console():
    seen = Sighting((Socket(False, 520),), tcp_ports=(2602,), udp_sent=2, localhost_packets=4)
    assert diagnose("it sent nothing", seen, [], 520).status == "did not run"


@pytest.mark.parametrize("protocol", ["rip", "ripng", "text"])
def test_every_rule_but_advice_has_a_source(protocol):
    syllabus = syllabus_of(protocol)
    demanded = [each.rule for each in syllabus.checks if each.level != "ADVICE"]
    assert [rule for rule in demanded if not syllabus.citations(rule)] == []


def test_a_rip_message_shows_whatever_is_odd_in_it():
    entry = "0007 1267 0a000100 ff00ff00 0a000009 00000011"
    assert list(syllabus_of("rip").describe(bytes.fromhex(f"02 00 0001 {entry} 0000"))) == [
        "response, version 0, reserved field 0001",
        "10.0.1.0/255.0.255.0 metric 17, next hop 10.0.0.9, tag 4711, family 7",
        "2 bytes that are no whole entry",
    ]


def test_so_does_a_ripng_message():
    hop, route = f"fe80{'0' * 26}0b 0000 00 ff", f"20010db8{'0' * 24} 1267 81 11"
    assert list(syllabus_of("ripng").describe(bytes.fromhex(f"02 01 0000 {hop} {route} 00"))) == [
        "response, version 1",
        "next hop fe80::b",
        "2001:db8::/129 metric 17, tag 4711",
        "1 bytes that are no whole entry",
    ]


def test_ripng_has_rips_own_checks_and_none_of_the_rules_that_it_lacks():
    rip, ripng = ({e.rule: e for e in syllabus_of(each).checks} for each in ("rip", "ripng"))
    carried_over = ripng.keys() - {f"NG-{n}" for n in range(1, 11)}
    assert all(ripng[rule].perform is rip[rule].perform for rule in carried_over)
    left = {rule for rule in rip.keys() - carried_over if rule[:2] not in ("IN", "AD", "CO", "AU")}
    assert left == {"RQ-9", "TM-2", "OUT-1", "OUT-2", "OUT-3", "OUT-7", "OUT-9", "OUT-10"}
    assert [each.rule for each in ripng.values() if "520" in each.statement] == []
    assert set(syllabus_of("ripng").left_out) == {"TR-4", "TR-6"}
    assert "NG" not in str(syllabus_of("rip").left_out)


@pytest.mark.parametrize(
    ("seen", "port", "version", "advice"),
    [(Socket(False, 520), 521, 6, "--protocol rip."), (Socket(False, 521, True), 520, 4, "ripng")],
)
def test_a_router_of_the_other_protocol_is_recognised(seen, port, version, advice):
    cause = diagnose("it sent nothing", Sighting((seen,)), [], port, version)
    assert (cause.status, advice in cause.advice) == ("cannot be graded", True)


def test_a_crash_over_an_ipv6_address_points_to_rip():
    printed = ["AddressValueError: Expected 4 octets in '2001:db8:1::1'"]
    cause = diagnose("python3 ended with status 1", Sighting(), printed, 521, 6)
    assert cause.advice.endswith("--protocol rip.")


def test_only_marks_lost_beside_a_greedy_program_are_graded_again():
    def sitting(name, began, ended, *, passed=False, greedy=False):
        return Sitting(name, {"passed": passed, "greedy": greedy, "cause": None}, began, ended)

    sittings = [
        sitting("spins", 10, 20, greedy=True),
        sitting("before", 0, 9),
        sitting("beside", 9, 11),
        sitting("unharmed", 11, 21, passed=True),
        sitting("after", 21, 30),
    ]
    assert disturbed(sittings) == ["beside"]
