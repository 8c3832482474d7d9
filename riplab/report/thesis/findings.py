"""A verdict on each statement, from the checks of the runs that were made."""

from collections import Counter
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal, NamedTuple

from riplab.analysis.claims.checks import Check
from riplab.analysis.result import Result
from riplab.report.thesis.statements import OF_THE_THESIS, OUR_OWN, Evidence, Statement

Verdict = Literal["confirmed", "failed", "in part", "not run"]


class Support(NamedTuple):
    """The checks of one run that bear on a statement."""

    folder: Path
    result: Result
    checks: list[Check]

    @property
    def frames(self) -> list[int]:
        failed = (check for check in self.checks if not check["passed"])
        return next(failed, self.checks[0])["frames"]


class Finding(NamedTuple):
    section: str
    statement: str
    measured: str
    verdict: Verdict
    support: list[Support]

    def document(self) -> dict[str, Any]:
        runs = [str(each.folder) for each in self.support]
        return {key: getattr(self, key) for key in self._fields[:-1]} | {"runs": runs}


def findings(results: Mapping[Path, Result]) -> list[Finding]:
    return [_finding(statement, results) for statement in OF_THE_THESIS]


def additions(results: Mapping[Path, Result]) -> list[Finding]:
    """What riplab shows beyond the thesis."""
    return [_finding(statement, results) for statement in OUR_OWN]


def tally(found: list[Finding]) -> str:
    verdicts = Counter(each.verdict for each in found)
    others = [f"{verdicts[v]} {v}" for v in ("failed", "in part", "not run") if verdicts[v]]
    return ", ".join([f"{verdicts['confirmed']} of {len(found)} findings confirmed", *others])


def _finding(statement: Statement, results: Mapping[Path, Result]) -> Finding:
    found = (_support(evidence, results) for evidence in statement.evidence)
    support = [each for each in found if each]
    failed = [(each, c) for each in support for c in each.checks if not c["passed"]]
    verdict: Verdict
    if failed:
        run, check = failed[0]
        verdict, measured = "failed", check["measured"]
        if not run.result["complete"]:
            measured = "the run did not end"
    elif not support:
        verdict, measured = "not run", ""
    elif statement.either:
        variants = (each.result["variant"] for each in support)
        verdict, measured = "confirmed", _shown(statement, *variants)
    elif len(support) < len(statement.evidence):
        verdict, measured = "in part", f"{len(support)} of {len(statement.evidence)} runs"
    else:
        values = (each.checks[0]["measured"] for each in support)
        verdict, measured = "confirmed", _shown(statement, *values)
    return Finding(statement.section, statement.says, measured, verdict, support)


def _shown(statement: Statement, *values: str) -> str:
    shows = statement.shows
    return shows.format(*values) if isinstance(shows, str) else shows(*values)


def _support(evidence: Evidence, results: Mapping[Path, Result]) -> Support | None:
    """None unless the run was made, with a claim for each pattern."""
    for folder, result in results.items():
        if (result["name"], result["variant"]) == (evidence.experiment, evidence.variant):
            if not result["complete"]:
                return Support(folder, result, result["checks"])
            judged = [check for check in result["checks"] if check.get("judged", True)]
            matches = [
                [check for check in judged if fnmatchcase(check["claim"], pattern)]
                for pattern in evidence.claims
            ]
            checks = [check for each in matches for check in each]
            return Support(folder, result, checks) if all(matches) else None
    return None
