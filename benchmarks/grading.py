"""How long grading takes: python -m benchmarks.grading"""

import tempfile
from concurrent.futures import ThreadPoolExecutor

from benchmarks.table import RIPLAB, print_table, timed


def _grade(protocol: str, *options: str) -> str:
    with tempfile.TemporaryDirectory() as out:
        chosen = ("--protocol", protocol)
        seconds, _ = timed(
            *RIPLAB, "grade", *chosen, *options, "--out", out, "--", *RIPLAB, "router"
        )
    return f"{seconds:.0f} s"


def main() -> None:
    protocols = ("rip", "ripng", "text")
    fast = list(map(_grade, protocols))
    with ThreadPoolExecutor() as pool:  # these only wait
        slow = list(pool.map(lambda each: _grade(each, "--speed", "1"), protocols))
    headings = ("Protocol", "A router that honours the speed", "At real timers")
    print_table(headings, zip(protocols, fast, slow, strict=True))


if __name__ == "__main__":
    main()
