"""Turns users' names into file names that Linux, macOS and Windows all take."""

import hashlib
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

_PLAIN = re.compile(r"[a-z0-9][a-z0-9_.-]{0,59}")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # on Windows, with any extension
# Windows drops a last dot, and the extensions are those of our own files beside a run's folder.
_BAD_ENDING = re.compile(r".*\.(|csv|html|json|png|svg)")
_DIGITS = 6
_WINDOWS_MAX_PATH = 260


def file_name(name: str) -> str:
    """The name itself if it is plain lower case, and else its letters with a digest of it."""
    if _DEVICE.fullmatch(name) or _BAD_ENDING.fullmatch(name):
        return _with_digest(name, _DIGITS)
    return default_stem(name)


def file_names(names: Iterable[str]) -> dict[str, str]:
    """For names that share a folder. The results differ in more than letter case."""
    chosen = {name: file_name(name) for name in names}
    digits = _DIGITS
    while True:
        uses = Counter(each.lower() for each in chosen.values())
        clashing = [n for n, each in chosen.items() if uses[each.lower()] > 1 and each != n]
        if not clashing:
            return chosen
        digits += _DIGITS
        chosen |= {name: _with_digest(name, digits) for name in clashing}


def default_stem(name: str) -> str:
    """What a node's files are called unless run.json says otherwise. Stored runs rely on it."""
    return name if _PLAIN.fullmatch(name) else _with_digest(name, _DIGITS)


def _with_digest(name: str, digits: int) -> str:
    readable = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII).strip("-")[:40] or "x"
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
    return f"{readable}-{digest[:digits]}"


def reachable(path: Path) -> Path:
    """The file's extended path, where Windows would open a device or find the path too long."""
    if sys.platform == "win32":
        whole = str(Path(os.path.normpath(path.parent.absolute()), path.name))
        is_awkward = _DEVICE.fullmatch(path.name) or len(whole) >= _WINDOWS_MAX_PATH
        if is_awkward and not whole.startswith("\\\\?\\"):
            is_shared = whole.startswith("\\\\")
            return Path("\\\\?\\" + (f"UNC{whole[1:]}" if is_shared else whole))
    return path
