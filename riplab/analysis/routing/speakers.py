"""Who speaks in a capture from anywhere, and on which network.

In RIP, each address is a router. RIPng speaks from link-local addresses, and fe80::1 may be a
different router on every link, so there the link and the MAC address count too.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address
from itertools import combinations
from typing import NamedTuple

from riplab.analysis.capture import ripng
from riplab.analysis.capture.datagrams import Datagram
from riplab.analysis.capture.packets import Message, entries_on
from riplab.analysis.routing.routers import KnownRouters

_ANSWERED_WITHIN_S = 5.0
_ADDRESS_BITS = 128  # above them, the source of a RIPng message holds its speaker's number


class _Speaker(NamedTuple):
    address: int
    link: str
    station: bytes
    file: int | None  # where there is no station, nothing shows it to be the same in another file


class UnknownRouters(KnownRouters):
    """`sender` gives a key for each router, and `names` their names once all are known."""

    def __init__(self) -> None:
        self._asked: dict[object, float] = {}
        self._numbers: dict[_Speaker, int] = {}
        self._first_networks: dict[_Speaker, str] = {}
        self._networks: dict[tuple[int, str], str] = {}  # by file and link
        self._mixed: set[str] = set()  # which may each be several

    def place(self, datagram: Datagram, file: int) -> tuple[str, int]:
        """The network and the source that its message is to have."""
        if not datagram.is_ripng:  # without masks, the sender's /24 has to stand for its network
            return f"{datagram.interface} {datagram.source >> 8}", datagram.source
        origin = datagram.origin
        link = (datagram.interface + origin.circuit).strip()
        speaker = _Speaker(datagram.source, link, origin.station, None if origin.station else file)
        if not (network := self._networks.get((file, link))):
            # A file that begins with a speaker of an earlier one goes on with that link.
            network = self._first_networks.get(speaker, f"{link} of {file}, IPv6")
            self._networks[file, link] = network
        self._first_networks.setdefault(speaker, network)
        if not origin.is_one_link:
            self._mixed.add(network)
        number = self._numbers.setdefault(speaker, len(self._numbers) + 1)
        return network, number << _ADDRESS_BITS | datagram.source

    def see_request(self, message: Message) -> None:
        self._asked[_party(message, message.source)] = message.t

    def sender(self, message: Message) -> str:
        return _key(message.source)

    def is_solicited(self, message: Message) -> bool:
        """Unicast alone does not tell, since listed neighbours get their updates that way."""
        asked = self._asked.get(_party(message, message.destination))
        return asked is not None and message.t - asked <= _ANSWERED_WITHIN_S

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]:
        """A directed broadcast gives RIPv1's subnet mask away. Failing that, /24 is usual."""
        if is_ripng(message):
            return _ripng_entries(message.payload)
        ones = (~message.destination & (message.destination + 1)).bit_length() - 1
        is_directed = (
            message.payload[1] == 1 and (message.source ^ message.destination) >> ones == 0
        )
        return entries_on(message, 32 - ones if is_directed and 2 <= ones < 8 else 24)

    def poisons(self, router: str, network: str) -> bool | None:
        """Where links are mixed, a route that is passed on looks like one that is offered back."""
        return True if network in self._mixed else None

    def names(self, files: Sequence[str]) -> dict[str, str]:
        """Of RIPng's speakers, by key: the address, and the least that tells it from its like."""
        alike: dict[int, dict[str, tuple[str, str, str]]] = defaultdict(dict)
        for speaker, number in self._numbers.items():
            link = "".join(filter(str.isprintable, speaker.link))
            alike[speaker.address][_key(number << _ADDRESS_BITS)] = (
                f"%{link}" if link else "",
                f" at {_station(speaker.station)}" if speaker.station else "",
                "" if speaker.file is None else f" in {files[speaker.file]}",
            )
        return {
            key: f"{IPv6Address(address)}{mark}"
            for address, marks in alike.items()
            for key, mark in zip(marks, _telling_apart(list(marks.values())), strict=True)
        }

    def clashes(self) -> Iterator[str]:
        stations: dict[tuple[int, str], list[bytes]] = defaultdict(list)
        for speaker, network in self._first_networks.items():
            if speaker.station and network not in self._mixed:
                stations[speaker.address, network].append(speaker.station)
        for (address, _), (first, *others) in stations.items():
            if others:
                yield (
                    f"{IPv6Address(address)} is used by both {_station(first)} and "
                    f"{_station(others[0])} on what looks like one link; they count as two routers"
                )


def is_ripng(message: Message) -> bool:
    return bool(message.source >> _ADDRESS_BITS)


def _party(message: Message, address: int) -> object:
    return (message.network, address % (1 << _ADDRESS_BITS)) if is_ripng(message) else address


@lru_cache(maxsize=4096)
def _key(source: int) -> str:
    number = source >> _ADDRESS_BITS
    return f"#{number}" if number else str(IPv4Address(source))


@lru_cache(maxsize=16384)
def _ripng_entries(payload: bytes) -> tuple[tuple[str, int], ...]:
    return tuple(each for each in ripng.entries(payload) if each[1] <= KnownRouters.infinity)


def _station(address: bytes) -> str:
    return str(ip_address(address)) if len(address) in (4, 16) else address.hex(":")


def _telling_apart(marks: list[tuple[str, str, str]]) -> list[str]:
    for kinds in (each for size in range(4) for each in combinations(range(3), size)):
        texts = ["".join(each[kind] for kind in kinds) for each in marks]
        if len(set(texts)) == len(texts):
            return texts
    return [f"{text} ({number})" for number, text in enumerate(texts, 1)]  # files of one name
