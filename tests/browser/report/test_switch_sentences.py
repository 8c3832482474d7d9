"""What the replay page says of each change in a switch's tables."""

from playwright.sync_api import sync_playwright

from riplab import load
from riplab.report.replay.page import write_replay
from riplab.runfolder.reading import read_run
from support import needs, simulate_scenario

EVERY_SENTENCE = """() => {
    const next = document.getElementById("next"), seen = [];
    for (document.getElementById("restart").click(); !next.disabled; ) {
        next.click();
        seen.push(document.querySelector(".sentence").textContent);
    }
    return seen;
}"""


def test_a_bridges_changes_are_told_in_the_standards_words(tmp_path):
    result = simulate_scenario(load("bridges", "spanning-tree"), tmp_path)
    write_replay(read_run(tmp_path), result)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=needs("chromium")).new_page()
        page.goto((tmp_path / "replay.html").as_uri())
        sentences = page.evaluate(EVERY_SENTENCE)
    assert {
        "Port c of b4 becomes designated and starts listening.",
        "Port a of b4 becomes the root port.",
        "Port a of b4 starts forwarding.",
        "Port c of b4 starts blocking.",
        "b1 learns that h1 is on port a.",
    } <= set(sentences)
