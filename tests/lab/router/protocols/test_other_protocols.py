"""Link state, path vector and the distance table; the feasible hold-down; OSPF and Babel."""

import pytest

from riplab import load
from support import (
    needs_frr_and_bird,
    run_together,
    tshark,
)

FAMILIES = ["distance-table", "path-vector", "link-state"]
TEXTBOOK = ["dijkstra", "distance-table", "counting", "path-vector", "no-policy", "policy"]


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    needs_frr_and_bird()
    labs = {f"book-{name}": load("textbook", name) for name in TEXTBOOK}
    for protocol in (*FAMILIES, "ospf", "babel"):
        lab = load("triangle").configure(protocol=protocol).ping("h2", "h1", every=1)
        labs[protocol] = lab.cut("net4").down("net6")
    return run_together(labs, tmp_path_factory.mktemp("real"))


@pytest.mark.parametrize("name", TEXTBOOK)
def test_the_lectures_tables_on_both_backends(real, simulate, name):
    assert real[f"book-{name}"].failures() == simulate(load("textbook", name)).failures() == []


@pytest.mark.parametrize(
    ("protocol", "only"),
    [*((each, "udp") for each in FAMILIES), ("ospf", "ospf"), ("babel", "babel")],
)
def test_each_survives_a_silent_failure_and_its_traffic_is_what_tshark_sees(real, protocol, only):
    result = real[protocol]
    assert result.failures() == []
    # The last hello came up to 10 s before the cut. Babel gives up half a period sooner.
    assert 24 <= result["phases"][1]["forwarding_s"] <= 40 + 15
    last = result["phases"][0]["last_frame"]
    only = f"{only} && !icmp && frame.number <= {last}"
    lengths = tshark(result.folder / "capture.pcapng", "frame.len", only=only)
    assert result["phases"][0]["bytes"] == sum(int(each) for (each,) in lengths) > 0
