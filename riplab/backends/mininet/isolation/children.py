"""The lab's processes. They fork from it, so they start at once and share its memory."""

import contextlib
import gc
import os
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from riplab.backends.mininet.isolation.faults import describe, ending
from riplab.backends.mininet.isolation.namespaces import NetworkNamespace
from riplab.errors import RiplabError
from riplab_router.clock import Clock

_TIMEOUT_S, _URGENT = 30, -10
_LOG_LINES_SHOWN = 12


class Child:
    def __init__(
        self,
        name: str,
        work: Callable[[Connection], None],
        namespace: NetworkNamespace | None = None,
        log: Path | None = None,
    ) -> None:
        self.name, self._log = name, log
        self._has_ended = False
        self.connection, theirs = Pipe()
        gc.freeze()  # or a collection in the child would copy every shared page
        self.pid = os.fork()
        if self.pid == 0:
            _run_child(name, work, theirs, namespace)
        theirs.close()

    def tell(self, *message: Any) -> None:
        try:
            self.connection.send(message)
        except OSError:
            self.answer()

    def answer(self, timeout_s: float = _TIMEOUT_S) -> Any:
        """Raises RiplabError if the process has died, or hangs."""
        try:
            if not self.connection.poll(timeout_s):
                raise self._failure(f"has not answered for {timeout_s} s")
            answer = self.connection.recv()
        except (EOFError, OSError):
            status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            self._has_ended = True
            raise self._failure(ending(status) if status < 0 else "has ended") from None
        if isinstance(answer, _CrashReport):
            raise self._failure(f"crashed: {answer}")
        return answer

    def ask(self, *message: Any) -> Any:
        self.tell(*message)
        return self.answer()

    def freeze(self) -> None:
        """Stop it from writing anything more. Ending it would take locks that other labs need."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGSTOP)

    def kill(self) -> None:
        if not self._has_ended:
            os.kill(self.pid, signal.SIGKILL)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)  # and the daemons that it started
        if not self._has_ended:
            os.waitpid(self.pid, 0)
        self.connection.close()

    def _failure(self, what: str) -> RiplabError:
        message = f"{self.name} {what}"
        if self._log and self._log.exists():
            last_lines = self._log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
            message += f"\nThe end of its log, {self._log.parent.name}/{self._log.name}:\n"
            message += "\n".join(last_lines)
        return RiplabError(message)


def raise_priority() -> None:
    """Where that is allowed, so that this session's timers do not wait behind other work."""
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _URGENT)
        Path("/proc/self/autogroup").write_text(str(_URGENT))  # most kernels rank whole sessions


def await_boot(lab: Connection) -> tuple[Any, Clock, float]:
    """Wait until the lab starts this node. Returns its settings, the clock, and its start time."""
    while (message := lab.recv()) == ("ready",):
        lab.send("ready")
    _, settings, clock, booted = message
    return settings, clock, booted


class _CrashReport(str):
    pass


def _close_from(first: int) -> None:
    """In some builds `os.closerange` tries every number, and the limit may be a billion."""
    highest = max(int(each.name) for each in Path("/proc/thread-self/fd").iterdir())
    os.closerange(first, highest + 1)


def _run_child(
    name: str,
    work: Callable[[Connection], None],
    connection: Connection,
    namespace: NetworkNamespace | None,
) -> None:
    try:
        os.setsid()  # out of reach of the terminal's signals
        raise_priority()
        Path("/proc/thread-self/comm").write_bytes(name.encode()[:15])
        if namespace:
            namespace.enter()
            # A node gets none of the lab's descriptors, and low numbers for select().
            connection = Connection(os.dup2(connection.fileno(), 3))
            _close_from(4)
        work(connection)
    except RiplabError as error:
        connection.send(_CrashReport(error))
    except Exception as error:
        connection.send(_CrashReport(describe(error)))
    finally:
        os._exit(1)
