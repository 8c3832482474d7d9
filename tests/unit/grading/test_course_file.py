"""Course files: their mistakes, their templates, and the dialect that fits a program."""

import json
import re
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

import pytest

from riplab import BadInputError, load
from riplab.grading.course import subject_node
from riplab.grading.course_file import read_course
from riplab.grading.datagrams import Datagram
from riplab.grading.syllabi import syllabus_of
from riplab.grading.text.dialect import fitting_course
from riplab.grading.text.printing import shows_route
from riplab.scenario.builder import make_plan
from riplab.standalone.config import read_config
from riplab_router.protocols.text.settings import Formats, TextSettings
from riplab_router.settings import StaticRoute
from support import ROOT, invoke, simulate_scenario, tshark

EXAMPLES = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "courses.md").read_text(), re.DOTALL)
TEXT = "protocol: text\n"
OTHER = {
    "join": "*{address}",
    "route": "@{address}-{metric}",
    "chat": "&{source}%{destination}%{text}",
}


def course(tmp_path, text, *overrides):
    (tmp_path / "course.yaml").write_text(text)
    return read_course(tmp_path / "course.yaml", None, [("--set", each) for each in overrides])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("- text", 1, "a course file is a mapping"),
        ("protocol: ospf", 1, "'rip', 'ripng' or 'text'"),
        (TEXT + "pionts: {}", 2, "did you mean 'points'"),
        (TEXT + "port: 9000", 2, "write it under `settings`"),
        (TEXT + "settings:\n  update: 5\n  port: 99999", 4, "65535"),
        (TEXT + "settings:\n  update: 20", 3, "timeout (15 s) must be longer"),
        (TEXT + "settings:\n  timeout: 9999", 3, "the limit is 600 s"),
        ("settings:\n  port: 5200", 2, "cannot set port"),
        ("points: {RS: 1}\nformats: {join: '+{address}'}", 2, "is for the text protocol"),
        (TEXT + "formats:\n  join: '+{address}'\n  route: '#{ip}-{metric}'", 4, "should be like"),
        (
            TEXT + "formats:\n  chat: '&{source};{destination};{text}'\n  join: '*{address}'",
            4,
            "told apart",
        ),
        (TEXT + "formats:\n  route: #{address}-{metric}", 3, "in quotes"),
        (TEXT + "arguments:\n  - -v\n  - {address}", 4, "in quotes"),
        (TEXT + "arguments:\n  - -v\n  - '{adress}'", 4, "did you mean 'address'"),
        (TEXT + "arguments: '{port:,}'", 2, "is no list"),
        (TEXT + "build: cc 'a", 2, "No closing quotation"),
        (TEXT + "files:\n  a: b\n  ../x: y", 4, "inside the program's folder"),
        (TEXT + "files:\n  /usr/x: y", 3, "inside the program's folder"),
        (TEXT + "type_to_chat: ['{text}']", 2, "needs both"),
        (TEXT + "points:\n  CHAT: 1\n  JION-1: 2", 4, "did you mean 'JOIN-1'"),
        (TEXT + "points:\n  CHAT: 1\n  PEER: -1", 4, "greater than or equal to 0"),
        (TEXT + "points:\n  CHAT-4: 1", 3, "needs `type_to_chat`"),
    ],
)
def test_a_mistake_names_its_file_line_and_cause(tmp_path, text, line, cause):
    (tmp_path / "c.yaml").write_text(text)
    done = invoke("grade", "--course", "c.yaml", "--", "true", cwd=tmp_path)
    said = " ".join(done.stderr.split())
    assert (done.returncode, f"c.yaml, line {line}: " in said, cause in said) == (2, True, True), (
        said
    )


def test_points_choose_the_rules_and_a_rules_own_come_first(tmp_path):
    file = course(tmp_path, TEXT + "points: {JOIN-1: 2, chat: 1, CHAT-3: 0.5}")
    worth = {rule: file.course.worth(rule) for rule in file.rules([])}
    assert worth == {"JOIN-1": 2, "CHAT-1": 1, "CHAT-2": 1, "CHAT-3": 0.5}
    assert file.rules(["join"]) == ["JOIN-1"]
    assert len(course(tmp_path, TEXT).rules([])) == 20
    assert "UPDATE-4" not in course(tmp_path, TEXT, {"split_horizon": "none"}).rules([])


def test_a_program_is_told_of_a_static_route_only_where_a_rule_gives_one(tmp_path):
    topology = syllabus_of("rip").plan({"command": ["r"]}, {}).topology
    plain = topology.routers["subject"]
    default = StaticRoute(IPv4Network("0.0.0.0/0"), IPv4Address("172.16.1.2"), metric=2)
    told = course(tmp_path, 'arguments: [[-r, "{static},{static_via},{static_metric}"]]').course
    commands = [
        told.applied(settings, subject_node(topology, settings, {}, {})).command
        for settings in (plain, replace(plain, static=(default,)))
    ]
    assert commands == [("r",), ("r", "-r", "0.0.0.0/0,172.16.1.2,2")]


def test_the_manuals_templates_repeat_for_each_interface_and_neighbour(tmp_path):
    topology = syllabus_of("rip").plan({"command": ["r"]}, {}).topology
    settings = topology.routers["subject"]
    node = subject_node(
        topology,
        settings,
        {"a": "left", "b": "right"},
        {"172.16.1.2": "left", "172.16.2.2": "right"},
    )
    given = course(tmp_path, EXAMPLES[1]).course.applied(settings, node)
    assert given.command == ("r", "--config", "conf/rip.conf", "-i", "a", "-i", "b")
    assert given.files["conf/rip.conf"].splitlines() == [
        "router-id 172.16.1.1",
        *("interface a", "  network 172.16.1.0/24 cost 1"),
        *("interface b", "  network 172.16.2.0/24 cost 1"),
    ]
    assert json.loads(given.files["peers.json"])["peers"] == ["172.16.1.2", "172.16.2.2"]
    assert given.files["links.txt"] == "172.16.1.1\n172.16.1.2:520\n172.16.2.2:520\n"
    lines = (("{number} {neighbour} {interface} {{port}} $(id) {}",), ("password {key}",))
    assert node.fill(lines) == ["1 172.16.1.2 a {port} $(id) {}", "2 172.16.2.2 b {port} $(id) {}"]


def test_a_course_for_ripng_tells_a_program_its_link_local_addresses(tmp_path):
    text = 'protocol: ripng\narguments: [["{link_local}", "{prefix}", "{neighbour}"], "{version}"]'
    topology = syllabus_of("ripng").plan({"command": ["r"]}, {}).topology
    settings, own = topology.routers["subject"], topology.networks["left"].link_local["subject"]
    node = subject_node(topology, settings, {"a": "left"}, {"fe80::ff:a": "left"})
    given = course(tmp_path, text).course.applied(settings, node)
    assert given.command == ("r", str(own), "2001:db8:1::/64", "fe80::ff:a", "1")


def test_our_router_takes_the_courses_dialect(tmp_path):
    overrides = course(tmp_path, EXAMPLES[0], {"update": "12"}, {"join": "+{address}"}).overrides()
    settings = read_config(None, [], overrides).settings
    assert (settings.port, settings.update, settings.timeout) == (9000, 12, 35)
    assert settings.formats == Formats("+{address}", "#{address}-{metric}")


def test_a_lab_speaks_a_dialect_and_its_analysis_is_the_same(tmp_path):
    def run(name, **settings):
        lab = load("ring:4").configure(protocol="text", **settings).stop("r2")
        (tmp_path / name).mkdir()
        return simulate_scenario(lab.chat("r1", "r3", "50% off; Olá"), tmp_path / name)

    usual, other = run("usual"), run("other", port=19000, formats=OTHER)
    assert other.failures() == []
    assert other["chats"][0]["path"] == ["r1", "r4", "r3"]
    for key in ("tables", "convergence_s", "advertised_s", "messages"):
        assert [each[key] for each in other["phases"]] == [each[key] for each in usual["phases"]]
    rows = tshark(other.folder / "capture.pcapng", "udp.payload", only="udp.dstport == 19000")
    forms = {re.sub(r"[\d.]{7,}", "IP", bytes.fromhex(data).decode()) for (data,) in rows}
    assert {"*IP", "@IP-1", "&IP%IP%50% off; Olá"} <= forms


def test_the_routers_of_a_lab_share_their_formats():
    with pytest.raises(BadInputError, match="the same formats"):
        make_plan(load("chain:2").configure(protocol="text").configure("r2", formats=OTHER))


def heard(port, *payloads):
    return [
        Datagram(n, 15 * n, "lan", "192.168.1.1", "192.168.1.2", port, port, 64, payload)
        for n, payload in enumerate(payloads)
    ]


@pytest.mark.parametrize(
    ("port", "join", "route"),
    [
        (9000, "*{address}", "#{address}-{metric}"),
        (19000, "@{address}", "!{address}:{metric}"),
        (5000, "@{address}", "*{address};{metric}"),
    ],
)
def test_the_course_that_is_printed_fits_what_was_heard(tmp_path, port, join, route):
    update = "".join(route.format(address=f"192.168.1.{n}", metric=n) for n in (3, 5)).encode()
    sent = heard(port, join.format(address="192.168.1.1").encode(), update, update + b"\n\0x")
    fit = fitting_course(sent, TextSettings())
    assert f"UDP port {port}, not 6000" in fit.finding
    settings = read_config(None, [], course(tmp_path, fit.course).overrides()).settings
    found = (settings.port, settings.update, settings.formats.join, settings.formats.route)
    assert found == (port, 15, join, route)
    assert fitting_course(sent, settings) is None


def test_no_course_fits_what_is_not_the_protocol():
    assert fitting_course(heard(9000, b'{"hello": 1}', b"\2\2\0\0", b""), TextSettings()) is None


@pytest.mark.parametrize(
    ("output", "is_shown"),
    [
        ("10.0.0.9 | 7 | 192.168.1.2", True),
        ("[12:00:01] \x1b[32mvia /192.168.1.2:6000 to 10.0.0.9, 7 hops.\x1b[0m", True),
        ("metric=7\ndestination=10.0.0.9/32\nexit=192.168.1.2.", True),
        ("[12:07:07] \x1b[7m10.0.0.9 6 192.168.1.2", False),
        ("10.0.0.90 7 192.168.1.2", False),
        ("10.0.0.9 7 192.168.1.25", False),
        ("sent *192.168.1.2;1*10.0.0.9;7", False),
    ],
)
def test_a_printed_route_is_found_in_any_layout(output, is_shown):
    assert shows_route(output, Formats().marks, "10.0.0.9", 7, "192.168.1.2") == is_shown
