"""The files of a run folder. docs/run-folder.md describes their contents."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

FORMAT = 1
# A run whose timers were later than this, in protocol seconds, is not trusted.
LAG_TOLERANCE = 1.0

MANIFEST = "run.json"
SCENARIO = "scenario.json"
JOURNAL = "events.jsonl"
CAPTURE = "capture.pcapng"
FORWARDING = "forwarding.jsonl"
RESULT = "result.json"
REPLAY = "replay.html"
LOGS = "logs"
TABLES = "tables"


@dataclass(frozen=True, kw_only=True)
class Manifest:
    name: str
    variant: str
    backend: str
    speed: float
    seed: int
    title: str = ""
    source: str = ""
    position: int = 0  # among the runs that were started together
    notes: tuple[str, ...] = ()


def file_name(name: str) -> str:
    """A name that any file system takes, even one that ignores case, and that no other gives."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,59}", name):
        return name
    readable = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII).strip("-")[:40] or "x"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def account_path(folder: Path, node: str) -> Path:
    return folder / TABLES / f"{file_name(node)}.jsonl"


def log_path(folder: Path, router: str) -> Path:
    return folder / LOGS / f"{file_name(router)}.jsonl"
