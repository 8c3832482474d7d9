"""The order in which tests/scheduling.py hands out this suite's files."""

from scheduling import LONGEST, next_file
from support import ROOT


def test_the_longest_files_exist():
    assert [name for name in LONGEST if not (ROOT / "tests" / name).exists()] == []


def test_a_worker_turns_to_the_other_kind_only_when_its_own_has_run_out():
    lab, quick, long = (
        "tests/lab/test_a.py",
        "tests/unit/test_b.py",
        "tests/slow/report/test_thesis.py",
    )
    assert next_file([quick, long, lab], labs_first=True) == lab
    assert next_file([lab, quick, long], labs_first=False) == long
    assert next_file([quick, long], labs_first=True) == long
