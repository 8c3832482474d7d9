"""Reads the messages of the link-state, path-vector and distance-table protocols."""

import socket
import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

HELLO = 1
LOST = 0xFFFF  # in place of a metric; one less means that the route is withheld
_OFFER, _ADVERTISEMENT, _HAVE, _WANT = 1, 2, 3, 4
_RECORDS_AT = 17


class Offer(NamedTuple):
    prefix: str
    metric: int
    path: tuple[int, ...]


class Advertisement(NamedTuple):
    origin: int
    sequence: int
    links: tuple[tuple[int, int], ...]
    prefixes: tuple[tuple[str, int], ...]


class Records(NamedTuple):
    offers: list[Offer]
    advertisements: list[Advertisement]
    summaries: int
    requests: int


@lru_cache(maxsize=4096)
def _records_in(body: bytes) -> Records:
    """As far as they can be read."""
    offers, advertisements, kinds = [], [], []
    try:
        for kind, data in _split(body):
            kinds.append(kind)
            if kind == _OFFER:
                path = struct.unpack_from(f"!{(len(data) - 7) // 4}I", data, 7)
                offers.append(Offer(*next(_prefixes(data[:7])), path))
            elif kind == _ADVERTISEMENT:
                origin, sequence, count = struct.unpack_from("!IIxxH", data)
                links = tuple(struct.iter_unpack("!IH", data[12 : 12 + 6 * count]))
                prefixes = tuple(_prefixes(data[12 + 6 * count :]))
                advertisements.append(Advertisement(origin, sequence, links, prefixes))
    except (struct.error, StopIteration):
        pass
    return Records(offers, advertisements, kinds.count(_HAVE), kinds.count(_WANT))


def records_of(payload: bytes) -> Records:
    return _records_in(b"" if payload[:1] == bytes([HELLO]) else payload[_RECORDS_AT:])


def _split(body: bytes) -> Iterator[tuple[int, bytes]]:
    while body:
        kind, length = struct.unpack_from("!BH", body)
        yield kind, body[3 : 3 + length]
        body = body[3 + length :]


def _prefixes(data: bytes) -> Iterator[tuple[str, int]]:
    for address, length, metric in struct.iter_unpack("!4sBH", data):
        yield f"{socket.inet_ntoa(address)}/{length}", metric
