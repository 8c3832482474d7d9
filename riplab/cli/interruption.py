"""Ends riplab with status 130 and no traceback, wherever Ctrl-C or SIGTERM lands.

Python raises KeyboardInterrupt in whatever happens to be running, and not every place passes it on:

- An import may swallow it, turn it into another error, or leave an extension half made.
- A finalizer or a weak reference's callback prints it and carries on.
- Once it has passed through eval() or exec() of a string, as in the making of a named tuple or a
  dataclass, CPython counts it as unhandled even if it is caught. `python -m` then ends by SIGINT.
- While Python shuts down there is no handler at all.
"""

import _thread
import atexit
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

STATUS = 130
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_RETRY_S = 0.01
_IMPORT_PATIENCE_S = 2  # a user's script may import something that never returns


@contextmanager
def interruptible() -> Iterator[None]:
    """Goes around the whole program, since it also decides how the process ends."""
    handler = _Handler()
    atexit.register(handler.at_exit)  # before the libraries' own, so that it runs after them
    sys.unraisablehook = handler.on_unraisable
    try:
        try:
            for number in _SIGNALS:
                signal.signal(number, handler.on_signal)
            yield
        finally:
            handler.is_over = True
    except BaseException:
        if handler.first_at is None:
            raise
        sys.exit(STATUS)


class _Handler:
    def __init__(self) -> None:
        self.first_at: float | None = None
        self.is_over = False
        self._usual_hook = sys.unraisablehook
        self._is_retrying = False

    def on_signal(self, number: int, frame: FrameType | None) -> None:
        is_retry, self._is_retrying = self._is_retrying, False
        if self.first_at is None:
            self.first_at = time.monotonic()
        if self.is_over:
            if not is_retry:  # Python may be waiting for a thread, and the user is not
                _leave()
        elif _is_importing(frame) and time.monotonic() < self.first_at + _IMPORT_PATIENCE_S:
            self._retry()
        else:
            raise KeyboardInterrupt

    def on_unraisable(self, lost: "sys.UnraisableHookArgs") -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):
            self._retry()
        else:
            self._usual_hook(lost)

    def at_exit(self) -> None:
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)  # the work is done, so its status stands
        if self.first_at is not None:
            _leave()

    def _retry(self) -> None:
        self._is_retrying = True
        # threading's own start would wait for the thread, and be interrupted by it.
        _thread.start_new_thread(_interrupt_soon, ())


def _interrupt_soon() -> None:
    time.sleep(_RETRY_S)
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # a real signal also ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


def _leave() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):  # it may be closed, or in the middle of a write
            stream.flush()
    os._exit(STATUS)
