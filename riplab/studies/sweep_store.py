"""A sweep's folder. runs.jsonl has a line for each finished run; sweep.csv is made from it."""

import hashlib
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from riplab.errors import BadInputError
from riplab.model.claims import FIGURES
from riplab.runfolder.layout import FORMAT
from riplab.runfolder.reading import read_lines
from riplab.runfolder.writing import write_csv, write_json
from riplab.studies.cases import Case

DEFINITION, RUNS, TABLE = "sweep.json", "runs.jsonl", "sweep.csv"
COLUMNS = ("phase", "event", "converged", *FIGURES, "counted")

Phases = list[dict[str, Any]]


def definition_of(target: str, cases: Sequence[Case], backend: str) -> dict[str, Any]:
    """What a sweep must share with another to carry it on."""
    described = json.dumps([(case.values, case.plan.document) for case in cases])
    return {
        "format": FORMAT,
        "target": Path(target).name,
        "backend": backend,
        "cases": [case.values for case in cases],
        "digest": hashlib.sha256(described.encode()).hexdigest(),
    }


def _read_definition(folder: Path) -> Any:
    try:
        return json.loads((folder / DEFINITION).read_bytes())
    except (OSError, ValueError):
        return {}


def _is_same(stored: Any, definition: Mapping[str, Any]) -> bool:
    return isinstance(stored, dict) and all(stored.get(k) == v for k, v in definition.items())


def find_unfinished(definition: Mapping[str, Any]) -> Path | None:
    for path in sorted(Path("results").glob(f"*/{DEFINITION}"), reverse=True):
        stored = _read_definition(path.parent)
        if _is_same(stored, definition) and not stored.get("finished"):
            return path.parent
    return None


class SweepStore:
    def __init__(self, folder: Path, definition: Mapping[str, Any]) -> None:
        self.folder = folder
        self.runs: dict[tuple[int, int], Phases] = {}  # by case number and seed
        self._definition = definition
        self._header = ["seed", *definition["cases"][0], *COLUMNS]

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Loads what is there. However it is left, sweep.csv then holds every run, in order."""
        in_use = any((self.folder / name).exists() for name in (DEFINITION, RUNS, TABLE))
        if in_use and not _is_same(_read_definition(self.folder), self._definition):
            raise BadInputError(
                f"{self.folder} holds a different sweep, which is never overwritten; "
                "use another --out"
            )
        self._mark(finished=False)
        with (self.folder / RUNS).open("ab") as self._log:
            self._lock()
            self.runs = dict(read_lines(self.folder / RUNS, _read_run))
            self._log.truncate((self.folder / RUNS).read_bytes().rfind(b"\n") + 1)
            self._rewrite_table()
            try:
                yield
            finally:
                self._rewrite_table()
        self._mark(finished=True)

    def add(self, runs: Mapping[tuple[int, int], Phases]) -> None:
        records = ({"case": case, "seed": seed, "phases": runs[case, seed]} for case, seed in runs)
        self._log.write("".join(json.dumps(each) + "\n" for each in records).encode())
        self._log.flush()
        self.runs |= runs
        write_csv(self.folder / TABLE, self._rows(runs), mode="a")

    def _mark(self, *, finished: bool) -> None:
        scratch = self.folder / f"{DEFINITION}.new"
        write_json(scratch, {**self._definition, "finished": finished})
        scratch.replace(self.folder / DEFINITION)

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._log, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise BadInputError(f"another sweep is at work in {self.folder}") from None

    def _rewrite_table(self) -> None:
        write_csv(self.folder / TABLE, [self._header, *self._rows(sorted(self.runs))], mode="w")

    def _rows(self, keys: Iterable[tuple[int, int]]) -> Iterator[list[Any]]:
        for case, seed in keys:
            values = self._definition["cases"][case].values()
            for phase in self.runs[case, seed]:
                yield [seed, *values, *(phase[column] for column in COLUMNS)]


def _read_run(record: Any) -> tuple[tuple[int, int], Phases]:
    return (record["case"], record["seed"]), record["phases"]
