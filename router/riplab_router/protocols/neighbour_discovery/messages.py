"""The messages: hellos to everyone on a network, and numbered records to one neighbour."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from riplab_router.ip import Prefix

GROUP = 0xE00000FE  # 224.0.0.254, which RFC 4727 keeps for experiments
LOST, WITHHELD = 0xFFFF, 0xFFFE  # in place of a metric
_HELLO, _DATA = 1, 2
_OFFER, _ADVERTISEMENT, _HAVE, _WANT = 1, 2, 3, 4
_LARGEST_BODY = 1400

_HEAD = struct.Struct("!BI")
_HEARD, _NUMBERS = struct.Struct("!IIII"), struct.Struct("!III")
_RECORD, _ID = struct.Struct("!BH"), struct.Struct("!I")
_PREFIX, _LINK, _ORIGIN = struct.Struct("!IBH"), struct.Struct("!IH"), struct.Struct("!IIHH")


class Heard(NamedTuple):
    """A neighbour, as a hello lists it. Each end draws a token when it meets the other."""

    address: int
    token: int
    its_token: int
    received: int  # the number of its last message that came in order


class Hello(NamedTuple):
    router: int
    heard: tuple[Heard, ...]


class Offer(NamedTuple):
    prefix: Prefix
    metric: int
    path: tuple[int, ...] = ()


class Advertisement(NamedTuple):
    origin: int
    sequence: int
    age: int
    links: tuple[tuple[int, int], ...]  # each a router and its cost
    prefixes: tuple[tuple[Prefix, int], ...]

    @property
    def version(self) -> tuple[int, int]:
        """The checksum settles a tie between advertisements from before and after a restart."""
        return self.sequence, zlib.crc32(_contents(self))


class Have(NamedTuple):
    origin: int
    sequence: int
    checksum: int


class Want(NamedTuple):
    origin: int


Record = Offer | Advertisement | Have | Want


class Data(NamedTuple):
    router: int
    token: int
    its_token: int
    number: int
    records: tuple[Record, ...]


def is_data(payload: bytes, _to_everyone: bool) -> bool:
    return payload[:1] == bytes([_DATA])


def encode(message: Hello | Data) -> bytes:
    if isinstance(message, Hello):
        return _HEAD.pack(_HELLO, message.router) + b"".join(_HEARD.pack(*e) for e in message.heard)
    head = _HEAD.pack(_DATA, message.router) + _NUMBERS.pack(*message[1:4])
    return head + b"".join(map(_encode_record, message.records))


def batches(records: Iterable[Record]) -> Iterator[tuple[Record, ...]]:
    """As many as fit one frame."""
    batch: list[Record] = []
    room = _LARGEST_BODY
    for record in records:
        size = len(_encode_record(record))
        if batch and size > room:
            yield tuple(batch)
            batch, room = [], _LARGEST_BODY
        batch.append(record)
        room -= size
    if batch:
        yield tuple(batch)


def decode(payload: bytes) -> Hello | Data:
    """Raises ValueError, and nothing else."""
    try:
        kind, router = _HEAD.unpack_from(payload)
        body = payload[_HEAD.size :]
        if kind == _HELLO:
            return Hello(router, tuple(Heard(*each) for each in _HEARD.iter_unpack(body)))
        if kind == _DATA:
            token, its_token, number = _NUMBERS.unpack_from(body)
            return Data(router, token, its_token, number, tuple(_records(body[_NUMBERS.size :])))
    except struct.error:
        raise ValueError("the message is cut short") from None
    raise ValueError(f"there is no message of type {kind}")


def _encode_record(record: Record) -> bytes:
    match record:
        case Offer(prefix, metric, path):
            kind, body = _OFFER, _PREFIX.pack(*prefix, metric) + b"".join(map(_ID.pack, path))
        case Advertisement(origin, sequence, age, links, _):
            kind = _ADVERTISEMENT
            body = _ORIGIN.pack(origin, sequence, age, len(links)) + _contents(record)
        case Have():
            kind, body = _HAVE, _NUMBERS.pack(*record)
        case Want():
            kind, body = _WANT, _ID.pack(*record)
    return _RECORD.pack(kind, len(body)) + body


def _contents(advertisement: Advertisement) -> bytes:
    links = (_LINK.pack(*each) for each in advertisement.links)
    prefixes = (_PREFIX.pack(*prefix, cost) for prefix, cost in advertisement.prefixes)
    return b"".join([*links, *prefixes])


def _records(data: bytes) -> Iterator[Record]:
    while data:
        kind, length = _RECORD.unpack_from(data)
        body, data = data[_RECORD.size :][:length], data[_RECORD.size + length :]
        if len(body) < length:
            raise ValueError("a record is cut short")
        yield _record(kind, body)


def _record(kind: int, body: bytes) -> Record:
    if kind == _OFFER:
        path = tuple(router for (router,) in _ID.iter_unpack(body[_PREFIX.size :]))
        return Offer(*_prefix(*_PREFIX.unpack_from(body)), path)
    if kind == _ADVERTISEMENT:
        origin, sequence, age, count = _ORIGIN.unpack_from(body)
        middle = _ORIGIN.size + count * _LINK.size
        links = tuple(_LINK.iter_unpack(body[_ORIGIN.size : middle]))
        prefixes = tuple(_prefix(*each) for each in _PREFIX.iter_unpack(body[middle:]))
        if len(links) < count or not all(cost for _, cost in links):
            raise ValueError("an advertisement lacks a link, or a link its cost")
        return Advertisement(origin, sequence, age, links, prefixes)
    if kind == _HAVE:
        return Have(*_NUMBERS.unpack(body))
    if kind == _WANT:
        return Want(*_ID.unpack(body))
    raise ValueError(f"there is no record of type {kind}")


def _prefix(address: int, length: int, metric: int) -> tuple[Prefix, int]:
    if length > 32 or Prefix.around(address, length).address != address:
        raise ValueError("a prefix has bits outside its length")
    return Prefix(address, length), metric
