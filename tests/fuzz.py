"""Fuzzes one of our parsers with atheris, outside the test suite.

    pip install atheris
    python tests/fuzz.py TARGET [-max_total_time=120]

A finding is written to crash-*, in the current folder. It belongs in slow/test_fuzz_targets.py.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["riplab", "riplab_router"]):
    import fuzz_targets

if __name__ == "__main__":
    target = fuzz_targets.TARGETS[sys.argv.pop(1)]
    with tempfile.TemporaryDirectory() as scratch, contextlib.suppress(KeyboardInterrupt):
        corpus = Path(scratch, "corpus")
        corpus.mkdir()
        for number, seed in enumerate(target.seeds(Path(scratch))):
            (corpus / str(number)).write_bytes(seed)
        arguments = [*sys.argv, "-max_len=3000", "-timeout=10", str(corpus)]
        atheris.Setup(arguments, lambda data: target.feed(data, Path(scratch)))
        atheris.Fuzz()
