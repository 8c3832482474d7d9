"""A sweep's folder. runs.jsonl has a line for each finished run; sweep.csv is made from it.

routes.jsonl has each distinct set of tables once.
"""

import hashlib
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from riplab.errors import BadInputError
from riplab.runfolder.layout import FORMAT
from riplab.runfolder.reading import read_lines
from riplab.runfolder.writing import write_csv, write_json
from riplab.studies.cases import Case
from riplab.studies.run_records import Phase, Record, is_whole, up_to_date

DEFINITION, RUNS, TABLE, ROUTES = "sweep.json", "runs.jsonl", "sweep.csv", "routes.jsonl"
COLUMNS = (
    "phase", "event", "converged", "convergence_s", "forwarding_s", "loop_s", "blackhole_s",
    "messages", "bytes", "counted", "advertised_s", "ongoing", "cut_short", "judged", "routes",
    "tables", "claims_failed",
)  # fmt: skip
BETWEEN_ITEMS = " | "

Phases = list[Phase]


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
    def __init__(self, folder: Path, definition: Mapping[str, Any], cases: Sequence[Case]) -> None:
        self.folder = folder
        self._digests: set[str] = set()
        self._subjects = {
            "claims": [{claim.text: claim.measure for claim in c.plan.claims} for c in cases],
            "destinations": [
                {each.name: prefix for prefix, each in case.plan.topology.destinations.items()}
                for case in cases
            ],
        }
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
            for path in (self.folder / RUNS, self.folder / ROUTES):
                with path.open("ab") as file:
                    file.truncate(path.read_bytes().rfind(b"\n") + 1)
            self._digests = set(read_lines(self.folder / ROUTES, lambda each: each["tables"]))
            self._rewrite_table()
            try:
                yield
            finally:
                self._rewrite_table()
        self._mark(finished=True)

    def forget_unclear(self, *, claims_matter: bool) -> None:
        """Runs of the first release do not show their claims, or why they did not converge."""
        self.runs = {
            key: phases
            for key, phases in self.runs.items()
            if all(is_whole(each) or (each["converged"] and not claims_matter) for each in phases)
        }

    def add(self, made: Mapping[tuple[int, int], Record]) -> None:
        tables = {
            digest: each for record in made.values() for digest, each in record.tables.items()
        }
        with (self.folder / ROUTES).open("ab") as file:
            for digest in sorted(tables.keys() - self._digests):
                file.write(
                    json.dumps({"tables": digest, "metrics": tables[digest]}).encode() + b"\n"
                )
        self._digests.update(tables)
        runs = {key: record.phases for key, record in made.items()}
        records = ({"case": case, "seed": seed, "phases": runs[case, seed]} for case, seed in runs)
        self._log.write("".join(json.dumps(each) + "\n" for each in records).encode())
        self._log.flush()
        self.runs |= runs
        write_csv(self.folder / TABLE, self._rows(runs), mode="a")

    def _mark(self, *, finished: bool) -> None:
        scratch = self.folder / f"{DEFINITION}.new"
        write_json(scratch, {**self._definition, **self._subjects, "finished": finished})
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
                yield [seed, *values, *(_cell(phase[column]) for column in COLUMNS)]


def _cell(value: Any) -> Any:
    return BETWEEN_ITEMS.join(value) if isinstance(value, list) else value


def _read_run(record: Any) -> tuple[tuple[int, int], Phases]:
    return (record["case"], record["seed"]), list(map(up_to_date, record["phases"]))
