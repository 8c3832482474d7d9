"""Commands as the user must type them, so that each one riplab prints can be pasted."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from riplab.user_shell import Shell, ancestors, user_shell

# Neither Windows shell gives these a meaning. PowerShell splits an option such as -a.b at its dot.
_PLAIN_ON_WINDOWS = re.compile(r"--?[\w-]*|[\w.\\/][\w.\\/:=+~-]*", re.ASCII)
_PLAIN_PART = re.compile(r"[\w.-]*", re.ASCII)
_UNPRINTABLE = re.compile(r"([\x01-\x09\x0b-\x1f\x7f-\x9f\udc80-\udcff]+)")
_POWERSHELL_QUOTES = re.compile("['\u2018-\u201b]")  # it takes the typographic ones too


def command_line(words: Sequence[str | Path], shell: Shell | None = None) -> str:
    """A program and its arguments, quoted for `shell`, which by default is the user's."""
    shell = shell or user_shell()
    texts = [_as_text(word) for word in words]
    if shell is Shell.SH:
        return " ".join(map(_for_sh, texts))
    if shell is Shell.CMD:
        return " ".join(map(_for_cmd, texts))
    line = " ".join(_for_powershell(text, shell) for text in texts)
    return f"& {line}" if line.startswith("'") else line  # or it would only echo the name


def riplab_command(*arguments: str | Path) -> str:
    """`riplab ARGUMENTS`, naming riplab in a way that works where the user started it."""
    if launcher := os.environ.get("RIPLAB_LAUNCHER"):  # ./lab says how it was called
        runs_itself = "/" in launcher and os.access(launcher, os.X_OK)
        return command_line([*([] if runs_itself else ["sh"]), launcher, *arguments])
    return module_command("riplab", *arguments)


def module_command(name: str, *arguments: str | Path) -> str:
    """A module that is also installed as a program, which need not be on PATH."""
    found = shutil.which(name)
    if found and (
        _is_same(Path(found).resolve().parent, sysconfig.get_path("scripts"))
        or _is_same(found, sys.argv[0])
    ):
        return command_line([name, *arguments])
    return command_line([python_name(), "-m", name, *arguments])


def python_name() -> str:
    """The shortest word that starts this Python, with these packages."""
    for name in ("python",) if sys.platform == "win32" else ("python3", "python"):
        found = shutil.which(name)
        # A virtual environment's Python is a link to another, so the folders must agree too.
        if (
            found
            and _is_same(found, sys.executable)
            and _is_same(Path(found).parent, Path(sys.executable).parent)
        ):
            return name
    return "py" if "py.exe" in ancestors() and _is_default_of_py() else sys.executable


@cache
def _is_default_of_py() -> bool:
    """Windows's launcher may have been told a version, as in `py -3.12`."""
    question = ["py", "-c", "import sys; print(ascii(sys.prefix))"]
    with suppress(OSError, subprocess.SubprocessError):
        answer = subprocess.check_output(question, stdin=subprocess.DEVNULL, timeout=10)
        return answer.strip() == ascii(sys.prefix).encode()
    return False


def _is_same(one: str | Path, other: str | Path) -> bool:
    try:
        return Path(one).samefile(other)
    except OSError:
        return False


def _as_text(word: str | Path) -> str:
    is_like_an_option = isinstance(word, Path) and str(word).startswith("-")
    return f".{os.sep}{word}" if is_like_an_option else str(word)


def _for_sh(word: str) -> str:
    """A tab, a control code or a byte that is no letter would not survive the terminal."""
    parts = [
        _by_printf(part) if index % 2 else shlex.quote(part)
        for index, part in enumerate(_UNPRINTABLE.split(word))
        if part
    ]
    return "".join(parts) or "''"


def _by_printf(text: str) -> str:
    octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
    return f"\"$(printf '{octal}')\""


def _for_cmd(word: str) -> str:
    """cmd.exe reads the line first, and then the program splits what is left of it."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # %NAME% is expanded even between quotes, and ^ escapes only outside them.
    parts = (p if _PLAIN_PART.fullmatch(p) else _in_double_quotes(p) for p in word.split("%"))
    return "^%".join(parts) if "%" in word else _in_double_quotes(word)


def _in_double_quotes(text: str) -> str:
    # Backslashes count double before a quote. \" would end the quotation for cmd.exe; "" does not.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'


def _for_powershell(word: str, shell: Shell) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if shell is Shell.WINDOWS_POWERSHELL and re.search(r'\A\Z|"|\s.*\\\Z', word):
        # It drops an empty word, and puts one with spaces between quotes without escaping it.
        word = _in_double_quotes(word)
    return "'" + _POWERSHELL_QUOTES.sub(r"\g<0>\g<0>", word) + "'"
