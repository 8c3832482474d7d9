"""Sums, remedies, pings, graphs and languages. Values are the thesis's and Kurose and Ross's."""

import pytest
from playwright.sync_api import expect

from helpers.dual_stack import BOTH, LEFT, LEFT_6
from riplab import load
from riplab.report.replay.figure import figure_assets, network_figure
from riplab.report.replay.page import write_replay
from riplab.runfolder.reading import read_run
from riplab.scenario.builder import make_plan
from support import simulate_scenario

SQUARE = """
defaults: {paths: 2}
routers: [a, b, c, d]
networks: {lan: [a], ab: [a, b], ac: [a, c], bd: [b, d], cd: [c, d]}
events: [{down: bd}]
"""
PATHS = """
defaults: {protocol: path-vector}
graph: [[x, y, 4], [y, z, 1], [x, z, 50]]
events: [{cost: {network: x-y, to: 60}}]
"""
EVERY_STEP = """() => {
    const text = (what) => [...document.querySelectorAll(what)].map((e) => e.textContent);
    const next = document.getElementById("next"), seen = [];
    while (!next.disabled) {
        next.click();
        seen.push([text(".sentence")[0], text(".router .metric"), text("#clock")[0]]);
    }
    return seen;
}"""


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """The folder of a built-in variant, or of a scenario's text. Each is run once."""
    folders = {}

    def folder_of(*target):
        if target not in folders:
            folder = folders[target] = tmp_path_factory.mktemp("replay") / "run"
            if "\n" in target[0]:
                (folder.parent / "lab.yaml").write_text(target[0])
                target = (folder.parent / "lab.yaml",)
            result = simulate_scenario(load(*target), folder)
            write_replay(read_run(folder), result)
            return folder
        return folders[target]

    return folder_of


def step(page, times):
    for _ in range(times):
        page.keyboard.press("ArrowRight")
    return page


def test_rip_and_ripng_each_show_their_own_cost_timer_and_wider_route(visit, replay):
    page = step(visit(replay(BOTH), f"#to={LEFT_6}"), 3)
    expect(page.locator(".sum span").first).to_contain_text("a offers 16 + cost 3")
    expect(page.locator(".sentence")).to_contain_text("2001:db8::/32")
    expect(page.locator(".countdown").first).to_have_text("garbage 50 s")
    expect(page.locator(".packet .addresses")).to_have_text("fe80::2:1 → ff02::9, UDP 521")
    page = step(visit(replay(BOTH), f"#to={LEFT}"), 3)
    expect(page.locator(".sum span").first).to_contain_text("a offers 16 + cost 1")
    expect(page.locator(".sentence")).not_to_contain_text("Packets")
    expect(page.locator(".countdown").first).to_have_text("garbage 120 s")


def test_a_change_shows_its_sum_and_each_router_its_timer(visit, replay):
    page = step(visit(replay("count-to-infinity", "no-split-horizon")), 3)
    expect(page.locator(".sum span")).to_have_text(
        ["r2 offers 2 + cost 1 = 3", "had 16, unreachable"]
    )
    expect(page.locator(".countdown").first).to_have_text("timeout 180 s")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".countdown").first).to_have_text("garbage 120 s")
    assert "r2 at 2 through r1" in page.get_by_role("img").first.get_attribute("aria-label")


@pytest.mark.parametrize(
    ("variant", "begins", "tag", "row"),
    [
        ("split-horizon", "Split horizon: r2 leaves net1 out", "left out", "left out"),
        ("poison-reverse", "Poisoned reverse: r2 tells r1 that net1", "poisoned", "16"),
    ],
)
def test_the_remedy_is_the_step_where_the_count_would_begin(
    visit, replay, variant, begins, tag, row
):
    page = step(visit(replay("count-to-infinity", variant)), 3)
    expect(page.get_by_role("status")).to_contain_text(begins)
    expect(page.locator("#clock")).to_have_text("9.0 s")  # when r2 speaks
    expect(page.locator(".update.remark")).to_have_text(tag)
    expect(page.locator(".packet .changed td")).to_contain_text(["net1", "learned from r1", row])


def test_a_ping_circles_until_its_ttl_runs_out(visit, replay):
    page = visit(replay("count-to-infinity", "no-split-horizon"))
    expect(page.locator(".ping-status")).to_have_text("✓ Ping h4 → h1: answered")
    page.keyboard.press("g")
    step(page, 5)
    # Hop 1 reaches r3 and hop 2 reaches r2, so every even hop does, the 64th too.
    expect(page.locator(".sentence")).to_have_text(
        "A ping from h4 to h1 circles r2 → r1 → r2. "
        "After 64 hops its TTL runs out, and it dies at r2."
    )
    expect(page.locator(".trail, .ping.dead")).to_have_count(2)
    page.keyboard.press("Space")
    page.locator(".ping:not(.travelling, .dead)").first.wait_for(state="attached")


def test_every_equal_path_has_an_arrow(visit, replay):
    page = visit(replay(SQUARE), "#to=192.168.1.0/24")
    expect(page.locator(".hop")).to_have_count(4)
    hops = page.locator(".card[data-router=d] .chosen .hops")
    assert sorted(hops.text_content().split(", ")) == ["b", "c"]
    expect(step(page, 2).locator(".hop")).to_have_count(3)


def test_kurose_and_ross_count_as_the_book_does(visit, replay):
    page = visit(replay("classics", "kurose-ross-count"))
    expect(page.locator(".network text")).to_have_text(["4", "1", "50"])
    step(page, 2)
    expect(page.locator(".network text")).to_have_text(["60", "1", "50"])
    expect(page.locator(".sum span")).to_have_text(
        ["x offers 0 + cost 60 = 60", "z offers 5 + cost 1 = 6 ✓", "had 4 through x"]
    )
    expect(page.locator(".card[data-router=y] .chosen .by")).to_have_text(["60", "6"])
    assert "192.168" not in page.locator("body").inner_text()
    steps = page.evaluate(EVERY_STEP)
    assert [each[1:] for each in steps[:2]] == [
        [["0", "6", "7"], "round 1"],
        [["0", "8", "7"], "round 2"],
    ]
    assert steps[43][1:] == [["0", "50", "49"], "round 44"]
    assert steps[-1][1] == ["0", "51", "50"]


def test_rip_on_a_graph_counts_from_nought(visit, replay):
    page = visit(replay("classics", "peterson-davie"))
    names = page.locator(".router .name").all_text_contents()
    at_the_end = dict(zip(names, page.evaluate(EVERY_STEP)[-1][1], strict=True))
    assert [at_the_end[each] for each in "EBAC"] == ["0", "3", "4", "5"]


def test_tanenbaums_rows_pass_by(visit, replay):
    page = visit(replay("classics", "tanenbaum"))
    expect(page.locator(".router .metric")).to_have_text(["0", "1", "2", "3", "4"])
    rows = {clock: "".join(metrics[1:]) for _, metrics, clock in page.evaluate(EVERY_STEP)}
    assert {"3434", "5454", "5656", "7676", "7878"} <= set(rows.values())


def test_path_vector_shows_the_offer_that_is_refused(visit, replay):
    said = [sentence for sentence, *_ in visit(replay(PATHS)).evaluate(EVERY_STEP)]
    refusal = "y offers x by the path y z x. z finds itself in that path"
    assert any(each.startswith(refusal) for each in said)


def test_the_language_is_the_browsers_until_another_is_picked(browser, replay):
    context = browser.new_context(locale="pt-BR", offline=True)
    page = context.new_page()
    page.goto((replay("count-to-infinity", "no-split-horizon") / "replay.html").as_uri())
    expect(step(page, 2).locator(".sentence")).to_have_text(
        "r1 marca net1 como inalcançável (16), porque o seu enlace caiu."
    )
    expect(page.locator("#clock")).to_have_text("0,0 s")
    expect(page.locator("#credit")).to_contain_text("modelo de linguagem")
    expect(page.locator(".packet")).to_contain_text("Resposta RIPv1")
    page.get_by_label("Idioma").select_option("en")
    assert "lang=en" in page.url
    page.reload()
    expect(page.locator("html")).to_have_attribute("lang", "en")
    expect(page.locator(".sentence")).to_contain_text("because its link went down")
    context.close()


@pytest.mark.parametrize("size", [(390, 844), (1024, 768), (1920, 1080)])
def test_the_story_and_the_controls_fit_the_screen(visit, replay, size):
    page = visit(replay("classics", "kurose-ross-count"), "#lang=pt")
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    for part in (".stage", ".story", "#next"):
        expect(step(page, 1).locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]


def test_still_figures_share_a_page(visit, tmp_path):
    topology = make_plan(load("classics", "kurose-ross-count")).topology
    figures = network_figure(topology) + network_figure(topology, failed=["x-y"])
    text = f"<meta charset=utf-8>{figure_assets()}{figures}{figure_assets()}"
    (tmp_path / "sheet.html").write_text(text, "utf-8")
    whole, broken = visit(tmp_path, name="sheet.html").locator("riplab-network").all()
    expect(whole.locator("text")).to_have_text(["4", "1", "50", "x", "y", "z"])
    assert [each.locator(".fault").count() for each in (whole, broken)] == [0, 1]
