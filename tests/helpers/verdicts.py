"""The small scenarios in tests/data/verdicts."""

from support import DATA

CASES = DATA / "verdicts"


def notes_of(result):
    return " ".join(result["notes"])
