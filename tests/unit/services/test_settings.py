"""What is wrong with a service is said before anything starts, and so is what it lacks."""

import pytest

from helpers.play import ask
from riplab import BadInputError, Scenario, load
from riplab.analysis.result import analyse
from riplab.backends.mininet.services import installed
from riplab.runfolder.reading import read_run
from riplab.running.prerequisites import obstacle_to
from riplab.scenario.builder import make_plan
from riplab.services.nat import private_networks
from support import invoke

LAB = """\
defaults: {protocol: [rip, ripng]}
routers: [a, b, c, six]
hosts: {h: {}, g: {}, far: {}, routed: {routes: [{to: bc, via: a}]}}
networks:
  lan: [a, h, g, routed]
  ab: [a, b]
  bc: [b, c, far]
  t: {members: [a, c], ipv4: false}
  u: {members: [a, c], ipv4: false}
  v: {members: [a, six], ipv4: false}
  lossy: {members: [a, c], ipv4: false, loss: 0.1}
  wide: {members: [a, c], ipv4: false, mtu: 1490}
  three: {members: [a, b, c], ipv4: false}
services:
"""
NAT, DHCP = "- nat: {router: a, outside: ab}\n", "- dhcp: {server: a, clients: h}\n"
TUNNEL = "- tunnel: {network: t}\n"


def plan_of(folder, text):
    (folder / "lab.yaml").write_text(text)
    return make_plan(load(str(folder / "lab.yaml")))


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("- natt: {}", "did you mean 'nat'"),
        ("- {}", "one of dhcp, nat, tunnel"),
        ("- nat:", "`router` is missing"),
        ("- nat: {router: a}", "`outside` is missing"),
        ("- {nat: {router: a, outside: ab}, tunnel: {network: t}}", "separate services"),
        ("- nat: {router: h, outside: lan}", "no router 'h'"),
        ("- nat: {router: a, outside: bc}", "a is not on bc"),
        ("- nat: {router: a, outside: t}", "no IPv4 network 't'"),
        ("- nat: {router: six, outside: v}", "six has no IPv4"),
        (NAT + NAT, "already translates"),
        ("- dhcp: {server: a, clients: []}", "`clients` is empty"),
        ("- dhcp: {server: a, clients: [b]}", "no IPv4 host 'b'"),
        ("- dhcp: {server: a, clients: [h, h]}", "twice"),
        ("- dhcp: {server: h, clients: [h]}", "h is a DHCP server"),
        ("- dhcp: {server: a, clients: [far]}", "no relay"),
        ("- dhcp: {server: a, clients: [routed]}", "only a gateway"),
        (DHCP + "- dhcp: {server: a, clients: g}", "a DHCP server already"),
        (DHCP + "- dhcp: {server: h, clients: g}", "h is a DHCP client"),
        (DHCP + "events: [lease g]", "g is no DHCP client"),
        ("- tunnel: {network: ab}", "`ipv4: false`"),
        ("- tunnel: {network: three}", "two routers and nothing else"),
        ("- tunnel: {network: lossy}", "to the IPv4 networks"),
        ("- tunnel: {network: wide}", "at most 1480"),
        ("- tunnel: {network: v}", "six has no IPv4 address"),
        ("- tunnel: {network: t, ends: [b/ab]}", "one end for a and one for c"),
        ("- tunnel: {network: t, ends: [a/u]}", "no IPv4 address on u"),
        (TUNNEL + TUNNEL, "a tunnel already"),
        (TUNNEL + "- tunnel: {network: u}", "give other `ends`"),
        (TUNNEL + "events: [lose a/t]", "`lose` does not work"),
        (NAT + "events: [udp h far.v6]", "goes over IPv4"),
        (NAT + "events: [udp h far 520]", "port should be greater"),
        (NAT + "expect: [{measure: sources, name: abc, equals: []}]", "no network 'abc'"),
        (NAT + "nat: {router: a}", "list it under `services`"),
    ],
)
def test_a_bad_service_is_refused_by_file_and_line(tmp_path, ending, cause):
    text = LAB + ending.strip()
    with pytest.raises(BadInputError, match=f"lab.yaml, line {len(text.splitlines())}: .*{cause}"):
        plan_of(tmp_path, text)


def test_a_tunnel_needs_both_versions():
    with pytest.raises(BadInputError, match=r"test_settings.py, line \d+: .*\[rip, ripng\]"):
        make_plan(load("chain:2").service("tunnel", network="net2"))


def test_a_client_that_never_asks_is_noted(tmp_path):
    assert plan_of(tmp_path, LAB + DHCP).notes == ("h has no address until `lease h`.",)
    assert plan_of(tmp_path, LAB + DHCP + "events: [lease h]").notes == ()


def test_a_network_is_private_only_to_those_who_would_have_to_enter_a_nat():
    lab = load("chain:3").service("nat", router="r1", outside="net2")
    lab.service("nat", router="r2", outside="net3")
    hidden = {"192.168.1.0/24": {"r2", "r3"}, "192.168.2.0/24": {"r3"}}
    assert private_networks(make_plan(lab).topology) == hidden
    assert private_networks(make_plan(lab.network("round", ["r1", "r3"])).topology) == {}


def test_a_tunnel_excuses_no_wrong_ipv4_table(simulate):
    def lab(**settings):
        lab = Scenario(protocol=["rip", "ripng"]).router("a").router("b", **settings).router("c")
        lab.network("ab", ["a", "b"], ipv6=False).network("bc", ["b", "c"], ipv6=False)
        return lab.network("t", ["a", "c"], ipv4=False)

    folder = simulate(lab(passive=["ab"])).folder  # which the plan below does not know
    (check,) = analyse(read_run(folder, make_plan(lab().service("tunnel", network="t"))))["checks"]
    assert (check["passed"], check["measured"]) == (False, "a to bc: has none, should have b 2")


def test_the_simulator_and_the_playground_refuse_them(tmp_path):
    plan = plan_of(tmp_path, LAB + NAT)
    assert "the simulator cannot run" in obstacle_to(plan, "sim")
    done = invoke("run", "lab.yaml", "--backend", "sim", cwd=tmp_path)
    assert (done.returncode, "`services`" in done.stderr) == (2, True)
    pair = "routers: [a, b]\nhosts: [h]\nnetworks: {ab: [a, b], lan: [a, h]}\n"
    for key, value in (("services", f"\n{NAT}"), ("udp", "[udp a b]"), ("lease", "[lease h]")):
        with pytest.raises(AssertionError, match=f"does not take `{key}`"):
            ask("open", text=f"{pair}{key if key == 'services' else 'events'}: {value}")


@pytest.mark.skipif("sys.platform != 'linux'")
@pytest.mark.parametrize(
    ("variant", "packages"), [("nat", "nftables"), ("dhcp", "dnsmasq-base busybox")]
)
def test_a_missing_program_is_named_with_its_package(monkeypatch, tmp_path, variant, packages):
    monkeypatch.setattr(installed, "program", lambda name: None)
    remedy = f"sudo apt install {packages})"
    assert remedy in obstacle_to(make_plan(load("network-layer", variant)), None)
    done = invoke("run", "network-layer", "--variant", variant, cwd=tmp_path)
    assert (done.returncode, remedy in " ".join(done.stderr.split())) == (3, True)
