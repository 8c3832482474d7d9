"""When a run that lagged is made again."""

from riplab.backends.base import OverloadError
from riplab.running.jobs import Job
from riplab.running.on_mininet import is_worth_repeating, slow_down


def test_a_run_at_real_time_is_tried_again_but_not_for_ever(tmp_path):
    job, stall, speeds = Job(None, tmp_path, "slow"), OverloadError("timers were late"), [1]
    while is_worth_repeating(job, speeds[-1], stall):
        speeds.append(slow_down(job, speeds[-1], stall))
    assert speeds == [1, 1, 1, 1]
