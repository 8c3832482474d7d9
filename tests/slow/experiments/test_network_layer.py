"""The lecture's examples on the simulator: they hold, and fail once their part is broken."""

import math
import re

import pytest

from helpers.docs import blocks
from riplab import Scenario, load
from riplab.backends.sim.stack import Stack
from riplab.report.path_plots import draw_paths, has_paths
from riplab.scenario.builder import make_plan
from riplab_router.protocols.rip import policy, rules
from riplab_router.protocols.rip.table import Route


@pytest.mark.parametrize("variant", ["longest-prefix", "hierarchy", "traffic-engineering"])
def test_the_claims_hold(simulate, variant):
    assert simulate(load("network-layer", variant)).failures() == []


def shortest_prefix_wins(monkeypatch):
    look_up = Stack._look_up

    def without_inner_routes(stack, *arguments):
        whole = stack.routes
        inner = {p for p in whole for other in whole if other != p and other.covers(p)}
        stack.routes = {prefix: hops for prefix, hops in whole.items() if prefix not in inner}
        try:
            return look_up(stack, *arguments)
        finally:
            stack.routes = whole

    monkeypatch.setattr(Stack, "_look_up", without_inner_routes)


def withdrawals_are_ignored(monkeypatch):
    judge = rules.judge
    monkeypatch.setattr(
        rules, "judge", lambda *a: rules.REFRESH if judge(*a) is rules.LOSE else judge(*a)
    )


def no_summaries(monkeypatch):
    monkeypatch.setattr(policy, "summary_of", lambda prefix, link: prefix)


def no_borders(monkeypatch):
    no_summaries(monkeypatch)
    monkeypatch.setattr(policy, "offset_of", lambda prefix, offsets: 0)


def weights_are_dropped(monkeypatch):
    as_change = Route.as_change
    monkeypatch.setattr(Route, "as_change", lambda *a: as_change(*a)._replace(weights=()))


@pytest.mark.parametrize(
    ("variant", "breakage", "claim"),
    [
        ("longest-prefix", shortest_prefix_wins, "packets that match both follow the /23"),
        ("longest-prefix", withdrawals_are_ignored, "the /20 takes over"),
        ("hierarchy", no_summaries, "A.3 has a row for each other area"),
        ("hierarchy", no_borders, "packets from A.3 to B.2 take 4 hops"),
        ("traffic-engineering", weights_are_dropped, "and the greatest falls to 3h/2"),
    ],
)
def test_a_broken_router_fails_the_claim(monkeypatch, simulate, variant, breakage, claim):
    breakage(monkeypatch)
    assert claim in [each["claim"] for each in simulate(load("network-layer", variant)).failures()]


def test_the_sampling_error_is_as_safe_and_as_sharp_as_the_page_says():
    claims = make_plan(load("network-layer", "traffic-engineering")).claims
    (error,) = {each.within for each in claims if each.near}

    def chance_to_pass(one_in):
        counts = range(500 - int(error), 500 + int(error) + 1)
        return sum(math.comb(2000, k) * (one_in - 1) ** (2000 - k) for k in counts) / one_in**2000

    assert error == 97
    assert 1 - chance_to_pass(4) == pytest.approx(5e-7, rel=0.1)
    assert max(chance_to_pass(3), chance_to_pass(6)) < 1e-3


def words_in(picture):
    return re.findall(r">([^<]+)</text>", picture.with_suffix(".svg").read_text())


def test_the_picture_marks_the_row_that_each_trace_matched(simulate):
    result = simulate(load("network-layer", "longest-prefix"))
    draw_paths(result, result.folder / "paths")
    bold = r"<text[^>]*700[^>]*fill: (#\w+)[^>]*>(200[^<]+)</text>"
    blue, vermilion = "#0072b2", "#d55e00"
    assert re.findall(bold, (result.folder / "paths.svg").read_text()) == [
        (vermilion, "200.23.16.0/20"),
        (blue, "200.23.18.0/23 (org1)"),
        (blue, "200.23.16.0/20"),
    ]


def test_the_picture_takes_switches_parallel_links_and_traces_that_get_nowhere(simulate):
    lab = (
        Scenario(protocol=["rip", "ripng"])
        .router("r1")
        .router("r2")
        .switch("sw")
        .host("h1")
        .host("h2")
    )
    lab.network("lan", segments={"p1": ["h1", "sw"], "p2": ["sw", "r1"]})
    lab.network("dear", ["r1", "r2"], cost=3).network("cheap", ["r1", "r2"])
    lab.network("far", ["r2", "h2"]).trace("h1", "h2.v6")
    assert not has_paths(simulate(lab))
    result = simulate(lab.cut("far").trace("h1", "h2"))
    assert result["traces"][0]["segments"] == ["cheap", "far", "p1", "p2"]
    draw_paths(result, result.folder / "paths")
    captions = [each for each in words_in(result.folder / "paths") if each.startswith("h1 to")]
    assert [each.partition(": ")[2] for each in captions] == ["3 hops", "did not arrive"]


def test_the_pages_scenarios_hold(tmp_path, simulate):
    for text in blocks("network-layer.md", "yaml"):
        (tmp_path / "lab.yaml").write_text(text)
        result = simulate(load(str(tmp_path / "lab.yaml")))
        assert (result.failures(), "measure" in result["checks"][0]) == ([], True)
