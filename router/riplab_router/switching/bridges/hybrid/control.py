"""The six control frames (section 4.3). They share one layout; a field that one lacks is zero."""

import struct
from enum import IntEnum
from typing import NamedTuple

from riplab_router.switching.ethernet.core import HEADER, DropError

ETHERTYPE = b"\x88\xb6"  # for local experiments
ALL_HYBRIDS = bytes.fromhex("030000000048")
_FIELDS = struct.Struct("!BB6s6s6sHQIH")


class Kind(IntEnum):
    BR = 1  # batedor: a scout, ahead of a frame for an unknown station
    RB = 2  # retorna batedor: names the predecessor that is to be on the route
    RRB = 3  # acknowledges it
    RC = 4  # rota concluída: the last bridge closes the route
    RR = 5  # redireciona retorno: carries a frame to the bridge that should have had it
    RRR = 6  # acknowledges it


class Flag(IntEnum):
    """Kinds of BR that the paper does not have."""

    NONE = 0
    HERE = 1  # the source is in this internetwork, so send no copy into it
    CANCEL = 2  # nobody answered
    BID = 3  # to pass a broadcast on
    POINTER = 4  # bears a station's address, so that transparent bridges learn the way to it


class Control(NamedTuple):
    kind: Kind
    source: bytes
    sought: bytes
    predecessor: bytes = bytes(6)
    largest: int = 0
    age: int = 0  # microseconds, by the sender's clock
    digest: int = 0  # of the frame that began the search
    flag: Flag = Flag.NONE
    carried: bytes = b""

    def frame(self, sender: bytes, to: bytes = ALL_HYBRIDS) -> bytes:
        fields = _FIELDS.pack(self.kind, self.flag, *self[1:7], len(self.carried))
        return to + sender + ETHERTYPE + fields + self.carried


def decode(frame: bytes) -> Control:
    try:
        kind, flag, *fields, length = _FIELDS.unpack_from(frame, HEADER)
        carried = frame[HEADER + _FIELDS.size :][:length]
        message = Control(Kind(kind), *fields)._replace(flag=Flag(flag), carried=carried)
    except (struct.error, ValueError):
        raise DropError("bad control frame") from None
    ends = {message.source, message.sought}
    is_whole = len(carried) == length and length >= HEADER and {carried[:6], carried[6:12]} == ends
    if (length or message.kind == Kind.RR) and not is_whole:
        raise DropError("bad control frame")
    return message
