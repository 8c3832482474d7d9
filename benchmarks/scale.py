"""Large networks, with the memory that they take: python -m benchmarks.scale [mininet] [sim]

Memory is the largest fall in what the kernel has available, so it includes the kernel's own.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.table import RIPLAB, print_table

RUNS = {"mininet": ["grid:14"], "sim": ["grid:25x40", "--event", "down net1"]}


def _available_gigabytes() -> float:
    return int(Path("/proc/meminfo").read_text().partition("MemAvailable:")[2].split()[0]) / 1e6


def _measure(backend: str) -> list[str]:
    with tempfile.TemporaryDirectory() as out:
        command = [*RIPLAB, "run", *RUNS[backend], "--backend", backend, "--out", out]
        began, before = time.perf_counter(), _available_gigabytes()
        least = before
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                least = min(least, _available_gigabytes())
                time.sleep(0.2)
        if run.returncode:
            sys.exit(f"{' '.join(RUNS[backend])} failed")
        seconds = time.perf_counter() - began
        result = json.loads(next(Path(out).rglob("result.json")).read_bytes())
    tables = result["phases"][-1]["tables"]
    where = f"Mininet, speed {result['speed']:g}" if backend == "mininet" else "simulator"
    events = " and ".join(phase["event"] for phase in result["phases"])
    sizes = (f"{len(tables):,}", f"{sum(map(len, tables.values())):,}")
    return [
        f"`{RUNS[backend][0]}`: {events}",
        where,
        *sizes,
        f"{seconds:.0f} s",
        f"{before - least:.1f} GB",
    ]


def main() -> None:
    rows = [_measure(backend) for backend in sys.argv[1:] or RUNS]
    print_table(("Run", "On", "Routers", "Routes", "Takes", "Memory"), rows)


if __name__ == "__main__":
    main()
