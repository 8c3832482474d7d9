"""Spreads work over every core."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from riplab.errors import RiplabError
from riplab.memory import collect_seldom

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def in_parallel(
    work: Callable[[Item], Outcome], items: Sequence[Item]
) -> Iterator[tuple[Item, Outcome]]:
    """Yields each item with its outcome, as they are done."""
    workers = min(cores(), len(items), _MOST_ON_WINDOWS if os.name == "nt" else len(items))
    if workers < 2 or not _has_semaphores():
        yield from ((item, work(item)) for item in items)
        return
    others = set(multiprocessing.active_children())
    scratch = tempfile.mkdtemp(prefix="riplab-")  # a worker that is killed cannot tidy its own
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (scratch,))
    try:
        with _interruptions_held():
            futures = {pool.submit(work, item): item for item in items}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    except BrokenProcessPool:
        raise RiplabError("a worker process was killed, perhaps for lack of memory") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _interruptions_held() -> Iterator[None]:
    """Ctrl-C reaches the workers too, and one that is still starting would print a traceback.

    They inherit the mask. Windows has none.
    """
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _has_semaphores() -> bool:
    """A pool needs them, and they need /dev/shm, which small containers and machines may lack."""
    try:
        multiprocessing.Semaphore()
    except OSError:
        return False
    return True


def _start_worker(scratch: str) -> None:
    tempfile.tempdir = scratch
    collect_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=[scratch], daemon=True).start()


def _end_with_parent(scratch: str) -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
