"""riplab shell, through a real terminal."""

import re

import pexpect
import pytest

from support import (
    AS_A_USER,
    NET1,
    RIPLAB,
    invoke,
    needs,
    needs_namespaces,
    only_result,
    riplab,
    wait_until,
)


class Terminal:
    def __init__(self, *arguments, before=()):
        command = [*before, *RIPLAB, "shell", *map(str, arguments)]
        self.tty = pexpect.spawn(
            command[0], command[1:], encoding="utf-8", timeout=120, dimensions=(50, 140)
        )
        self.prompt()

    def prompt(self):
        self.tty.expect_exact("mininet> ")
        return re.sub(r"\x1b\[[\d;?]*\w", "", self.tty.before)

    def type(self, line):
        self.tty.sendline(line)
        return self.prompt()

    def leave(self):
        self.tty.sendeof()
        self.tty.expect(pexpect.EOF)
        self.tty.close()
        return self.tty.exitstatus


@pytest.fixture
def terminal(tmp_path):
    needs_namespaces()
    opened = []

    def start(*arguments, **options):
        opened.append(Terminal(*arguments, "--speed", 30, "--out", tmp_path, **options))
        return opened[0]

    yield start
    opened[0].tty.close(force=True)


def test_mininets_commands_and_ours(terminal, tmp_path):
    for program in ("ping", "traceroute", "ip"):
        needs(program)
    shell = terminal("triangle")
    assert "h1 h2 h3 net1" in shell.type("nodes")
    assert "0% dropped (30/30 received)" in shell.type("pingall")
    assert "192.168.2.0/24 via 192.168.4.2 dev r1-eth1 proto rip" in shell.type("r1 ip route")
    assert re.search(r"192.168.1.0/24 net1 +r1 +net4 +learned +2 +\d+ s", shell.type("table r2"))
    assert "R     192.168.1.0/24 [120/2] via 192.168.4.1, 00:00:" in shell.type("show ip route r2")
    assert "down net4, at" in shell.type("link r1 r2 down")
    shell.type("wait")
    hops = re.findall(r"(?m)^ \d  (\w+)", shell.type("h1 traceroute -q1 h2"))
    assert hops == ["r1", "r3", "r2", "h2"]
    assert "answered" in shell.type("ping h1 h2")
    assert "net1: 3" in shell.type("query h2 r2 net1")
    assert "did you mean 'net4'" in shell.type("up nett4")
    assert "must be shorter" in shell.type("set r1 jitter=99")
    shell.tty.sendline("h1 ping h2")
    shell.tty.expect("icmp_seq=1 ")
    shell.tty.sendintr()
    assert "packets transmitted" in shell.prompt()
    assert shell.leave() == 0
    result = only_result(tmp_path)
    assert [phase["event"] for phase in result["phases"]] == ["cold start", "down net4"]
    assert result.metrics("r2") == [2, 16, 3]
    assert (result.folder / "replay.html").exists()
    again = invoke(
        "run", result.folder / "scenario.json", "--backend", "sim", "--out", tmp_path / "x"
    )
    assert (again.returncode, only_result(tmp_path / "x").metrics("r2")) == (0, [2, 16, 3])


def test_ripng_beside_rip(terminal):
    needs("traceroute")
    shell = terminal("chain:2", "--set", "protocol=[rip, ripng]")
    assert "R   2001:DB8:1::/64 [120/2]" in shell.type("show ipv6 route r2")
    assert re.findall(r"(?m)^ \d  (\S+)", shell.type("r2 traceroute -q1 r1.v6")) == ["r1.v6"]
    asked = shell.type("r2 riplab query r1.v6 2001:db8:1::/64 default")
    assert re.findall(r"(\S+) +metric (\d+)", asked) == [("2001:db8:1::/64", "1"), ("::/0", "16")]
    assert "2001:db8:1::/64" in shell.type("r2 riplab query fe80::2:1%r2-eth0")
    assert shell.leave() == 0


def test_a_setting_changed_live_brings_on_a_loop_that_watch_shows(terminal, tmp_path):
    shell = terminal("count-to-infinity", "--variant", "split-horizon")
    assert "set r2 split_horizon=none" in shell.type("set r2 split_horizon=none")
    shell.type("next")
    assert "down r1/net1" in shell.type("next")
    shell.tty.sendline("watch")
    shell.tty.expect("LOOP")
    shell.tty.send("q")
    shell.prompt()
    assert shell.leave() == 0
    (loop,) = only_result(tmp_path)["phases"][2]["loops"]
    assert (loop["prefix"], sorted(loop["routers"])) == (NET1, ["r1", "r2"])


def test_a_layer_3_switch_of_an_ordinary_user_shows_its_tables(terminal, tmp_path):
    # The clock runs on between commands, and an ARP entry that expired would cost another miss.
    settings = ("--set", "kind=l3-switch", "--set", "arp_timeout=36000")
    shell = terminal("chain:2", *settings, before=AS_A_USER)

    def shows(words):
        return words in " ".join(shell.type("table r1").split())

    shell.type("ping h1 h3")
    wait_until(lambda: shows("hits 1 misses 1 "), "the request has missed and its reply has hit")
    shell.type("ping h1 h3")
    wait_until(lambda: shows("hits 3 misses 1 "), "both ways have hit")
    assert shows("h3 r2 on net2")
    assert shell.leave() == 0
    assert only_result(tmp_path)["switching"]["r1"]["hardware"] == "nftables"


def test_commands_can_be_piped_in(tmp_path):
    needs_namespaces()
    script = "r1 echo hello\nstop r2\ntable r2\nwatch\n"
    done = riplab(
        "shell", "ring:3", "--set", "update=10", "--speed", 30, "--out", tmp_path, input=script
    )
    assert (done.returncode, "hello\n" in done.stdout, "r2 is stopped" in done.stdout) == (
        0,
        True,
        True,
    )
