"""Reads saved results and sweeps as samples that can be compared."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from riplab.errors import BadInputError
from riplab.model.claims import FIGURES
from riplab.runfolder.layout import FORMAT, RESULT
from riplab.scenario.text import read_text
from riplab.studies.sweep_store import COLUMNS, DEFINITION, TABLE

_MAX_BYTES = 500_000_000


class Subject(NamedTuple):
    case: str
    phase: int
    event: str

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.case, self.event]))


@dataclass(frozen=True)
class Observation:
    seed: int | None  # None where a seed does not repeat the run, as with FRR and BIRD
    is_simulated: bool
    converged: bool
    figures: Mapping[str, float]
    metrics: Mapping[str, int | None] = field(default_factory=dict)  # by "ROUTER to PREFIX"


@dataclass
class Baseline:
    phases: dict[Subject, list[Observation]] = field(default_factory=lambda: defaultdict(list))
    claims: dict[str, bool] = field(default_factory=dict)  # whether each held in every run


def read_baseline(path: Path) -> Baseline:
    """`path` is a result.json, a sweep.csv, or a folder with any number of them below it."""
    files = [path] if not path.is_dir() else sorted([*path.rglob(RESULT), *path.rglob(TABLE)])
    baseline = Baseline()
    for file in files:
        text = read_text(file, _MAX_BYTES)
        try:
            if text.lstrip().startswith("{"):
                _add_result(baseline, json.loads(text))
            else:
                for subject, observation in _sweep_rows(file, text, named=len(files) > 1):
                    baseline.phases[subject].append(observation)
        except (ValueError, KeyError, TypeError, AttributeError, csv.Error) as error:
            cause = (
                f"{error} is missing"
                if isinstance(error, KeyError)
                else getattr(error, "msg", error)
            )
            line = getattr(error, "lineno", 1)
            raise BadInputError(
                f"{file}, line {line}: not a riplab result or sweep: {cause}"
            ) from None
    if not baseline.phases:
        raise BadInputError(f"{path} holds no result of a run, and no sweep")
    return baseline


def _add_result(baseline: Baseline, result: Any) -> None:
    if result["format"] != FORMAT:
        raise ValueError(f"format {result['format']} needs a newer riplab")
    for run in result.get("runs", [result]):  # as --json prints them
        case = " ".join(part for part in (run["name"], run["variant"]) if part != "default")
        seed = None if run.get("implementations", ["riplab"]) != ["riplab"] else run["seed"]
        for number, phase in enumerate(run["phases"]):
            metrics = {
                f"{router} to {prefix}": row["metric"]
                for router, table in phase["tables"].items()
                for prefix, row in table.items()
            }
            figures = {name: float(phase[name]) for name in FIGURES}
            converged = phase["converged"] and run.get("complete", True)
            observation = Observation(seed, run["backend"] == "sim", converged, figures, metrics)
            baseline.phases[Subject(case, number, phase["event"])].append(observation)
        for check in run["checks"]:
            claim = f"{case}: {check['claim']}"
            baseline.claims[claim] = baseline.claims.get(claim, True) and check["passed"]


def _sweep_rows(file: Path, text: str, *, named: bool) -> Iterator[tuple[Subject, Observation]]:
    definition = file.with_name(DEFINITION)
    sweep = json.loads(read_text(definition)) if definition.exists() else {}
    separator = max(",;\t", key=text.partition("\n")[0].count)  # a spreadsheet may have saved it
    rows = csv.DictReader(io.StringIO(text), delimiter=separator)
    for row in rows:
        try:
            varied = [
                f"{key} {value}" for key, value in row.items() if key not in ("seed", *COLUMNS)
            ]
            case = " ".join([sweep.get("target", "")] * named + varied).strip()
            figures = {name: float(row[name].replace(",", ".")) for name in FIGURES}
            converged = row["converged"].lower() == "true"
            observation = Observation(
                int(row["seed"]), sweep.get("backend") == "sim", converged, figures
            )
            yield Subject(case, int(row["phase"]), row["event"]), observation
        except (ValueError, TypeError, AttributeError) as error:
            raise BadInputError(
                f"{file}, line {rows.line_num}: this row cannot be read: {error}"
            ) from None
