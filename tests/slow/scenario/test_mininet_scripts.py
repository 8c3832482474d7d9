"""Importing a Mininet script, which builds its Topo in a process of its own."""

import pytest

from helpers.importers import SAMPLES, addresses
from riplab import BadInputError, load
from riplab.scenario.builder import make_plan

TOPO = "from mininet.topo import Topo, LinearTopo\n"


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
        ("from mininet.net import Mininet\ntry: Mininet()\nexcept: pass", "3: .* starts a network"),
        ("import os\nos.system('true')", "line 3: this script runs another program"),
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
