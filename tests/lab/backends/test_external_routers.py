"""Our router with FRR and BIRD as its neighbours."""

import pytest

from riplab import Scenario, load
from support import NET1, needs_frr_and_bird, needs_namespaces, riplab, run_together, tshark

PEERS = ("frr", "bird")
NET4, OUTSIDE = "192.168.4.0/24", "198.51.100.0/24"
SECRET = "correct-horse"


def ring(**settings):
    lab = load("ring:6").configure(**settings)
    for number, implementation in zip(range(1, 7), ("riplab", *PEERS) * 2, strict=True):
        lab.configure(f"r{number}", implementation=implementation)
    return lab.down("net1")


def chain(peer, **settings):
    return load("chain:3").configure(**settings).configure("r2", implementation=peer)


def classful_chain():
    lab = load("chain:4").configure(version=1)
    return (
        lab.configure("r2", implementation="frr")
        .configure("r3", implementation="bird")
        .down("net1")
    )


def rollover(peer):
    keys = [{"id": 1, "key": "old", "until": 150}, {"id": 2, "key": "new", "from": 60}]
    return chain(peer, keys=keys).ping("h1", "h4", after=360)


def statics(peer):
    """r1 names a host as the next hop, and tags the route. The peer has a tagged route too."""
    lab = (
        Scenario()
        .router("r1")
        .router("r2", implementation=peer)
        .router("r3")
        .host("gate")
        .host("far")
    )
    lab.network("net1", ["r1", "r2", "gate"]).network("net2", ["r2", "r3"], cost=3)
    lab.network("net3", ["r2", "far"], cost=3).network("net4", ["r3"])
    lab.configure("r1", static=[{"to": OUTSIDE, "via": "gate", "tag": 77, "third_party": True}])
    return lab.configure(
        "r2", static=[{"to": "203.0.113.0/24", "via": "far", "metric": 4, "tag": 88}]
    )


def policy(peer):
    lab = chain(peer).configure("r1", interfaces={"net2": {"summarise": ["10.1.0.0/16"]}})
    for name, prefix in (("a", "10.1.1.0/24"), ("b", "10.1.2.0/24"), ("c", "10.2.0.0/24")):
        lab.network(name, ["r1"], prefix=prefix)
    rules = {"net2": {"import": {"deny": ["10.2.0.0/16"]}}, "net3": {"export": {"deny": ["net1"]}}}
    return lab.configure("r2", interfaces=rules)


def modes(peer):
    lab = chain(peer).configure("r1", send="v2-broadcast").configure("r3", version=1)
    return lab.configure(
        "r2", interfaces={"net2": {"send": "v2-broadcast"}, "net3": {"send": "v1"}}
    )


def for_each_peer(name, build):
    return {f"{name}-{peer}": build(peer) for peer in PEERS}


SCENARIOS = {
    "ring": ring(),
    "ring-md5": ring(keys={"id": 7, "key": SECRET}),
    "classful": classful_chain(),
    "sha": chain("bird", keys={"algorithm": "hmac-sha-256", "key": SECRET}),
    "unicast": chain("frr").configure("r1", neighbours=["r2"]).configure("r2", neighbours=["r1"]),
    "flap": chain("bird").down("net1", after=70).up("net1", after=10),
    "wrong-key": chain("bird", password=SECRET).configure("r1", password="something-else"),
    **for_each_peer("password", lambda peer: chain(peer, password=SECRET)),
    **for_each_peer("rollover", rollover),
    **for_each_peer("statics", statics),
    **for_each_peer("policy", policy),
    **for_each_peer("cost", lambda peer: chain(peer).cost("net2", 5)),
    **for_each_peer("modes", modes),
    **for_each_peer(
        "paths",
        lambda peer: (
            load("ring:4")
            .network("lan", ["r3"])
            .network("far", ["r4"])
            .configure(paths=2)
            .configure("r1", implementation=peer)
        ),
    ),
    **for_each_peer("restart", lambda peer: chain(peer).stop("r2", after=40).start("r2", after=20)),
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    needs_frr_and_bird()
    return run_together(SCENARIOS, tmp_path_factory.mktemp("peers"))


def table(result, router):
    return {
        p: (row["metric"], *sorted(row["via"]))
        for p, row in result["phases"][-1]["tables"][router].items()
    }


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_tables_settle_on_shortest_paths(runs, name):
    assert runs[name].failures() == []
    assert runs[name]["phases"][-1]["converged"]


@pytest.mark.parametrize("name", ["ring", "ring-md5"])
def test_a_mixed_ring_goes_the_long_way_round(runs, name):
    assert table(runs[name], "r1")["192.168.2.0/24"] == (5, "r6")
    assert table(runs[name], "r2")["192.168.6.0/24"] == (5, "r3")


def test_a_classful_chain_passes_on_good_news_and_bad(runs):
    assert runs["classful"].metrics("r4") == [4, 16]


@pytest.mark.parametrize(
    "name", ["sha", "unicast", *for_each_peer("password", str), *for_each_peer("modes", str)]
)
def test_routes_cross_the_peer(runs, name):
    assert (table(runs[name], "r3")[NET1], table(runs[name], "r1")[NET4]) == ((3, "r2"), (3, "r2"))


def test_unicast_neighbours_send_no_multicast(runs):
    on_net2 = tshark(
        runs["unicast"].folder / "capture.pcapng",
        "ip.dst",
        only="rip.command == 2 && !icmp && ip.src == 192.168.2.0/24",
    )
    assert {to for (to,) in on_net2} == {"192.168.2.1", "192.168.2.2"}


def test_keys_reach_no_file_but_a_wrong_one_keeps_routes_out(runs):
    assert NET1 not in table(runs["wrong-key"], "r3")
    for name in ("ring-md5", "wrong-key", "password-frr"):
        files = [p for p in runs[name].folder.rglob("*") if p.is_file() and p.suffix != ".pcapng"]
        stored = b"".join(path.read_bytes() for path in files)
        assert (SECRET.encode() in stored, b"something-else" in stored) == (False, False)


@pytest.mark.parametrize("peer", PEERS)
def test_keys_roll_over_without_losing_a_route(runs, peer):
    result = runs[f"rollover-{peer}"]
    assert (result.metrics("r3"), result.metrics("r1", NET4)) == ([3], [3])
    ids = tshark(
        result.folder / "capture.pcapng", "rip.key_id", only="rip.key_id && ip.src == 192.168.2.2"
    )
    assert (ids[0], ids[-1]) == (["1"], ["2"])


@pytest.mark.parametrize("peer", PEERS)
def test_next_hops_tags_and_costs(runs, peer):
    result = runs[f"statics-{peer}"]
    assert table(result, "r2")[OUTSIDE] == (2, "gate")
    at_r2 = {OUTSIDE: 2, "203.0.113.0/24": 4, "192.168.3.0/24": {"frr": 1, "bird": 3}[peer]}
    assert {p: table(result, "r3")[p][0] - 3 for p in at_r2} == at_r2
    fields = ("rip.ip", "rip.route_tag")
    *_, (routes, tags) = tshark(
        result.folder / "capture.pcapng", *fields, only="ip.src == 192.168.4.1 && rip"
    )
    passed_on = dict(zip(routes.split(","), tags.split(","), strict=True))
    assert (passed_on["198.51.100.0"], passed_on["203.0.113.0"]) == ("77", "88")


@pytest.mark.parametrize("peer", PEERS)
def test_a_cost_can_change_while_the_peer_runs(runs, peer):
    assert runs[f"cost-{peer}"].metrics("r3") == [3, 7]


@pytest.mark.parametrize("peer", PEERS)
def test_summaries_and_filters(runs, peer):
    learned = table(runs[f"policy-{peer}"], "r3").keys() - {"192.168.3.0/24", NET4}
    assert learned == {"10.1.0.0/16", "192.168.2.0/24"}


@pytest.mark.parametrize("peer", PEERS)
def test_equal_paths(runs, peer):
    result = runs[f"paths-{peer}"]
    assert table(result, "r1")[result["networks"]["lan"]] == (3, "r2", "r4")
    assert table(result, "r2")[result["networks"]["far"]] == (3, "r1", "r3")


def test_bird_installs_a_returning_route_at_once(runs):
    """By default BIRD scans the kernel's table at 61 s, and BIRD 3 would next mend it at 121 s."""
    longest_wait_of_a_triggered_update = 5  # RFC 2453, 3.10.1
    assert runs["flap"]["phases"][-1]["forwarding_s"] <= 2 * longest_wait_of_a_triggered_update


def test_the_thesis_includes_the_comparison_where_it_can(thesis_on_mininet, thesis_on_sim):
    needs_frr_and_bird()
    assert sum(name == "interop" for name, _ in thesis_on_mininet) == 7
    assert not any(name == "interop" for name, _ in thesis_on_sim)
    assert any(
        "Left out: interop" in note for each in thesis_on_sim.values() for note in each["notes"]
    )


def test_frr_without_real_root_exits_3_and_the_simulator_refuses_peers(tmp_path):
    needs_frr_and_bird()
    run = ("run", "ring:3", "--set", "implementation=frr")
    done = riplab(*run, cwd=tmp_path, before=["unshare", "--map-root-user"])
    assert (done.returncode, "real root" in done.stderr) == (3, True)
    assert riplab(*run, "--backend", "sim", cwd=tmp_path).returncode == 2
    assert list(tmp_path.iterdir()) == []


def test_a_missing_daemon_exits_3_with_the_remedy(tmp_path):
    needs_namespaces()
    hide = 'mount -t tmpfs none /usr/sbin && exec "$@"'
    before = ["unshare", "--map-root-user", "--mount", "sh", "-c", hide, "sh"]
    done = riplab("run", "ring:3", "--set", "implementation=bird", cwd=tmp_path, before=before)
    assert (done.returncode, "bird2" in done.stderr) == (3, True)
