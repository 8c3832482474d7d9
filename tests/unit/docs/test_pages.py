"""The docs' links lead somewhere, and their homework can be done."""

import re

import pytest

from riplab import load
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_homework_can_be_done(simulate):
    lab = load("ring:4").network("lan", ["r1"]).down("lan")
    lab.configure(split_horizon="simple", triggered_updates=False)
    assert any(simulate(lab, seed)["phases"][1]["counted"] for seed in range(10))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
