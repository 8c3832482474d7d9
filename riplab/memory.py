"""Keeps Python's cycle collector out of loops that make many objects and few cycles."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_seldom() -> None:
    """For our own processes. Collecting during imports and at exit was a quarter of a short run."""
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)


@contextmanager
def collector_paused() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
