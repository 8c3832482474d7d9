"""The two wire formats, as the rest of the core sees them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.protocols.rip import authentication, entries, packet, packet6
from riplab_router.protocols.rip.packet import Entry, Message
from riplab_router.protocols.rip.settings import Key


@dataclass(frozen=True, slots=True)
class Wire:
    port: int
    multicast_group: int
    whole_table: bytes  # the entry that asks for it
    usual_entries: int  # in a full message on Ethernet
    entries_per_message: Callable[[Sequence[Key], int], int]  # under these keys, at this MTU
    encode: Callable[[int, int, Sequence[bytes], int], list[bytes]]
    encode_entry: Callable[[Entry], bytes]
    encode_route: Callable[..., bytes]
    decode: Callable[[bytes], Message]
    asks_for_all: Callable[[Entry], bool]
    asked_destination: Callable[[Entry, Sequence[Interface], bool], Prefix | None]
    stated_destination: Callable[[Entry, int, int], Prefix | None]

    def __reduce__(self) -> str:
        """A copy of a core shares its format."""
        return "RIP" if self is RIP else "RIPNG"


RIP = Wire(
    packet.PORT,
    packet.MULTICAST_GROUP,
    packet.WHOLE_TABLE,
    packet.MAX_ENTRIES,
    authentication.routes_per_message,
    packet.encode,
    packet.encode_entry,
    packet.encode_route,
    packet.decode,
    packet.asks_for_all,
    entries.asked_destination,
    entries.stated_destination,
)
RIPNG = Wire(
    packet6.PORT,
    packet6.MULTICAST_GROUP,
    packet6.WHOLE_TABLE,
    packet6.entries_per_message(1500),
    lambda _, mtu: packet6.entries_per_message(mtu),
    packet6.encode,
    packet6.encode_entry,
    packet6.encode_route,
    packet6.decode,
    packet6.asks_for_all,
    packet6.asked_destination,
    packet6.stated_destination,
)
