"""Each benchmark prints its figures as a Markdown table, which docs/performance.md takes over."""

import shlex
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
    done = subprocess.run(command, check=False, capture_output=True)
    seconds = time.perf_counter() - began
    if done.returncode:
        sys.stderr.buffer.write(done.stdout + done.stderr)
        sys.exit(f"{shlex.join(map(str, command))} exited with {done.returncode}")
    return seconds, done.stdout
