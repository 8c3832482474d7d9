"""The replay's data, `show ipv6 route`, the playground and the sheets, with RIPng."""

import shutil

import pytest

from helpers.dual_stack import BOTH, LEFT, LEFT_6
from helpers.play import ask
from riplab import load
from riplab.report.replay.recording import record
from riplab.runfolder.reading import read_run
from support import invoke, simulate_scenario

ROUTES = """\
b#show ipv6 route
IPv6 Routing Table - default - 7 entries
S   2001:DB8::/32 [1/0]
     via 2001:DB8:3::2
R   2001:DB8:1::/64 [120/4]
     via FE80::2:1, ab
C   2001:DB8:2::/64 [0/0]
     via ab, directly connected
L   2001:DB8:2::2/128 [0/0]
     via ab, receive
C   2001:DB8:3::/64 [0/0]
     via bc, directly connected
L   2001:DB8:3::1/128 [0/0]
     via bc, receive
L   FF00::/8 [0/0]
     via Null0, receive
"""


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("both")
    (folder / "lab.yaml").write_text(BOTH)
    return simulate_scenario(load(folder / "lab.yaml"), folder / "run")


def test_each_protocol_has_its_own_split_horizon(both):
    data = record(read_run(both.folder), both)
    found = {
        (data["bodies"][body][0], prefix, how)
        for _, _, path, body, withheld in data["packets"]
        for prefix, how, via in data["withheld"][withheld]
        if (data["paths"][path]["sender"], via) == ("b", "a")
    }
    assert found == {("RIPv2 response", LEFT, "poisoned"), ("RIPng response", LEFT_6, "left_out")}
    requests = {each[1] for each in data["bodies"] if each[0] == "RIPng request"}
    assert requests == {"It asks for the whole table."}


def test_a_router_with_no_log_adds_each_protocols_own_cost(both, tmp_path):
    shutil.copytree(both.folder, tmp_path / "run", ignore=shutil.ignore_patterns("b.jsonl"))
    data = record(read_run(tmp_path / "run"), both)
    changes = [(each[2], each[4]) for each in data["changes"] if each[1] == "b"]
    assert data["unlogged"] == ["b"]
    for prefix, metrics in ((LEFT, [2, 16]), (LEFT_6, [4, 16])):
        assert [metric for each, metric in changes if each == prefix] == metrics


def test_each_protocol_loses_an_update_and_a_hold_down_ignores_offers(simulate):
    lab = load("chain:3").configure(protocol=["rip", "ripng"], split_horizon="none", hold_down=90)
    result = simulate(lab.configure(triggered_updates=False).lose("r1/net2").down("net1", after=40))
    data = record(read_run(result.folder), result)
    assert [each.get("kind") for each in data["events"]].count("lost") == 2
    assert LEFT_6 in {each[2] for each in data["changes"] if each[3] == "ignored"}


def test_show_ipv6_route(both):
    shown = invoke("routes", both.folder, "b", "--phase", 0).stdout
    assert shown.endswith(ROUTES)
    assert f"R     {LEFT} [120/2] via 192.168.2.1" in shown
    assert "no IPv4 address" in invoke("routes", both.folder, "c").stdout


def test_sniff_takes_a_run_folder(both):
    shown = invoke("sniff", both.folder).stdout
    assert "[fe80::2:1]:521 > [ff02::9]:521 RIPng response" in shown


def test_the_playground_pings_in_the_version_of_the_destination():
    opened = ask("open", text=BOTH, suggest=True)
    for prefix, target in ((LEFT, "h"), (LEFT_6, "h.v6")):
        ping = {"ping": {"from": "b", "to": prefix}}
        played = ask("act", scenario=opened["scenario"], t=opened["t"], event=ping)
        journeys = played["recording"]["journeys"]
        assert [(each["to"], each["fate"]) for each in journeys] == [(target, "answered")]
    edited = ask("edit", scenario=opened["scenario"], change={"kind": "remove", "name": "left"})
    assert edited["remedies"][0][1]["c"]["split_horizon"] == "simple"


def test_a_sheet_is_the_same_for_ripng_and_is_refused_for_both(tmp_path):
    def make(protocol):
        (tmp_path / "lab.yaml").write_text(
            f"defaults: {{protocol: {protocol}}}\nrouters: [a, b]\nnetworks: {{l: [a], m: [a, b]}}"
        )
        return invoke("exercise", "lab.yaml", "--out", protocol, cwd=tmp_path)

    assert [make(each).returncode for each in ("rip", "ripng")] == [0, 0]
    sheets = [(tmp_path / each / "answers.html").read_bytes() for each in ("rip", "ripng")]
    assert sheets[0] == sheets[1]
    assert "follows one protocol" in make("[rip, ripng]").stderr
