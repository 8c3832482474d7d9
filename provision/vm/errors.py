"""Failures that end the command with one line, and riplab's exit status for each."""

from __future__ import annotations

import signal
from collections.abc import Callable

from provision.vm.terminal import say


class VmError(Exception):
    """This machine cannot run it."""

    status = 3


class BadInputError(VmError):
    status = 2


class _Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


def exit_status_of(command: Callable[[], int]) -> int:
    """Runs `command`. A signal unwinds it as an error does, so that it cleans up."""
    numbers = [
        getattr(signal, name)
        for name in ("SIGINT", "SIGTERM", "SIGHUP")
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN
    ]

    def stop(number: int, _frame: object) -> None:
        for each in numbers:  # a second Ctrl-C would cut the clean-up short
            signal.signal(each, signal.SIG_IGN)
        raise _Stopped(number)

    for number in numbers:
        signal.signal(number, stop)
    try:
        return command()
    except _Stopped as stopped:
        say("interrupted")
        return 128 + stopped.number
    except VmError as error:
        say(str(error))
        return error.status
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return VmError.status
