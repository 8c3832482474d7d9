"""RIPng on Mininet, as an ordinary user."""

import pytest

from support import AS_A_USER, needs_namespaces, read_results, riplab, tshark, without_plots

LABS = """
from riplab import Experiment, Scenario, load

experiment = Experiment("IPv6")


@experiment.variant("chain")
def chain():
    return load("count-to-infinity", "no-split-horizon").configure(protocol="ripng")


@experiment.variant("both")
def both():
    lab = Scenario(protocol=["rip", "ripng"]).router("r1").host("h1").host("h2")
    named = {"to": "2001:db8:ff::/48", "via": "h2", "third_party": True}
    lab.router("r2", static=[named], originate=[f"fd00:{n}::/32" for n in range(1, 70)])
    lab.network("net1", ["r1", "h1"]).network("net2", ["r1", "r2"], mtu=1280)
    lab.network("net3", ["r2", "h2"])
    lab.ping("h1", "h2").ping("h1", "h2.v6").ping("h1", "2001:db8:99::1")
    lab.ping("h1", "h2.v6", size=1400, dont_fragment=True)
    lab.ping("h1", "h2.v6", size=3000).ping("h1", "h2.v6", size=3000)
    lab.trace("h1", "h2.v6").fetch("h1", "h2.v6")
    return lab.query("h1", "r2.v6", routes=["net1", "2001:db8:99::/64"])
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    needs_namespaces()
    folder = tmp_path_factory.mktemp("ripng")
    (folder / "labs.py").write_text(LABS)
    options = {"before": AS_A_USER, "cwd": folder, "env": without_plots(folder)}
    done = riplab("run", "labs.py", "--backend", "mininet", "--out", "out", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return {variant: each for (_, variant), each in read_results(folder / "out").items()}


def test_the_chain_counts_as_in_the_thesis(runs):
    chain = runs["chain"]
    assert (chain["backend"], chain["protocols"]) == ("mininet", ["ripng"])
    assert chain.metrics("r1", "2001:db8:1::/64") == [1, 3, 5, 7, 9, 11, 13, 15, 16]
    assert chain["phases"][1]["advertised_s"] == pytest.approx(239, abs=1)
    assert "looping" in {each["outcome"] for each in chain["pings"][0]["packets"]}


def test_probes_of_both_versions_arrive_or_say_why_not(runs):
    both = runs["both"]
    outcomes = [each["packets"][0]["outcome"] for each in both["pings"]]
    assert outcomes[:4] == ["answered", "answered", "unreachable from r1", "too big for r1"]
    # No router cuts up IPv6, so h2 learns the narrow link's MTU by losing its first large reply.
    assert outcomes[4:] == ["lost", "answered"]
    assert both["traces"][0]["path"] == ["r1", "r2", "h2"]
    assert both["fetches"][0]["outcome"] == "intact"
    assert both["queries"][0]["routes"] == {"2001:db8:1::/64": 2, "2001:db8:99::/64": 16}


def test_tshark_reads_every_message_as_rfc_2080_has_it(runs):
    capture = runs["both"].folder / "capture.pcapng"
    fields = ("frame.interface_name", "ipv6.src", "ipv6.hlim", "ripng.rte.metric")
    updates = tshark(capture, *fields, only="ripng.cmd == 2 && ipv6.dst == ff02::9")
    assert {(source[:6], hop_limit) for _, source, hop_limit, _ in updates} == {("fe80::", "255")}
    entries = {"net1": 0, "net2": 0, "net3": 0}
    for network, *_, metrics in updates:
        entries[network] = max(entries[network], len(metrics.split(",")))
    assert entries == {"net1": 72, "net2": 61, "net3": 72}
    assert {network for network, *_, metrics in updates if "255" in metrics} == {"net3"}
    checked = ("-o", "udp.check_checksum:TRUE")
    faulty = "udp.port == 521 && (!ripng || _ws.expert.severity >= warning || _ws.malformed)"
    assert tshark(capture, "frame.number", only=faulty, options=checked) == []


def test_neighbour_discovery_is_in_no_figure(runs):
    chain = runs["chain"]
    capture = chain.folder / "capture.pcapng"
    assert tshark(capture, "frame.number", only="icmpv6.type in {133, 134, 135, 136}") == []
    last = chain["phases"][0]["last_frame"]
    messages = tshark(capture, "frame.number", only=f"ripng && frame.number <= {last}")
    assert chain["phases"][0]["messages"] == len(messages)
