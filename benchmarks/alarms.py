"""How often `riplab compare` raises a false alarm, and how often it finds a real regression.

    python -m benchmarks.alarms [COMPARISONS]

It sweeps a ring once for each kind of router, and then compares samples of those runs.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from copy import copy
from dataclasses import replace
from pathlib import Path
from random import Random

from riplab.studies.baselines import Baseline, read_baseline
from riplab.studies.compare import compare

RUNS, SAMPLES, TOLERANCE = 3000, (5, 20, 50, 200), 0.05
RING = ("ring:5", "--event", "down net1")
ROUTERS = {
    "usual": (),
    "slower": ("update=36",),
    "twice as slow": ("update=60", "timeout=360"),
    "held": ("hold_down=60",),
    "looping": ("split_horizon=none", "triggered_updates=off"),
}
# The new side's runs: which router, and for what share of them.
CHANGES = {
    "none": ("usual", 0.0),
    "`update` from 30 to 36 s": ("slower", 1.0),
    "`update` from 30 to 60 s": ("twice as slow", 1.0),
    "one run in ten waits out a hold-down": ("held", 0.1),
    "one run in ten loops": ("looping", 0.1),
}


def sweep(folder: Path, settings: tuple[str, ...]) -> Baseline:
    options = [word for each in settings for word in ("--set", each)]
    command = [sys.executable, "-m", "riplab", "sweep", *RING, *options, "--seeds", str(RUNS)]
    subprocess.run([*command, "--out", str(folder)], check=True, capture_output=True)
    return read_baseline(folder)


def sample(runs: list[tuple[Baseline, int]], first_seed: int) -> Baseline:
    drawn = copy(runs[0][0])
    drawn.phases = {
        subject: [
            replace(source.phases[subject][index], seed=seed)
            for seed, (source, index) in enumerate(runs, first_seed)
        ]
        for subject in drawn.phases
    }
    return drawn


def outcomes(
    usual: Baseline, other: Baseline, share: float, seeds: int, comparisons: int
) -> Counter[str]:
    """No run is on both sides. Half the comparisons are paired by seed, and half are not."""
    random, found = Random(seeds), Counter[str]()
    failures = list(other.phases.values())[-1]
    looping = [n for n, each in enumerate(failures) if each.phase["loop_s"]]
    for number in range(comparisons):
        drawn = random.sample(range(RUNS), 2 * seeds)
        old = [(usual, index) for index in drawn[:seeds]]
        new = [
            (other, random.choice(looping) if looping and share < 1 else index)
            if random.random() < share
            else (usual, index)
            for index in drawn[seeds:]
        ]
        rows = compare(sample(old, 0), sample(new, seeds * (number % 2)), TOLERANCE)
        verdicts = {each.verdict for each in rows}
        found[next((each for each in ("regression", "undecided") if each in verdicts), "")] += 1
    return found


def main(comparisons: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sweeps = {name: sweep(Path(scratch, name), each) for name, each in ROUTERS.items()}
    print("| Change |", " | ".join(f"{each} seeds" for each in SAMPLES), "|")
    for name, (router, share) in CHANGES.items():
        cells = []
        for seeds in SAMPLES:
            found = outcomes(sweeps["usual"], sweeps[router], share, seeds, comparisons)
            shares = (found[each] / comparisons for each in ("regression", "undecided"))
            cells.append("{:.1%} ({:.0%})".format(*shares))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
