"""Opens a run folder, whether its run finished or not."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from functools import lru_cache, partial
from ipaddress import ip_address, ip_network
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from riplab.errors import BadInputError
from riplab.model.events import Event
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.runfolder import layout
from riplab.runfolder.layout import Manifest
from riplab.scenario.resolving.events import resolve_event
from riplab.scenario.resolving.plan import resolve
from riplab.scenario.syntax.places import FaultError

T = TypeVar("T")
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, FaultError, RecursionError)


class PlayedEvent(NamedTuple):
    t: float
    event: Event
    probe_number: int | None


class RouteEvent(NamedTuple):
    t: float
    router: str
    prefix: str
    via: int | None
    also_via: tuple[int, ...] = ()  # further next hops of equal cost
    line: int = 0  # in its file


@dataclass
class Run:
    folder: Path
    manifest: Manifest
    plan: Plan
    epoch_ns: int = 0
    events: list[PlayedEvent] = field(default_factory=list)
    verdicts: list[tuple[float, bool]] = field(default_factory=list)  # (t, settled)
    end: float | None = None
    lag_s: float | None = None
    problem: str = ""
    # How many of each the run recorded, at least. The first release did not say.
    frames: int | None = None
    route_lines: int = 0
    downloads: dict[int, dict[str, Any]] = field(default_factory=dict)  # by probe number

    def protocol_time(self, time_ns: int) -> float:
        return round((time_ns - self.epoch_ns) * self.manifest.speed / 1e9, 6)

    def follow(self, record: Any, event_of: Callable[[Any], Event]) -> None:
        """Take in a line of the journal."""
        match record["kind"]:
            case "start":
                self.epoch_ns = int(record["epoch_ns"])
            case "event":
                event = event_of(record["event"])
                self.events.append(PlayedEvent(float(record["t"]), event, record.get("probe")))
            case "settled" | "unsettled":
                self.verdicts.append((float(record["t"]), record["kind"] == "settled"))
            case "fetched":
                keys = ("bytes", "sha256", "wall_s", "problem")
                self.downloads[record["probe"]] = {key: record[key] for key in keys}
            case "end":
                self.end, self.lag_s = float(record["t"]), record["lag_s"]
                if "frames" in record:
                    self.frames, self.route_lines = int(record["frames"]), int(record["routes"])
            case "failed":
                self.problem = self.problem or str(record["problem"])

    def probes(self, kind: type[T]) -> list[tuple[float, T, int]]:
        """Those of one class, each with its time and number."""
        return [(t, e, number) for t, e, number in self.events if isinstance(e, kind) and number]

    def route_events(self) -> list[RouteEvent]:
        prefixes: set[str] = set()

        def read(record: Any, line: int) -> RouteEvent:
            via = [_address(each) for each in record["via"]]
            if record["prefix"] not in prefixes:
                prefixes.add(str(ip_network(record["prefix"])))
            if record["router"] not in self.plan.topology.routers:
                raise KeyError(record["router"])
            subject = (float(record["t"]), record["router"], record["prefix"])
            return RouteEvent(*subject, via[0] if via else None, tuple(via[1:]), line)

        # Software routers append their own, so the file may be a little out of order.
        found = _read_numbered(self.folder / layout.FORWARDING, read)
        return sorted(found, key=lambda each: each.t)


@lru_cache(maxsize=4096)
def _address(text: str) -> int:
    return int(ip_address(text))


def find_runs(path: Path) -> list[Path]:
    """The run folders at or below `path`, which may also be a file in one."""
    if path.is_file() and (path.parent / layout.MANIFEST).is_file():
        return [path.parent]
    if not path.exists():
        raise BadInputError(f"{path}: there is no such file or folder")
    found = sorted(each.parent for each in path.rglob(layout.MANIFEST))
    if not found:
        raise BadInputError(f"{path}: this is no run folder, and has none below it")
    return found


def read_manifest(folder: Path) -> Manifest:
    return _read_json(folder / layout.MANIFEST, _manifest)


def read_run(folder: Path, plan: Plan | None = None) -> Run:
    """Whoever has just made the run may give its `plan`, which saves resolving it again."""
    run = Run(folder, read_manifest(folder), plan or _read_json(folder / layout.SCENARIO, resolve))
    state = NetworkState(run.plan.topology)
    event_of = partial(resolve_event, state=state)
    list(read_lines(folder / layout.JOURNAL, lambda record: run.follow(record, event_of)))
    if run.end is None and not run.problem:
        run.problem = "the run was killed before its end"
    return run


def _manifest(document: Any) -> Manifest:
    if document["format"] != layout.FORMAT:
        raise ValueError(f"format {document['format']} needs a newer riplab")
    known = {each.name: document[each.name] for each in fields(Manifest) if each.name in document}
    if not known["speed"] > 0:
        raise ValueError("speed is not positive")
    return Manifest(**known)


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}") from None


def _read_json(path: Path, read: Callable[[Any], T]) -> T:
    try:
        return read(json.loads(_read_bytes(path)))
    except _DAMAGE as error:
        raise _damaged(path, getattr(error, "lineno", 1), error) from None


def read_lines(path: Path, read: Callable[[Any], T]) -> Iterator[T]:
    """Reads one JSON value a line. A last line without its newline was cut short, and is left."""
    return _read_numbered(path, lambda record, _: read(record))


def _read_numbered(path: Path, read: Callable[[Any, int], T]) -> Iterator[T]:
    lines = _read_bytes(path).decode("utf-8-sig", errors="replace").split("\n")[:-1]
    decode = json.JSONDecoder().decode
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield read(decode(line), number)
        except _DAMAGE as error:
            raise _damaged(path, number, error) from None


def _damaged(path: Path, line: int, error: Exception) -> BadInputError:
    cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
    return BadInputError(f"{path}, line {line}: cannot be read: {getattr(error, 'msg', cause)}")
