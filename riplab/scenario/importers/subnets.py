"""Finds the prefixes that hold an address, without trying each."""

from collections.abc import Iterable
from ipaddress import IPv4Interface, IPv6Interface
from typing import Generic, TypeVar

from riplab.model.addresses import IPAddress, IPInterface, IPNetwork
from riplab.scenario.syntax.values import read_prefix

T = TypeVar("T")


def with_length(address: IPAddress, length: int) -> IPInterface:
    return (IPv4Interface if address.version == 4 else IPv6Interface)((int(address), length))


def is_routable(prefix: IPNetwork) -> bool:
    try:
        read_prefix(str(prefix))
    except ValueError:
        return False
    return True


class Subnets(Generic[T]):
    """Things kept by prefix. Prefixes may nest or repeat."""

    def __init__(self, items: Iterable[tuple[IPNetwork, T]] = ()) -> None:
        self._by_mask: dict[tuple[int, int], dict[int, list[T]]] = {}  # with the version
        for prefix, item in items:
            self.add(prefix, item)

    def add(self, prefix: IPNetwork, item: T) -> None:
        of_this_length = self._by_mask.setdefault((prefix.version, int(prefix.netmask)), {})
        of_this_length.setdefault(int(prefix.network_address), []).append(item)

    def around(self, address: IPAddress) -> list[T]:
        """Those of the longest prefix come first."""
        return [
            item
            for version, mask in sorted(self._by_mask, reverse=True)
            if version == address.version
            for item in self._by_mask[version, mask].get(int(address) & mask, ())
        ]
