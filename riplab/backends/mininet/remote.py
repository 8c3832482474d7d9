"""The caller's handle on a lab in its own namespaces."""

import socket
import subprocess
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from riplab.backends.driver import Progress
from riplab.errors import CannotRunError, RiplabError
from riplab.model.plan import Plan


class RemoteLab:
    """Calls do not block, so one thread can run many labs. The first call is the building."""

    def __init__(
        self,
        plan: Plan,
        folder: Path,
        speed: float,
        seed: int,
        progress: Progress | None = None,
        *,
        interactive: bool = False,
    ) -> None:
        """An `interactive` lab shares the terminal."""
        if sys.platform != "linux":
            raise CannotRunError(f"Mininet needs Linux's namespaces, and this is {sys.platform}")
        self.busy = True
        self._progress = progress
        ours, theirs = socket.socketpair()
        self.connection = Connection(ours.detach())
        with theirs:
            # -P keeps a user's own modules in the current folder from shadowing others.
            command = [sys.executable, "-P", "-m", f"{__package__}.sandbox", str(theirs.fileno())]
            self._sandbox = subprocess.Popen(
                command,
                pass_fds=[theirs.fileno()],
                stdin=None if interactive else subprocess.DEVNULL,
                stdout=None if interactive else subprocess.DEVNULL,
                start_new_session=not interactive,
            )
        self._send((plan, folder.absolute(), speed, seed))

    def call(self, function: Callable[..., None], *arguments: Any) -> None:
        """Start `function(driver, *arguments)` in the lab."""
        self.busy = True
        self._send((function, arguments))

    def read(self) -> None:
        """Wait for one message. Raises what the call raised."""
        try:
            kind, content = self.connection.recv()
        except (EOFError, OSError):
            kind, content = "error", RiplabError("the lab's process was killed")
        self.busy = kind == "progress"
        if kind == "error":
            raise content
        if self.busy and self._progress:
            self._progress(*content)

    def hang_up(self) -> None:
        """Ends the lab, at any stage. Its files are always complete up to a moment ago."""
        self.connection.close()

    def close(self) -> None:
        self.hang_up()
        self._sandbox.wait()

    def _send(self, message: object) -> None:
        try:
            self.connection.send(message)
        except OSError:
            self.read()
