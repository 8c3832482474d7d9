"""NATs, DHCP and tunnels in scenarios of one's own, with the real parts."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.docs import blocks
from riplab import Scenario, load
from riplab.backends.mininet.services.installed import failure_of
from support import (
    descendants,
    is_alive,
    live_run,
    needs,
    needs_namespaces,
    run_together,
    tshark,
    wait_until,
    with_python_path,
)

QUICK = {"update": 5, "timeout": 20, "garbage": 10}


def two_homes():
    """Both use the same private prefix, and everyone has a default route."""
    lab = Scenario(**QUICK).router("isp").router("core", originate=["default"]).host("server")
    for home in "ab":
        lab.router(home, export={"deny": ["192.168.1.0/24"]}).host(f"pc-{home}")
        members = {home: "192.168.1.1", f"pc-{home}": "192.168.1.2"}
        lab.network(f"lan-{home}", members, prefix="192.168.1.0/24")
        lab.network(f"wan-{home}", [home, "isp"]).service("nat", router=home, outside=f"wan-{home}")
    lab.network("link", ["isp", "core"]).network("far", ["core", "server"])
    lab.trace("pc-a", "server").trace("pc-b", "server").ping("pc-a", "server", size=3000)
    lab.query("pc-a", "core", routes=["far"]).udp("pc-a", "server").udp("pc-b", "server")
    return lab.udp("a", "pc-a").cut("far").udp("pc-a", "server")


def restarted_nat():
    lab = Scenario(**QUICK).router("r").host("a").host("b").host("server")
    lab.network("lan", ["r", "a", "b"], prefix="10.0.0.0/24")
    lab.network("wan", ["r", "server"], prefix="203.0.113.0/24")
    lab.service("nat", router="r", outside="wan").udp("a", "server")
    return lab.stop("r").start("r", after=1).udp("b", "server")


def office():
    """The server is a host, behind a switch."""
    lab = Scenario(protocol=["rip", "ripng"], **QUICK).router("r").switch("sw")
    lab.host("server").host("a").host("b", gateway="none")
    segments = {"p1": ["sw", "r", "server"], "p2": ["sw", "a", "b"]}
    lab.network("lan", ["r", "server", "a", "b"], segments=segments, prefix="10.1.0.0/20")
    lab.service("dhcp", server="server", clients=["a", "b"]).ping("a", "r.v6")
    lab.lease("a").lease("b").udp("a", "b").lease("a").ping("a", "r")
    return lab.cut("server/lan").lease("a").ping("a", "r")


def islands(**settings):
    """B reaches E by C, or by the longer way through D and narrower links."""
    lab = Scenario(protocol=["rip", "ripng"], **QUICK, **settings).host("h1").host("h2")
    for name in "BCDE":
        lab.router(name)
    lab.network("west", ["h1", "B"], ipv4=False).network("east", ["E", "h2"], ipv4=False)
    lab.network("B-C", ["B", "C"], ipv6=False).network("D-E", ["D", "E"], ipv6=False)
    lab.network("short", ["C", "D"], ipv6=False)
    lab.network("narrow", ["C", "D"], ipv6=False, cost=3, mtu=600)
    return lab.network("t", ["B", "E"], ipv4=False).service("tunnel", network="t")


def failing_region():
    lab = islands().down("short").ping("h1", "h2.v6", size=1400, dont_fragment=True)
    lab.cut("narrow").ping("h1", "h2.v6").mend("narrow").ping("h1", "h2.v6")
    return lab.set("C", export={"deny": ["D-E"]})


def failing_tunnel():
    lab = islands().down("t").up("t").ping("h1", "h2.v6")
    return lab.cut("t").mend("t").stop("E").start("E").ping("h1", "h2.v6")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    needs_namespaces()
    for program in ("nft", "dnsmasq", "busybox"):
        needs(program)
    builders = (two_homes, restarted_nat, office, failing_region, failing_tunnel)
    labs, folder = {each.__name__: each() for each in builders}, tmp_path_factory.mktemp("runs")
    for number, text in enumerate(blocks("services.md", "yaml")):
        (path := folder / f"page{number}.yaml").write_text(text)
        labs[path.stem] = load(str(path)).configure(**QUICK)
    return run_together(labs, folder)


def outcomes(result):
    return [each["packets"][0]["outcome"] for each in result["pings"]]


def test_the_pages_scenarios_hold(runs):
    for result in (runs[f"page{number}"] for number in range(3)):
        assert (result.failures(), "measure" in result["checks"][0]) == ([], True)


def test_private_networks_raise_no_alarm(runs):
    homes = runs["two_homes"]
    assert homes.failures() == []
    assert [each for each in homes["notes"] if "repeated more slowly" not in each] == []
    assert [(each["ongoing"], each["out_of_reach"]) for each in homes["phases"]] == [([], {})] * 2


def test_probes_are_read_through_a_nat(runs):
    homes = runs["two_homes"]
    assert [each["path"] for each in homes["traces"]] == [
        [home, "isp", "core", "server"] for home in "ab"
    ]
    assert outcomes(homes) == ["answered"]
    assert [each["outcome"] for each in homes["datagrams"]] == ["answered"] * 3 + ["lost"]
    (query,) = homes["queries"]
    assert query["routes"] == {homes["networks"]["far"]: 1}
    arrived = "udp.srcport == 520 && ip.dst == 192.168.1.2"
    frames = tshark(homes.folder / "capture.pcapng", "frame.number", only=arrived)
    assert [[str(each)] for each in query["frames"]] == frames


def test_a_nat_that_crashes_forgets_who_had_a_port(runs):
    made = [each["translations"][0] for each in runs["restarted_nat"]["datagrams"]]
    assert [(each["inside"], each["outside"]) for each in made] == [
        ("10.0.0.2:3800", "203.0.113.1:3800"),
        ("10.0.0.3:3800", "203.0.113.1:3800"),
    ]


def test_each_client_gets_its_own_lease_and_none_once_the_server_is_cut_off(runs):
    result, first = runs["office"], {"address": "10.1.0.3/20", "gateway": "10.1.0.1"}
    leases = [each["lease"] for each in result["leases"]]
    assert leases == [first, {"address": "10.1.0.4/20"}, first, {}]
    kinds = [" ".join(each["kind"] for each in one["messages"]) for one in result["leases"]]
    assert kinds == ["DISCOVER OFFER REQUEST ACK"] * 3 + ["DISCOVER DISCOVER"]
    assert outcomes(result) == ["answered", "answered", "lost"]  # the first is IPv6's
    assert result["datagrams"][0]["outcome"] == "answered"


def test_a_tunnel_is_a_link_while_ipv4_joins_its_ends(runs):
    result = runs["failing_region"]
    assert outcomes(result) == ["answered", "unreachable from B", "answered"]
    phases, east = result["phases"], result["destinations"]["east.v6"]
    assert [east in each["tables"]["B"] for each in phases[:4]] == [True, True, False, True]
    assert [(e["differences"], e["ongoing"]) for e in phases[:4]] == [([], [])] * 4
    assert phases[4]["not_judged"] == "the tunnel t needs an IPv4 route from B to D-E"


def test_a_tunnel_fails_and_recovers_as_any_link_does(runs):
    result = runs["failing_tunnel"]
    phases, east = result["phases"], result["destinations"]["east.v6"]
    assert [east in each["tables"]["B"] for each in phases] == [True, False] * 3 + [True]
    assert [each["differences"] for each in phases] == [[]] * 7
    assert outcomes(result) == ["answered"] * 2


def on_the_path(monkeypatch, folder, **scripts):
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


def test_a_broken_part_fails_its_claims(monkeypatch, tmp_path):
    needs_namespaces()
    without_gateways = (
        "for each; do shift; "
        'case $each in *option:router*) ;; *) set -- "$@" "$each" ;; esac; done\n'
        f'exec {needs("dnsmasq")} "$@" --dhcp-option=option:router'
    )
    on_the_path(monkeypatch, tmp_path, nft="exit 0", dnsmasq=without_gateways)
    (tmp_path / "sitecustomize.py").write_text(
        "from riplab.backends.mininet.services import tunnel\n"
        "unwrap = tunnel._unwrap\n"
        "tunnel._unwrap = lambda end, works: unwrap(end, False)\n"
    )
    monkeypatch.setenv("PYTHONPATH", with_python_path(tmp_path)["PYTHONPATH"])
    failing = {
        "nat": {"the first to use a port keeps it", "no private address is seen outside"},
        "dhcp": {"it is given an address and a gateway", "and now the host's ping gets there"},
        "tunnel": {"a ping crosses", "the tables settle after cold start"},
    }
    labs = {name: load("network-layer", name).configure(**QUICK) for name in failing}
    for name, result in run_together(labs, tmp_path).items():
        assert failing[name] <= {each["claim"] for each in result.failures()}


def test_a_kernel_without_nat_is_named_with_the_remedy(monkeypatch, tmp_path):
    needs_namespaces()
    complaint = "/dev/stdin:2:1-9: Error: Could not process rule: No such file or directory"
    on_the_path(monkeypatch, tmp_path, nft=f"echo '{complaint}' >&2; exit 1")
    problem = failure_of.__wrapped__("nat")
    assert "(Could not process rule: No such file or directory)" in problem
    assert "sudo modprobe" in problem


def test_a_missing_tun_device_is_named_with_the_remedy():
    needs_namespaces()
    code = f"from {failure_of.__module__} import failure_of\n"
    hidden = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs none /dev/net && exec "$@"', "sh"]
    command = [*hidden, sys.executable, "-c", code + "print(failure_of('tunnel'))"]
    assert "needs /dev/net/tun (No such file or directory): sudo modprobe tun" in (
        subprocess.check_output(command, text=True)
    )


def test_the_dhcp_server_can_write_nowhere_and_ends_with_the_lab(tmp_path):
    needs("dnsmasq")
    with live_run(tmp_path, "network-layer", "--variant", "dhcp", "--speed", "1") as run:
        own = descendants(run.process.pid)
        confined = [pid for pid, name in own.items() if name in ("dnsmasq", "udhcpc")]
        assert len(confined) == 3  # the server, its keeper, and the client's
        for pid in confined:
            with pytest.raises(OSError, match="Read-only"):
                Path(f"/proc/{pid}/root{tmp_path}/written").touch()
            assert {each.name for each in Path(f"/proc/{pid}/root/run").iterdir()} <= {"bound"}
    wait_until(lambda: not any(map(is_alive, confined)), "they have ended")
