"""ARP (RFC 826): its message, and a cache with expiry and a queue for waiting packets."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab_router.switching.ethernet.core import ARP, BROADCAST, HEADER, DropError
from riplab_router.switching.ethernet.ipv4 import Packet

REQUEST, REPLY = 1, 2
MOST_ENTRIES, MOST_PENDING, MOST_WAITING = 4096, 256, 16
_TRIES, _RETRY_S = 3, 1.0
_FORMAT = b"\x00\x01\x08\x00\x06\x04"  # Ethernet and IPv4
_BODY = struct.Struct("!H6sI6sI")


class Arp(NamedTuple):
    operation: int
    mac: bytes
    address: int
    target_mac: bytes
    target: int

    @staticmethod
    def of(frame: bytes) -> "Arp":
        start = HEADER + len(_FORMAT)
        if len(frame) < start + _BODY.size:
            raise DropError("truncated")
        message = Arp(*_BODY.unpack_from(frame, start))
        if frame[HEADER:start] != _FORMAT or message.mac[0] & 1:
            raise DropError("bad ARP")
        return message

    def answer(self, mac: bytes) -> "Arp":
        return Arp(REPLY, mac, self.target, self.mac, self.address)

    def frame(self) -> bytes:
        to = self.target_mac if self.operation == REPLY else BROADCAST
        return to + self.mac + ARP + _FORMAT + _BODY.pack(*self)


@dataclass
class PendingRequest:
    network: str
    due: float
    tries: int = 0
    waiting: list[Packet] = field(default_factory=list)

    @property
    def is_given_up(self) -> bool:
        return self.tries > _TRIES


class ArpCache:
    def __init__(self, permanent: Mapping[int, bytes], timeout: float) -> None:
        self._permanent, self._timeout = permanent, timeout
        self._entries: dict[int, tuple[bytes, float]] = {}  # the soonest to expire first
        self._pending: dict[int, PendingRequest] = {}

    @property
    def deadline(self) -> float:
        expiry = next((due for _, due in self._entries.values()), math.inf)
        return min([expiry, *(each.due for each in self._pending.values())])

    def mac_of(self, address: int) -> bytes | None:
        entry = self._entries.get(address)
        return entry[0] if entry else self._permanent.get(address)

    def concerns(self, address: int) -> bool:
        return address in self._entries or address in self._pending

    def learn(self, address: int, mac: bytes, now: float) -> list[Packet]:
        """Returns the packets that waited for it."""
        self._entries.pop(address, None)
        self._entries[address] = (mac, now + self._timeout)
        pending = self._pending.pop(address, None)
        return pending.waiting if pending else []

    def hold(self, packet: Packet, address: int, network: str, now: float) -> None:
        if address not in self._pending and len(self._pending) >= MOST_PENDING:
            raise DropError("ARP queue full")
        waiting = self._pending.setdefault(address, PendingRequest(network, now)).waiting
        if len(waiting) >= MOST_WAITING:
            raise DropError("ARP queue full")
        waiting.append(packet)

    def expire(self, now: float) -> list[int]:
        """The addresses that are forgotten, for their age or for lack of room."""
        gone: list[int] = []
        for address, (_, due) in self._entries.items():
            if due > now and len(self._entries) - len(gone) <= MOST_ENTRIES:
                break
            gone.append(address)
        for address in gone:
            del self._entries[address]
        return gone

    def requests_due(self, now: float) -> list[tuple[int, PendingRequest]]:
        due = [(address, each) for address, each in self._pending.items() if each.due <= now]
        for address, pending in due:
            pending.tries, pending.due = pending.tries + 1, now + _RETRY_S
            if pending.is_given_up:
                del self._pending[address]
        return due
