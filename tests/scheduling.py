"""Keeps the tests in tests/lab on time while others run beside them, under pytest-xdist.

Labs mostly wait for timers, but must wake on time. The other tests only need the processor.

- A third of the workers take the other tests from the start, and the rest once no lab is left.
- A worker lowers its priority at its first such test. That is for good, so it gets no more labs.
- A lab that starts dozens of processes runs `alone()`: other labs wait for it.
"""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest

NICENESS = 10  # a tenth of a contested core, so that no test's patience runs out
# A command prefix, for work that takes every core but may be asked for by a lab test.
YIELDING = ["nice", "-n", str(NICENESS)] if os.name == "posix" else []
# Started first, so that no worker is left to run one of them at the end. The first three open
# with what runs alone, which is when that keeps the others waiting least.
LONGEST = (
    "lab/grading/test_grader.py",
    "lab/experiments/test_thesis_values.py",
    "lab/running/test_faults.py",
    "lab/backends/test_agreement.py",
    "lab/backends/test_external_routers.py",
    "slow/report/test_thesis.py",
    "slow/docs/test_examples.py",
    "slow/studies/test_compare.py",
    "slow/studies/test_sweep.py",
    "slow/analysis/test_second_opinion.py",
    "browser/report/test_replay.py",
)


def is_lab(node_id):
    return node_id.startswith("tests/lab/")


def next_file(waiting, *, labs_first):
    def urgency(file):
        name = file.removeprefix("tests/")
        rank = LONGEST.index(name) if name in LONGEST else len(LONGEST)
        return is_lab(file) != labs_first, rank, file.startswith("tests/unit/")

    return min(waiting, key=urgency)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from xdist.scheduler import LoadFileScheduling

    class LabsFirst(LoadFileScheduling):
        def _assign_work_unit(self, node):
            has_yielded = not all(map(is_lab, self.assigned_work[node]))
            takes_the_others = int(node.gateway.id.removeprefix("gw")) < (self.numnodes + 1) // 3
            file = next_file(self.workqueue, labs_first=not takes_the_others)
            if has_yielded and takes_the_others and is_lab(file):
                node.shutdown()
            else:
                self.workqueue.move_to_end(file, last=False)
                super()._assign_work_unit(node)

    return LabsFirst(config, log) if config.getoption("dist") == "loadfile" else None


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["labs_come_first"] = node.config.getoption("dist") == "loadfile"


class Floor:
    """Labs share it, or one has it alone. One that waits to be alone holds the door shut."""

    held = None  # by this worker, during a lab test

    def __init__(self, door, room):
        self._door, self._room = door, room

    def take(self, *, alone):
        import fcntl

        fcntl.flock(self._room, fcntl.LOCK_UN)
        fcntl.flock(self._door, fcntl.LOCK_EX)
        fcntl.flock(self._room, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        fcntl.flock(self._door, fcntl.LOCK_UN)


@contextmanager
def alone():
    """Waits until no other worker is in a lab test, and keeps them out."""
    if Floor.held:
        Floor.held.take(alone=True)
    try:
        yield
    finally:
        if Floor.held:
            Floor.held.take(alone=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    if not hasattr(item.config, "workerinput") or os.name != "posix":
        return (yield)
    if not is_lab(item.nodeid):
        if item.config.workerinput["labs_come_first"]:
            os.nice(max(0, NICENESS - os.nice(0)))
        return (yield)
    shared = Path(item.config.option.basetemp).parent
    with (shared / "door.lock").open("w") as door, (shared / "room.lock").open("w") as room:
        Floor.held = Floor(door, room)
        Floor.held.take(alone=False)
        try:
            return (yield)
        finally:
            Floor.held = None
