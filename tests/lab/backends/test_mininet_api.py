"""What a Mininet user would type in the shell, and expect to see."""

import re

import pytest

from support import needs, needs_namespaces, riplab

SCENARIO = """
routers: [r1]
hosts: [h1, h2]
networks:
  s1: {members: [r1, h1], prefix: 10.0.1.0/24}
  a LAN with a long name: {members: [r1, h2], prefix: 10.0.2.0/24}
"""
EXPECTED = {
    "links": r"h1-eth0<->s1-eth2 \(OK OK\)(?s:.*)h2-eth0<->port\d+ \(OK OK\)",
    "ports": "s1 s1-eth1:1 s1-eth2:2",
    "sh ip -br link show s1-eth2": r"s1-eth2@\S+ +UP",
    "py h1.IP(), h1.intf().isUp()": r"'10.0.1.2', True",
    "py h1.MAC() in h1.cmd('ip link')": "True",
    "py h1.popen('ip -br address').communicate()": "10.0.1.2/24",
    "py net.topo.hosts(), len(net.linksBetween(h1, s1))": r"\['h1', 'h2', 'r1'\], 1",
    "pingpair": r"0% dropped \(2/2 received\)",
    "iperf": "use `iperfudp",
    "py net.addLink(h1, h2)": "add nodes and links to its scenario",
    "py h1.config(ip='10.0.1.7/24') and h1.cmd('ip address')": "inet 10.0.1.7/24",
    "h2 ifconfig h2-eth0 10.0.2.8/24": "^$",
    "r1 echo h2": "10.0.2.8",
    "switch s1 stop": "cut s1, at",
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    needs_namespaces()
    for program in ("ping", "ip", "ifconfig"):
        needs(program)
    folder = tmp_path_factory.mktemp("shell")
    (folder / "lab.yaml").write_text(SCENARIO)
    options = ("--speed", 30, "--out", folder / "out")
    done = riplab("shell", folder / "lab.yaml", *options, input="\n".join(EXPECTED) + "\n")
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(zip(EXPECTED, done.stdout.split("mininet> ")[1:-1], strict=True))


@pytest.mark.parametrize("command", EXPECTED)
def test_it_answers_as_a_mininet_user_expects(answers, command):
    assert re.search(EXPECTED[command], answers[command])
