"""guard.py SCRATCH COMMAND...: runs the command for as long as standard input stays open.

The system closes that pipe however the launcher ends, SIGKILL included, and does so on macOS and
Windows too. A launcher that ends in good order writes to it first, and removes SCRATCH itself.
"""

from __future__ import annotations

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading
from functools import partial
from queue import SimpleQueue

_PR_SET_PDEATHSIG = 1


def _start(command: list[str]) -> subprocess.Popen[bytes]:
    die_with_guard = None
    if sys.platform == "linux":
        die_with_guard = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGKILL))
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=die_with_guard)


def main(scratch: str, command: list[str]) -> None:
    try:
        process = _start(command)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    signal.signal(signal.SIGTERM, lambda *_: process.kill())
    last_words: SimpleQueue[bytes] = SimpleQueue()

    def watch_launcher() -> None:
        last_words.put(os.read(0, 16))
        process.kill()

    threading.Thread(target=watch_launcher, daemon=True).start()
    process.wait()
    if not last_words.empty() and not last_words.get():
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
