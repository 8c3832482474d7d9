"""The lab's outermost process: `python -m` this module, with a socket to the caller.

It ends as the lab did, with 128 added to the number of a signal, as a shell would say it.
"""

import os
import select
import signal
import socket
import sys
import types
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

from riplab.backends.mininet.isolation import diagnosis, faults
from riplab.backends.mininet.isolation.server import serve
from riplab.errors import CannotRunError


def _stub_distutils() -> None:
    """Mininet wants one class of it, for Open vSwitch, and that import is a third of start-up."""
    for name in ("distutils", "distutils.version"):
        sys.modules[name] = types.ModuleType(name)
    vars(sys.modules["distutils.version"])["StrictVersion"] = None


def _check_python() -> None:
    """Some builds of Python lack modules that the lab needs."""
    lacking = [f"socket.{n}" for n in ("AF_NETLINK", "AF_PACKET") if not hasattr(socket, n)]
    try:
        import ctypes

        ctypes.CDLL(None)  # a statically linked Python has the module, and cannot use it
    except (ImportError, OSError):
        lacking.append("a working ctypes")
    if lacking:
        raise CannotRunError(
            f"this Python was built without {' and '.join(lacking)}. {faults.ANOTHER_PYTHON}"
        )


def _start_lab(caller: Connection) -> tuple[int, int]:
    """Returns its PID, and a pipe that closes when it ends. Many builds lack `os.pidfd_open`."""
    _check_python()
    from riplab.backends.mininet.isolation import namespaces
    from riplab.backends.mininet.isolation.children import raise_priority

    if os.getsid(0) == os.getpid():  # an interactive lab is in the user's own session
        raise_priority()
    try:
        namespaces.unshare_all()
    except OSError as error:
        raise CannotRunError(diagnosis.explain(error)) from None
    watched, held = os.pipe()
    if lab := os.fork():
        os.close(held)
        return lab, watched
    try:
        namespaces.become_init()
        _stub_distutils()
        serve(caller)
    except BaseException as error:
        _give_up(caller, error)
    os._exit(0)


def _give_up(caller: Connection, error: BaseException) -> NoReturn:
    with suppress(EOFError, OSError):  # the caller has gone
        caller.send(("error", faults.as_riplab_error(error)))
    os._exit(1)


def main() -> None:
    caller = Connection(int(sys.argv[1]))
    # The caller decides what a Ctrl-C at a shared terminal means.
    signal.signal(signal.SIGINT, lambda *_: None)
    try:
        lab, watched = _start_lab(caller)
    except Exception as error:
        with suppress(EOFError, OSError):
            caller.recv_bytes()  # what to build, which the caller may still be sending
        _give_up(caller, error)
    # Whichever goes first, the caller or the lab, takes everything with it.
    ends = select.poll()
    for descriptor in (caller.fileno(), watched):
        ends.register(descriptor, select.POLLHUP)
    ends.poll()
    os.kill(lab, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(lab, 0)[1])
    sys.exit(status if status >= 0 else 128 - status)


if __name__ == "__main__":
    main()
