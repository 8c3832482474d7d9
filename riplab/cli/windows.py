"""What the command line must do for itself on Windows, because the shells there do not."""

import codecs
import glob
import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from riplab.user_shell import Shell, user_shell


def expanded(arguments: Iterable[str]) -> list[str]:
    """Expands ~ and wildcards. Quotes are gone by now, so the name of a real file is left alone.

    Typer would also expand variables, and take `lab[1].yaml` for a pattern that finds `lab1.yaml`.
    Only `analyze`, which takes several files, reads brackets so.
    """
    words: list[str] = []
    for word in arguments:
        if os.path.lexists(word):
            words.append(word)
        else:
            name = os.path.expanduser(word)  # noqa: PTH111 (a word need not be a path)
            pattern = name if words[:1] == ["analyze"] else name.replace("[", "[[]")
            words += sorted(glob.glob(pattern, recursive=True)) or [name]  # noqa: PTH207
    return words


def redirected_encoding(stream: TextIO) -> str | None:
    """What the reader of a file or pipe expects, or None to keep Python's choice.

    That choice is the ANSI code page, which lacks most letters and which no shell reads.
    """
    if sys.platform == "win32":
        import ctypes

        if stream.isatty() or sys.flags.utf8_mode or os.environ.get("PYTHONIOENCODING"):
            return None
        if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) or user_shell() is Shell.SH:
            return "utf-8"
        with suppress(LookupError):  # with no console the page is 0
            return codecs.lookup(f"cp{ctypes.WinDLL('kernel32').GetConsoleOutputCP()}").name
    return None
