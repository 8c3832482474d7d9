"""thesis.json: what marks a folder as the thesis's, and what its runs cannot say themselves."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from riplab.analysis.result import Result
from riplab.errors import BadInputError
from riplab.runfolder.writing import write_json

_FILE = "thesis.json"


@dataclass
class Conditions:
    settings: list[str] = field(default_factory=list)  # each `--set`, as typed
    left_out: list[str] = field(default_factory=list)  # sentences

    @property
    def remarks(self) -> list[str]:
        changed = f"These are not the thesis's settings: {' '.join(self.settings)}"
        return [changed] * bool(self.settings) + self.left_out

    def write(self, out: Path) -> None:
        write_json(out / _FILE, asdict(self))


def read_conditions(out: Path) -> Conditions | None:
    if not (path := out / _FILE).is_file():
        return None
    try:
        document = json.loads(path.read_bytes())
        return Conditions(*([str(s) for s in document[key]] for key in ("settings", "left_out")))
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        line, cause = getattr(error, "lineno", 1), getattr(error, "msg", "a key is missing")
        raise BadInputError(f"{path}, line {line}: cannot be read: {cause}") from None


def where_it_ran(results: Mapping[Path, Result]) -> str:
    first = next(iter(results.values()))
    place = "in the simulator" if first["backend"] == "sim" else "on Mininet"
    return f"{place} with seed {first['seed']}"
