"""Puts a fault of one of the lab's processes in one line, for the caller to show."""

import signal
import sys
import traceback
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from riplab.errors import CannotRunError, RiplabError

ANOTHER_PYTHON = "Use another build of Python, such as your system's own"
_LONGEST_LINE = 200


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    words = " ".join(str(error).split())
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{Path(place.filename).name}, line {place.lineno}"
    return f"{type(error).__name__}{': ' * bool(words)}{words} ({where})"


def as_riplab_error(error: BaseException) -> RiplabError:
    if isinstance(error, RiplabError):
        return error
    if isinstance(error, ModuleNotFoundError) and error.name in sys.stdlib_module_names:
        return CannotRunError(f"this Python was built without {error.name}. {ANOTHER_PYTHON}")
    return RiplabError(f"the lab failed: {describe(error)}")


def last_error_line(lines: Iterable[str]) -> str:
    """The last line that a program printed before it ended, or before its page of help."""
    before_help = takewhile(lambda line: not line.lower().startswith("usage"), lines)
    return ["", *filter(None, map(str.strip, before_help))][-1][:_LONGEST_LINE]


def ending(status: int) -> str:
    """`status` is a process's exit status, or minus the signal that killed it."""
    if status >= 0:
        return f"ended with status {status}"
    names = {each.value: each.name for each in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"
