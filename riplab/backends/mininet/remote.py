"""The caller's handle on a lab in its own namespaces."""

import socket
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from riplab.backends.driver import Driver, Progress
from riplab.errors import CannotRunError, RiplabError
from riplab.model.plan import Plan


class Sandbox:
    """Calls do not block, so one thread can run many. The first call is the building."""

    def __init__(
        self,
        build: Callable[[Progress], object],
        progress: Progress | None = None,
        *,
        interactive: bool = False,
    ) -> None:
        """`build` runs inside, and makes what later calls act on. An `interactive` sandbox
        shares the terminal.
        """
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
        self._send(build)

    def call(self, function: Callable[..., object], *arguments: Any) -> None:
        """Start `function(built, *arguments)` inside."""
        self.busy = True
        self._send((function, arguments))

    def read(self) -> Any:
        """Wait for one message. Returns or raises what the call did."""
        try:
            kind, content = self.connection.recv()
        except (EOFError, OSError):
            kind, content = "error", RiplabError("the lab's process was killed")
        self.busy = kind == "progress"
        if kind == "error":
            raise content
        if self.busy and self._progress:
            self._progress(*content)
        return content

    def result(self) -> Any:
        """Wait for the call to end."""
        content = None
        while self.busy:
            content = self.read()
        return content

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


class RemoteLab(Sandbox):
    """Calls act on the lab's Driver."""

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
        if sys.platform == "linux":
            from riplab.backends.mininet.limits import check_limits

            check_limits(plan.topology)
        build = partial(_build_lab, plan, folder.absolute(), speed, seed)
        super().__init__(build, progress, interactive=interactive)


def _build_lab(plan: Plan, folder: Path, speed: float, seed: int, progress: Progress) -> Driver:
    # Mininet is loaded only inside, where it cannot touch the host.
    from riplab.backends.mininet.backend import MininetBackend

    return Driver(plan, MininetBackend(plan, folder, speed, seed), folder, progress)
