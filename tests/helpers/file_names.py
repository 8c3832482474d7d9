"""Awkward names, and what Windows and macOS ask of a file's name."""

import re
from hashlib import sha256

# From Microsoft's "Naming Files, Paths, and Namespaces".
DEVICES = {"CON", "PRN", "AUX", "NUL", *(k + n for k in ("COM", "LPT") for n in "123456789¹²³")}
FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$')


def suffix(name):
    return sha256(name.encode()).hexdigest()[:6]


def twins():
    """Two names with no Latin letter, whose digests begin alike."""
    seen = {}
    for name in map(chr, range(0x4E00, 0x9FFF)):
        if (other := seen.setdefault(suffix(name), name)) != name:
            return [other, name]
    raise AssertionError


AWKWARD = ["aux", "NUL", "con.txt", "com1.a.b", "r.", "r", "R", f"r-{suffix('R')}", *twins()]


def assert_usable(names):
    for name in names:
        assert name.partition(".")[0].rstrip().upper() not in DEVICES
        assert not FORBIDDEN.search(name)
        assert name.isascii()  # so macOS has nothing to normalize
        assert 0 < len(name) <= 100
    assert len({name.lower() for name in names}) == len(names)
