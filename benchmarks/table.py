"""Each benchmark prints its figures as a Markdown table, which docs/performance.md takes over."""

import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

RIPLAB = (sys.executable, "-m", "riplab")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def timed(*command: str | Path) -> tuple[float, bytes]:
    began = time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True).stdout
    return time.perf_counter() - began, output
