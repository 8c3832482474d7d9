"""The lab's outermost process: `python -m` this module, with a socket to the caller."""

import os
import select
import signal
import sys
import types
from multiprocessing.connection import Connection

from riplab.backends.mininet import diagnosis, namespaces
from riplab.backends.mininet.children import hurry_session
from riplab.backends.mininet.server import serve
from riplab.errors import CannotRunError


def _spare_mininet_distutils() -> None:
    """It wants one class, for Open vSwitch, and importing that is a third of a lab's start-up."""
    for name in ("distutils", "distutils.version"):
        sys.modules[name] = types.ModuleType(name)
    vars(sys.modules["distutils.version"])["StrictVersion"] = None


def main() -> None:
    caller = Connection(int(sys.argv[1]))
    # The caller decides what a Ctrl-C at a shared terminal means.
    signal.signal(signal.SIGINT, lambda *_: None)
    if os.getsid(0) == os.getpid():  # an interactive lab is in the user's own session
        hurry_session()
    try:
        namespaces.leave_the_host()
    except OSError as error:
        caller.recv()
        caller.send(("error", CannotRunError(diagnosis.explain(error))))
        return
    lab = os.fork()
    if lab == 0:
        namespaces.become_init()
        _spare_mininet_distutils()
        serve(caller)
        os._exit(0)
    # Whichever goes first, the caller or the lab, takes everything with it.
    ends = select.poll()
    ends.register(caller.fileno(), select.POLLRDHUP)
    ends.register(os.pidfd_open(lab), select.POLLIN)
    ends.poll()
    os.kill(lab, signal.SIGKILL)
    os.waitpid(lab, 0)


if __name__ == "__main__":
    main()
