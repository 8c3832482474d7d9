"""The thesis's claims bite: a timer or a remedy that is a little off fails one."""

import pytest

from helpers.claims import COUNT, TIMERS, failed
from riplab import load
from riplab.analysis.result import analyse
from riplab.runfolder.reading import read_run
from support import needs_namespaces, run_together


def test_a_timer_that_is_four_seconds_off_fails_on_mininet(tmp_path):
    """The resolution there is at most 3 s."""
    needs_namespaces()
    labs = {
        f"{timer}.{value + change}": load(*run).configure(**{timer: value + change})
        for timer, (value, run, _) in TIMERS.items()
        for change in (-4, 4)
    }
    for name, result in run_together(labs, tmp_path).items():
        assert TIMERS[name.partition(".")[0]][2] in failed(result), name


@pytest.mark.parametrize(("lag", "margin"), [(0.1, "1"), (0.5, "1.5"), (1, "3"), (9, "3")])
def test_the_resolution_on_mininet_follows_the_lag_up_to_its_cap(thesis_on_mininet, lag, margin):
    run = read_run(thesis_on_mininet[COUNT].folder)
    run.lag_s = lag
    if run.manifest.speed < 30 and lag == 0.1:  # it was repeated more slowly
        margin = f"{max(0.3, round(run.manifest.speed / 30, 2)):g}"
    assert f"239 ± {margin} s" in [check["expected"] for check in analyse(run)["checks"]]
