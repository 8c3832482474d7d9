"""Moves a benchmark into namespaces of its own, which have no uplink."""

import os
import sys

from riplab.backends.mininet.isolation import namespaces


def enter_sandbox() -> None:
    """Returns in a child, whose end takes all that it made with it."""
    namespaces.unshare_all()
    if child := os.fork():
        sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    namespaces.become_init()
