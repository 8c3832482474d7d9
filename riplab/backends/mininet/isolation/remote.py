"""The caller's handle on a lab in its own namespaces."""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from riplab.backends.driver import Driver, Progress
from riplab.backends.mininet.isolation.faults import ending, last_error_line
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
        # What Python itself prints as it fails becomes the cause, in place of a traceback.
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            # -P keeps a user's own modules in the current folder from shadowing others.
            arguments = ["-P", "-m", f"{__package__}.sandbox", str(theirs.fileno())]
            try:
                self._sandbox = subprocess.Popen(
                    [sys.executable or "", *arguments],
                    pass_fds=[theirs.fileno()],
                    stdin=None if interactive else subprocess.DEVNULL,
                    stdout=None if interactive else subprocess.DEVNULL,
                    stderr=None if interactive else self._printed,
                    start_new_session=not interactive,
                )
            except OSError as error:
                self.hang_up()
                self._printed.close()
                python = sys.executable or "this Python does not know its own path"
                raise CannotRunError(
                    f"the lab's process cannot be started ({python}): {error.strerror}"
                ) from None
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
            kind, content = "error", RiplabError(f"the lab's process {self._ending()}")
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
        self._printed.close()

    def _ending(self) -> str:
        self.hang_up()
        status = self._sandbox.wait()
        how = ending(128 - status if status > 128 else status)
        if self._printed.closed:
            return how
        self._printed.seek(0)
        cause = last_error_line(self._printed.read().decode(errors="replace").splitlines())
        return f"{how}: {cause}" if cause else how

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
            from riplab.backends.mininet.isolation.limits import check_limits

            check_limits(plan.topology)
        build = partial(_build_lab, plan, folder.absolute(), speed, seed)
        super().__init__(build, progress, interactive=interactive)


def _build_lab(plan: Plan, folder: Path, speed: float, seed: int, progress: Progress) -> Driver:
    # Mininet is loaded only inside, where it cannot touch the host.
    from riplab.backends.mininet.backend import MininetBackend

    return Driver(plan, MininetBackend(plan, folder, speed, seed), folder, progress)
