"""Importing a Mininet script, which runs in a process of its own."""

import pytest

from helpers.importers import SAMPLES, addresses
from helpers.mininet_scripts import states
from riplab import BadInputError, load
from riplab.scenario.builder import make_plan
from support import simulate_scenario

TOPO = "from mininet.topo import Topo, LinearTopo\n"
# Seven lines, so that what a test adds starts at line 8.
LINE = """from mininet.net import CLI, Mininet
net = Mininet()
h1, r1, r2 = (net.addHost(name, ip=None) for name in ("h1", "r1", "r2"))
net.addLink(h1, r1, params1={"ip": "10.1.0.9/24"}, params2={"ip": "10.1.0.1/24"})
net.addLink(r1, r2, params1={"ip": "10.9.0.1/24"}, params2={"ip": "10.9.0.2/24"})
net.start()
r1.cmd("sysctl -w net.ipv4.ip_forward=1")
"""


@pytest.fixture
def plan(tmp_path):
    def read(name, text, choice=""):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return make_plan(load(f"{tmp_path / name}{choice}"))

    return read


def test_switches_are_lans_where_there_are_routers():
    plan = make_plan(load(f"{SAMPLES}/routed_topo.py:routed,delay=20ms"))
    assert list(plan.topology.routers) == ["west", "east"]
    assert addresses(plan) == {
        "s1": {"west": "10.1.0.1/24", "h1": "10.1.0.100/24"},
        "s2": {"east": "10.2.0.254/24", "h2": "10.2.0.100/24"},
        "west-east": {"west": "10.9.0.1/30", "east": "10.9.0.2/30"},
    }
    qualities = [(each.delay, each.loss) for each in plan.topology.networks.values()]
    assert qualities == [(0, 0), (0.003, 0), (0.02, 0.01)]
    assert "Left out these options of links: bw." in plan.notes


def test_switches_are_routers_where_there_are_none(plan):
    topology = plan("t.py", TOPO + "topos = {'line': LinearTopo}", ":3").topology
    assert list(topology.routers) == ["s1", "s2", "s3"]
    assert set(topology.networks) == {"h1-s1", "h2-s2", "h3-s3", "s2-s1", "s3-s2"}


def test_a_subnet_that_spans_switches_is_replaced(plan):
    found = plan(
        "t.py",
        TOPO + "class T(Topo):\n def build(t):\n"
        "  t.addLink(t.addSwitch('s1'), t.addSwitch('s2'))\n"
        "  for n, (s, ip) in enumerate([(1, '0.1'), (2, '0.2'), (2, '7.1'), (2, '7.2')]):\n"
        "   t.addLink(t.addHost(f'h{n}', ip=f'10.0.{ip}/24'), f's{s}')\n",
    )
    assert addresses(found)["s2-lan"] == {
        "s2": "10.0.7.3/24",
        "h2": "10.0.7.1/24",
        "h3": "10.0.7.2/24",
    }
    assert "Left out addresses whose subnet spans routers: h0, h1." in found.notes


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("while input() != '1': pass", "line 2: .* no answer to its input.*t.py:__main__,ONE,TWO"),
        ("import socket\nsocket.socket()", "line 3: .* may not use the network"),
        ("import os\nos.truncate('t.py', 0)", "line 3: .* may not change a file"),
        ("topos = {'a': Topo, 'b': Topo}", "several topologies.* a, b"),
        (
            "t = Topo()\nt.addLink(t.addHost('h'), 's')\ntopos = {'a': lambda: t}",
            "line 3: this link names the node 's', which has not been added",
        ),
    ],
)
def test_a_bad_mininet_script_is_refused(plan, body, words):
    with pytest.raises(BadInputError, match=words):
        plan("t.py", TOPO + body)


@pytest.mark.parametrize(
    ("target", "routers", "prefixes"),
    [
        ("node_ip.py:works", {"r1": "10.1.0.1"}, ["10.1.0.0/24"]),
        ("no_topo.py", {"r1": "10.1.0.1"}, ["10.1.0.0/24", "10.2.0.0/24"]),
        (
            "late_addresses.py",
            {"r1": "172.20.1.1", "r2": "172.20.2.2"},
            ["172.20.1.0/24", "172.20.2.0/24", "172.20.3.0/24"],
        ),
    ],
)
def test_addresses_are_those_that_the_script_leaves(target, routers, prefixes):
    topology = make_plan(load(f"{SAMPLES}/mininet/{target}")).topology
    assert {name: str(topology.first_address(name)) for name in topology.routers} == routers
    assert [str(each.prefix) for each in topology.networks.values()] == prefixes


def test_a_script_runs_nothing_and_changes_no_file(plan, tmp_path):
    (tmp_path / "kept").write_text("mine")
    found = plan(
        "t.py",
        LINE + "import os, shutil, subprocess, time, pathlib\n"
        "assert os.geteuid() == 0\n"
        "os.system('touch a'); subprocess.run(['touch', 'b'], check=True); h1.cmd('touch c')\n"
        "h1.pexec('touch d'); os.popen('touch e').read(); os.makedirs('f/g')\n"
        "open('kept', 'a').write('theirs'); pathlib.Path('h').write_text('x'); os.remove('kept')\n"
        "shutil.copy('t.py', 'i'); os.kill(os.getpid(), 9)\n"
        "assert os.path.isdir('f/g') and open('kept').read() == 'minetheirs' and os.stat('h')\n"
        "time.sleep(3600); net.pingAll(); input('Press enter')\n"
        "r1.cmd('sysctl -w net.ipv4.ip_forward=0')\n"
        "net.stop()\n"
        "r1.setIP('10.7.0.1/24')\n",
    )
    assert {each.name for each in tmp_path.iterdir()} == {"kept", "t.py"}
    assert (tmp_path / "kept").read_text() == "mine"
    assert (list(found.topology.routers), found.left_out) == (["r1"], ())
    assert states(found)["r1"]["addresses"][0] == ["r1-eth0", "10.1.0.1/24"]
    assert any(note.endswith("ip_forward on; they are hosts: r2.") for note in found.notes)


def test_what_is_not_followed_is_named_with_its_line(plan):
    found = plan(
        "t.py",
        LINE + "r1.cmd('iptables -A FORWARD -j DROP')\n"
        "gateway = h1.cmd('cat gateway')\n"
        "if gateway: h1.setDefaultRoute('via ' + gateway)\n"
        "r1.cmd('bird -c r1.conf')\n"
        "import threading; threading.Thread(target=r1.setIP, args=['10.7.0.1/24']).start()\n"
        "try: int(h1.cmd('date +%s')); r2.setIP('10.9.0.3/24')\n"
        "except ValueError: pass\n"
        "CLI(net)\n",
    )
    named = sorted(each.split("`")[:2] for each in found.left_out)
    lines = {8: "iptables", 9: "cmd(...)", 11: "bird", 12: "start()", 13: "try"}
    assert named == sorted([f"t.py, line {line}: ", what] for line, what in lines.items())


def test_a_script_that_fails_late_gives_what_it_had_built(plan):
    found = plan("t.py", LINE + "try: net['R2'].cmd('true')\nfinally: net.stop()")
    assert list(found.left_out) == [
        "t.py, line 8: `the rest of the script`: it was not run: KeyError: 'R2'."
    ]


def test_arguments_answers_and_python_2_modules(plan, tmp_path):
    (tmp_path / "old.py").write_text("def third(n):\n    print 'third of', n\n    return n / 3\n")
    found = plan(
        "t.py",
        LINE + "import sys, time, old\n"
        "h1.setIP('10.1.0.%d/24' % int(sys.argv[1]))\n"
        "r2.setIP('10.9.0.%s/24' % old.third(int(input())))\n"
        "while True: time.sleep(1)\n",
        ":__main__,20",
    )
    assert addresses(found) == {
        "h1-r1": {"h1": "10.1.0.20/24", "r1": "10.1.0.1/24"},
        "r1-r2": {"r1": "10.9.0.1/24", "r2": "10.9.0.6/24"},
    }
    assert "Read as Python 2, because of: old.py, line 2." in found.notes
    assert not found.left_out


def test_daemons_read_the_files_that_lie_beside_the_script_or_that_it_writes(plan, tmp_path):
    (tmp_path / "r1").mkdir()
    (tmp_path / "r1/ripd.conf").write_text("router rip\n network 10.9.0.0/24\n")
    found = plan(
        "t.py",
        LINE + "r1.cmd('zebra -d; /usr/lib/frr/ripd -d -f /home/ana/lab/r1/ripd.conf')\n"
        "import tempfile\n"
        "open('/tmp/two/ripd.conf', 'w').write('router rip\\n network 10.0.0.0/8\\n')\n"
        "with tempfile.NamedTemporaryFile('w') as file:\n"
        "    file.write('ip forwarding\\nint lo\\n ip address 10.2.0.1/24\\n')\n"
        "r2.cmd('mount --bind /tmp/two /etc/frr')\n"
        "r2.cmd(f'/usr/lib/frr/zebra -d -f {file.name} && /usr/lib/frr/ripd -d')\n",
    )
    assert not found.left_out
    tables = simulate_scenario(load(tmp_path / "t.py"), tmp_path / "out")["phases"][0]["tables"]
    # r2 announces its loopback. r1 runs no RIP on its LAN, and so does not announce it.
    assert tables["r1"]["10.2.0.0/24"]["metric"] == 2
    assert "10.1.0.0/24" not in tables["r2"]


def test_a_path_space_is_followed_and_a_daemon_without_files_is_named(plan, tmp_path):
    (tmp_path / "conf/r1").mkdir(parents=True)
    (tmp_path / "conf/r1/frr.conf").write_text("ip route 10.7.0.0/16 10.9.0.2\n")
    found = plan("t.py", LINE + "for r in r1, r2: r.cmd(f'/usr/lib/frr/frrinit.sh start {r}')")
    assert states(found)["r1"]["routes"] == [["10.7.0.0/16", "10.9.0.2"]]
    assert list(found.left_out) == [
        "t.py, line 8: `zebra`: its configuration is not beside the script."
    ]


def test_routers_with_no_address_at_all_are_given_subnets(plan):
    found = plan(
        "t.py",
        TOPO + "class T(Topo):\n def build(t):\n"
        "  r1, r2, h1 = map(t.addHost, ['r1', 'r2', 'h1'])\n"
        "  t.addLink(r1, r2); t.addLink(r2, h1)\n",
    )
    members = {name: list(each) for name, each in addresses(found).items()}
    assert members == {"r1-r2": ["r1", "r2"], "r2-h1": ["r2", "h1"]}
    assert len({each.prefix for each in found.topology.networks.values()}) == 2
    assert "The script gives no address at all, so each link got a subnet." in found.notes


BIRD = """protocol device {}
protocol direct { ipv4; }
protocol kernel { ipv4 { export all; }; }
protocol rip { ipv4 { %s }; interface "*" { %s }; }
"""


def test_bird_files_are_followed_or_named(plan, tmp_path):
    files = {
        "r1/bird.conf": BIRD % ("export all;", "metric 3; update time 10;"),
        "r2.conf": BIRD % ("import where net.len < 25;", "")
        + "protocol ospf {}\nprotocol rip ng {}\n",
        "h1.conf": BIRD % ("", "") + "protocol static {\n",
    }
    (tmp_path / "r1").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    found = plan(
        "t.py",
        LINE + "r1.cmd('cd r1; sudo bird -l')\n"
        "r2.cmd('sysctl net.ipv4.ip_forward=1; bird -c r2.conf')\n"
        "h1.cmd('bird -c h1.conf')\nCLI(net)\n",
    )
    r1, r2 = (found.topology.routers[name] for name in ("r1", "r2"))
    assert list(found.topology.routers) == ["r1", "r2"]
    assert (r1.update, r2.update) == (10, 30)
    links = {name: found.document["routers"][name]["interfaces"]["r1-r2"] for name in ("r1", "r2")}
    assert (links["r1"]["cost"], "export" in links["r1"]) == (3, False)
    assert links["r2"]["export"]["rules"] == ["deny any"]  # BIRD exports nothing unless told to
    assert [each.split("`")[:2] for each in found.left_out] == [
        ["r2.conf, line 4: ", "import where"],
        ["r2.conf, line 5: ", "protocol ospf"],
        ["r2.conf, line 6: ", "protocol rip ng"],
    ]
    assert any("t.py, line 10 (BIRD does not start" in note for note in found.notes)


def test_birds_on_different_ports_exchange_nothing(plan):
    script = LINE + "r2.cmd('sysctl net.ipv4.ip_forward=1')\n"
    for name, port in (("r1", 520), ("r2", 3000)):
        text = BIRD % ("export all;", f"port {port};")
        script += f"with open('{name}.conf', 'w') as file: file.write({text!r})\n"
        script += f"{name}.cmd('bird -c {name}.conf')\n"
    found = plan("t.py", script + "h1.cmd('cd h1; bird -l')\nCLI(net)")
    links = [each["interfaces"] for each in found.document["routers"].values()]
    assert [each["r1-r2"]["rip"] for each in links] == [False, False]
    assert links[0]["h1-r1"]["rip"]
    assert found.left_out == (
        "t.py, line 13: `bird`: its configuration, h1/bird.conf, was not found.",
    )


def test_onlink_routes_cross_a_link_with_no_address(plan):
    found = plan(
        "t.py",
        LINE + "import os\n"
        "net.addLink(r1, r2, intfName1='wan1', intfName2='wan2')\n"
        "r2.cmd('sysctl net.ipv4.ip_forward=1')\n"
        "os.killpg(os.getpgid(r2.popen('iperf -s').pid), 15)\n"
        "r2.cmd('ip route add 10.1.0.0/24 dev wan2 via 10.1.0.1 onlink')\nCLI(net)\n",
    )
    assert found.left_out == ()
    assert ["wan1", "198.18.0.1/30"] in states(found)["r1"]["addresses"]
    assert states(found)["r2"]["routes"] == [["10.1.0.0/24", "198.18.0.1"]]


def test_a_file_that_daemons_wait_for_is_not_called_missing(plan):
    found = plan(
        "t.py",
        LINE + "r1.cmd('echo router rip > /etc/frr/frr.conf')\n"
        "r1.cmd('/usr/lib/frr/zebra -d; /usr/lib/frr/ripd -d')\nCLI(net)\n",
    )
    assert found.left_out == ()
    assert "RIP is configured in a file that ripd does not read, on: r1." in found.notes
