"""What can be checked of FRR and BIRD without running them."""

import pytest

from riplab import BadInputError, load
from riplab.analysis.result import analyse
from riplab.analysis.routing.uncertainty import timers_disagree
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.contract import environment
from riplab.model.state import NetworkState
from riplab.runfolder.reading import read_run
from riplab.scenario.builder import make_plan
from riplab_router.protocols.rip import sending
from support import ROOT


def chain(peer, **settings):
    return load("chain:3").configure(**settings).configure("r2", implementation=peer)


def test_a_regular_update_may_take_the_place_of_birds_triggered_one():
    """In this run, frame 77 is a regular update that fell due just as the route timed out."""
    run = read_run(ROOT / "tests" / "data" / "bird-regular-update")
    said = {each["claim"]: each["measured"] for each in analyse(run)["checks"]}
    assert said["r2 says so in a triggered update"] == "default net1 net2 net3 net4"

    run.plan = make_plan(load("interop", "silent-bird"))
    assert [each for each in analyse(run)["checks"] if not each["passed"]] == []


def test_a_router_that_fills_a_zero_field_fails_the_payload_comparison(monkeypatch, simulate):
    def two_of_ours():
        return simulate(load("interop", "payloads").configure("frr", implementation="riplab"))[
            "checks"
        ][0]

    assert two_of_ours()["passed"]
    request = sending.request

    def broken(table, out):
        sends = request(table, out)
        return [
            s._replace(payloads=[b"\1\1\0\1" + s.payloads[0][4:]]) if out.address % 2 else s
            for s in sends
        ]

    monkeypatch.setattr(sending, "request", broken)
    assert two_of_ours()["measured"] == "different on net1, net2"


@pytest.mark.parametrize(
    ("peer", "setting", "value"),
    [
        ("frr", "hold_down", 60),
        ("bird", "hold_down", 60),
        ("bird", "triggered_updates", False),
        ("frr", "infinity", 8),
        ("frr", "keys", {"algorithm": "sha1", "key": "k"}),
        ("bird", "keys", '"; include "/etc/passwd'),
        ("bird", "neighbours", ["r1"]),
        ("frr", "summarise", ["10.0.0.0/8"]),
    ],
)
def test_what_a_peer_lacks_is_refused_by_name(peer, setting, value):
    with pytest.raises(BadInputError, match=f"r2: {setting}: {peer.upper()}"):
        make_plan(chain(peer).configure("r2", **{setting: value}))


@pytest.mark.parametrize(
    ("peer", "setting", "value"),
    [
        ("frr", "offset_in", [{"add": 1, "rules": ["permit 2001:db8::/32 le 48"]}]),
        ("frr", "static", [{"to": "default", "via": "r1", "distance": 200, "announce": True}]),
        ("frr", "summarise", ["2001:db8::/32"]),
        ("bird", "hold_down", 60),
    ],
)
def test_so_is_what_it_lacks_in_ripng(peer, setting, value):
    lab = load("chain:3").configure(protocol=["rip", "ripng"])
    with pytest.raises(BadInputError, match=f"r2: {setting}: {peer.upper()}"):
        make_plan(lab.configure("r2", implementation=peer, ripng={setting: value}))


def test_a_program_under_ripng_is_told_ipv6_addresses():
    lab = load("thesis-chain").configure(protocol="ripng")
    lab.configure("r2", command="true", static=[{"to": "default", "via": "r3"}])
    topology, devices = make_plan(lab).topology, {"eth0": "net2", "eth1": "net3"}
    told = environment(RouterContext.of("r2", topology.routers["r2"], devices, topology, 0), 1)
    assert told.items() >= {
        ("RIPLAB_PORT", "521"),
        ("RIPLAB_VERSION", "1"),
        ("RIPLAB_INTERFACES", "eth0=2001:db8:2::2/64 eth1=2001:db8:3::1/64"),
        ("RIPLAB_NEIGHBOURS", "2001:db8:2::1 2001:db8:3::2"),
        ("RIPLAB_STATIC", "::/0,2001:db8:3::2,1"),
    }


@pytest.mark.parametrize(("peer", "may_expire"), [("frr", True), ("bird", False)])
def test_ripngd_may_be_silent_for_one_and_a_half_periods(peer, may_expire):
    topology = make_plan(chain(peer, protocol="ripng", update=30, timeout=44)).topology
    assert timers_disagree(NetworkState(topology)) is may_expire


@pytest.mark.parametrize(
    ("peer", "text"), [("frr", "router ripng\n network eth0\n"), ("bird", "protocol rip ng {}\n")]
)
def test_a_files_ripng_is_named_where_the_lab_has_no_ipv6(peer, text, tmp_path):
    (tmp_path / "own.conf").write_text(text)
    plan = make_plan(chain(peer).configure("r2", config=tmp_path / "own.conf"))
    (remark,) = (each for each in (*plan.notes, *plan.left_out) if "r2 has no IPv6 here" in each)
    assert "own.conf, line 1" in remark
