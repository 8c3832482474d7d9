"""The thesis's one screen, its JSON and the opening of its report."""

import pytest

from helpers.thesis import by_folder, row
from riplab.report.thesis.findings import additions, findings
from riplab.report.thesis.statements import OF_THE_THESIS, OUR_OWN
from scheduling import YIELDING
from support import needs_frr_and_bird, riplab, without_namespaces, without_plots

MOST_LINES = 45


@pytest.mark.parametrize("fixture", ["thesis_on_sim", "thesis_on_mininet"])
def test_it_fits_one_screen(request, fixture):
    thesis = request.getfixturevalue(fixture)
    out, screen = thesis.folder, thesis.screen
    lines = screen.splitlines()
    assert len(lines) <= MOST_LINES, screen
    assert lines[-1] == f"Report: {out / 'index.html'}"
    assert "…" not in screen
    assert row(screen, "routers count to 16")[::2] == ["5.2", "1 3 5 7 9 11 13 15 16"]
    assert screen.index(OF_THE_THESIS[-1].says) < screen.index("Our own additions")


@pytest.mark.parametrize("fixture", ["thesis_on_sim", "thesis_on_mininet"])
def test_the_screen_confirms_every_statement_that_was_run(request, fixture):
    thesis = request.getfixturevalue(fixture)
    for statement in (*OF_THE_THESIS, *OUR_OWN):
        assert row(thesis.screen, statement.says)[-1] in ("confirmed", "not run"), thesis.screen
    assert thesis.status == 0, thesis.screen


def test_on_mininet_every_statement_is_confirmed(thesis_on_mininet):
    needs_frr_and_bird()
    results = by_folder(thesis_on_mininet)
    verdicts = {each.statement: each.verdict for each in findings(results) + additions(results)}
    assert verdicts
    assert verdicts == dict.fromkeys(verdicts, "confirmed")


def test_a_machine_without_namespaces_still_gets_one_screen(tmp_path):
    before = [*YIELDING, *without_namespaces()]
    done = riplab("thesis", cwd=tmp_path, before=before, env=without_plots(tmp_path))
    assert (done.returncode, "Using the simulator" in done.stderr) == (0, True)
    assert len((done.stderr + done.stdout).splitlines()) <= MOST_LINES
