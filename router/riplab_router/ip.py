"""Addresses as integers. `ipaddress` objects are too slow to hash for every route entry.

An address that does not fit 32 bits is IPv6. No interface has one from ::/96 (RFC 4291 section
2.5.5.1), and 0 means "none" in both families. A prefix may, so its class tells its family.
"""

from functools import lru_cache
from ipaddress import (
    IPv4Address,
    IPv4Interface,
    IPv4Network,
    IPv6Address,
    IPv6Interface,
    IPv6Network,
)
from typing import NamedTuple

IPAddress = IPv4Address | IPv6Address
IPInterface = IPv4Interface | IPv6Interface
IPNetwork = IPv4Network | IPv6Network

ALL_ONES = 0xFFFFFFFF


def is_ipv6(address: int) -> bool:
    return address > ALL_ONES


def dotted(address: int) -> str:
    """The usual text of an address of either family."""
    if address > ALL_ONES:
        return _colons(address)
    return f"{address >> 24}.{address >> 16 & 255}.{address >> 8 & 255}.{address & 255}"


@lru_cache(maxsize=4096)
def _colons(address: int) -> str:
    return str(IPv6Address(address))


def packed(address: int) -> bytes:
    return address.to_bytes(16 if address > ALL_ONES else 4)


def netmask(length: int) -> int:
    return ALL_ONES ^ (ALL_ONES >> length)


def is_unicast(address: int) -> bool:
    return address >> 120 != 0xFF if address > ALL_ONES else 0 < address >> 24 < 224


def is_link_local(address: int) -> bool:
    """Within fe80::/10."""
    return address >> 118 == 0x3FA


class Prefix(NamedTuple):
    """Of IPv4, unless it is a `Prefix6`."""

    address: int
    length: int

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(network: IPNetwork) -> "Prefix":
        family = Prefix if network.version == 4 else Prefix6
        return family(int(network.network_address), network.prefixlen)

    @staticmethod
    def around(address: int, length: int) -> "Prefix":
        if address > ALL_ONES:
            return Prefix6.around(address, length)
        return Prefix(address & netmask(length), length)

    @property
    def bits(self) -> int:
        return 32

    @property
    def broadcast(self) -> int | None:
        """The all-ones address, which a /31 and a /32 do not have (RFC 3021)."""
        return self.address | (ALL_ONES >> self.length) if self.length < 31 else None

    def holds(self, address: int) -> bool:
        return (address ^ self.address) >> (32 - self.length) == 0

    def covers(self, other: "Prefix") -> bool:
        return other.length >= self.length and self.holds(other.address)

    def __str__(self) -> str:
        return _text(self)


class Prefix6(Prefix):
    __slots__ = ()
    __hash__ = Prefix.__hash__

    @staticmethod
    def around(address: int, length: int) -> "Prefix":
        return Prefix6(address >> 128 - length << 128 - length, length)

    @property
    def bits(self) -> int:
        return 128

    @property
    def broadcast(self) -> None:
        return None

    def holds(self, address: int) -> bool:
        return address > ALL_ONES and (address ^ self.address) >> (128 - self.length) == 0

    def covers(self, other: Prefix) -> bool:
        is_within = (other.address ^ self.address) >> (128 - self.length) == 0
        return other.length >= self.length and is_within

    def __eq__(self, other: object) -> bool:
        """The default routes of the two families have the same numbers."""
        return type(other) is Prefix6 and tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __str__(self) -> str:
        return f"{_colons(self.address)}/{self.length}"


@lru_cache(maxsize=4096)
def _text(prefix: Prefix) -> str:
    return f"{dotted(prefix.address)}/{prefix.length}"


DEFAULT = Prefix(0, 0)
LINK_LOCAL = Prefix6(0xFE80 << 112, 64)
