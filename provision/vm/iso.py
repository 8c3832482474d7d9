"""Writes a CD image (ISO 9660) of a few files, since no tool for that is on every host."""

from __future__ import annotations

import struct
from collections.abc import Mapping

_SECTOR = 2048
_FIRST_DESCRIPTOR, _PATH_TABLES, _ROOT = 16, 18, 20


def make_iso(label: str, files: Mapping[str, bytes]) -> bytes:
    """One folder, of up to 30 files. Linux shows their names in lower case."""
    root = _record(b"\0", _ROOT, _SECTOR, is_folder=True)
    folder = root + _record(b"\1", _ROOT, _SECTOR, is_folder=True)
    contents = b""
    for name, data in sorted(files.items()):
        stem, _, extension = name.upper().partition(".")
        start = _ROOT + 1 + len(contents) // _SECTOR
        folder += _record(f"{stem}.{extension};1".encode(), start, len(data))
        contents += _padded(data)
    contents += bytes(16 * _SECTOR)  # blkid ignores a disk that is too small to be a CD
    path_tables = [struct.pack(f"{order}BBIH2x", 1, 0, _ROOT, 1) for order in "<>"]
    descriptor = b"".join(
        [
            b"\1CD001\1\0" + b" " * 32 + label.encode().ljust(32) + bytes(8),
            _both("I", _ROOT + 1 + len(contents) // _SECTOR) + bytes(32),
            _both("H", 1) + _both("H", 1) + _both("H", _SECTOR),  # disc 1 of 1
            _both("I", len(path_tables[0])),
            struct.pack("<I4x", _PATH_TABLES) + struct.pack(">I4x", _PATH_TABLES + 1),
            root + b" " * 623,  # no publisher, and the like
            (b"0" * 16 + b"\0") * 4 + b"\1",  # no dates
        ]
    )
    sectors = [descriptor, b"\xffCD001\1", *path_tables, folder]
    return bytes(_FIRST_DESCRIPTOR * _SECTOR) + b"".join(map(_padded, sectors)) + contents


def _record(name: bytes, start: int, size: int, *, is_folder: bool = False) -> bytes:
    date = bytes([100, 1, 1, 0, 0, 0, 0])
    body = _both("I", start) + _both("I", size) + date + bytes([2 * is_folder, 0, 0])
    body += _both("H", 1) + bytes([len(name)]) + name + bytes(1 - len(name) % 2)
    return bytes([len(body) + 2, 0]) + body


def _both(code: str, number: int) -> bytes:
    """The format stores most numbers in both byte orders."""
    return struct.pack(f"<{code}", number) + struct.pack(f">{code}", number)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % _SECTOR)
