"""The thesis's one screen, its JSON and the opening of its report."""

import pytest

from helpers.thesis import by_folder, folder_of, row
from riplab.report.thesis.findings import additions, findings
from riplab.report.thesis.statements import OF_THE_THESIS, OUR_OWN
from support import needs_frr_and_bird, riplab, without_namespaces

MOST_LINES = 45


@pytest.mark.parametrize("fixture", ["thesis_on_sim", "thesis_on_mininet"])
def test_it_fits_one_screen(request, fixture):
    out = folder_of(request.getfixturevalue(fixture))
    screen = out.with_suffix(".txt").read_text()
    lines = screen.splitlines()
    assert len(lines) <= MOST_LINES
    assert lines[-1] == f"Report: {out / 'index.html'}"
    assert "…" not in screen
    for statement in (*OF_THE_THESIS, *OUR_OWN):
        assert row(screen, statement.says)[-1] in ("confirmed", "not run")
    assert row(screen, "routers count to 16")[::2] == ["5.2", "1 3 5 7 9 11 13 15 16"]
    assert screen.index(OF_THE_THESIS[-1].says) < screen.index("Our own additions")


def test_on_mininet_every_statement_is_confirmed(thesis_on_mininet):
    needs_frr_and_bird()
    results = by_folder(thesis_on_mininet)
    assert {each.verdict for each in findings(results) + additions(results)} == {"confirmed"}


def test_a_machine_without_namespaces_still_gets_one_screen(tmp_path):
    done = riplab("thesis", cwd=tmp_path, before=without_namespaces())
    assert (done.returncode, "Using the simulator" in done.stderr) == (0, True)
    assert len((done.stderr + done.stdout).splitlines()) <= MOST_LINES
