"""Reads pcapng, as a stream. By hand, since scapy dissects only about 600 RIP packets a second."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from riplab.errors import BadInputError

_SECTION = b"\x0a\x0d\x0d\x0a"
_INTERFACE, _PACKET = 1, 6
_NAME_OPTION, _RESOLUTION_OPTION = 2, 9
_LARGEST_BLOCK = 1 << 24


class Frame(NamedTuple):
    number: int  # as Wireshark counts
    time_ns: int
    interface: str
    data: bytes
    length: int


class _Interface(NamedTuple):
    name: str
    ticks_per_second: int


class Capture:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cut_short = False

    def __iter__(self) -> Iterator[Frame]:
        interfaces: list[_Interface] = []
        number = 0
        try:
            with self.path.open("rb", buffering=1 << 18) as file:
                for order, kind, body in self._blocks(file):
                    if kind == _PACKET:
                        index, high, low, kept, length = struct.unpack_from(f"{order}IIIII", body)
                        name, ticks_per_second = interfaces[index]
                        number += 1
                        time_ns = (high << 32 | low) * 10**9 // ticks_per_second
                        yield Frame(number, time_ns, name, body[20 : 20 + kept], length)
                    elif kind == _INTERFACE:
                        interfaces.append(_interface(order, body))
                    elif kind.to_bytes(4) == _SECTION:
                        interfaces = []
        except OSError as error:
            raise BadInputError(f"{self.path}: {error.strerror}") from None
        except (struct.error, IndexError):
            raise BadInputError(f"{self.path}: damaged after frame {number}") from None

    def _blocks(self, file: BinaryIO) -> Iterator[tuple[str, int, bytes]]:
        order = ""
        while head := file.read(12):
            if head[:4] == _SECTION:
                order = "<" if head[8:9] == b"\x4d" else ">"
            if not order:
                raise BadInputError(f"{self.path}: this is not a pcapng file")
            kind, length = struct.unpack_from(f"{order}II", head.ljust(8, b"\xff"))
            rest = file.read(length - 12) if 12 <= length <= _LARGEST_BLOCK else b""
            if len(head) + len(rest) != length:
                self.cut_short = True
                return
            yield order, kind, head[8:] + rest


def _interface(order: str, body: bytes) -> _Interface:
    options, offset = {}, 8
    while offset + 8 <= len(body):
        code, length = struct.unpack_from(f"{order}HH", body, offset)
        options[code] = body[offset + 4 : offset + 4 + length]
        offset += 4 + length + -length % 4
    resolution = options.get(_RESOLUTION_OPTION, b"\x06")[0]
    ticks_per_second = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
    return _Interface(options.get(_NAME_OPTION, b"").decode(errors="replace"), ticks_per_second)
