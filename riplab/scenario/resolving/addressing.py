"""Checks the prefixes and addresses that were given, and assigns the rest."""

import bisect
import re
from collections.abc import Collection, Iterator, Mapping
from ipaddress import IPv4Address, IPv4Network

from riplab.model.topology import Network
from riplab.scenario.schema.file import NetworkSection
from riplab.scenario.syntax.names import at, find, is_assignable
from riplab.scenario.syntax.values import has_mask, read_interface, read_prefix

_SMALL_POOL = IPv4Network("192.168.0.0/16")
_LARGE_POOLS = (IPv4Network("10.0.0.0/8"), IPv4Network("172.16.0.0/12"))


class _Taken:
    """Prefixes that do not overlap, in order."""

    def __init__(self) -> None:
        self._spans: list[tuple[int, int, str]] = []

    def overlap(self, prefix: IPv4Network) -> str | None:
        first, last = int(prefix.network_address), int(prefix.broadcast_address)
        index = bisect.bisect_left(self._spans, (last + 1,))
        return self._spans[index - 1][2] if index and self._spans[index - 1][1] >= first else None

    def add(self, prefix: IPv4Network, name: str) -> None:
        if other := self.overlap(prefix):
            raise ValueError(f"the prefix of {name} ({prefix}) overlaps that of {other}")
        span = (int(prefix.network_address), int(prefix.broadcast_address), f"{name} ({prefix})")
        bisect.insort(self._spans, span)


def address_networks(
    sections: Mapping[str, NetworkSection], nodes: Collection[str]
) -> dict[str, Network]:
    prefixes = _prefixes(sections)
    networks = {}
    for name, section in sections.items():
        with at("networks", name):
            members = _members(section, prefixes[name], nodes)
        networks[name] = Network(
            name,
            prefixes[name],
            members,
            section.cost,
            section.loss,
            section.delay,
            section.mtu,
            section.static_arp,
        )
    return networks


def _prefixes(sections: Mapping[str, NetworkSection]) -> dict[str, IPv4Network]:
    taken, prefixes = _Taken(), {}
    for name, section in sections.items():
        with at("networks", name, "prefix"):
            with_masks = (text for text in section.members.values() if text and has_mask(text))
            if written := section.prefix or next(with_masks, None):
                prefixes[name] = read_prefix(written)
                if not prefixes[name].prefixlen:
                    raise ValueError("a network cannot have the default route's prefix")
                taken.add(prefixes[name], name)
            elif any(section.members.values()):
                raise ValueError(f"{name} gives addresses, so it needs a `prefix` too")
    # One classful network with one mask, or class C networks alone: RIPv1 can carry both.
    small = len(sections) <= 255
    for name, section in sections.items():
        number = re.fullmatch(r"net([1-9][0-9]{0,2})", name)
        if small and number and int(number[1]) <= 255 and name not in prefixes:
            own = IPv4Network(f"192.168.{number[1]}.0/24")
            if len(section.members) <= 254 and not taken.overlap(own):
                prefixes[name] = own
                taken.add(own, name)
    candidates: dict[int, Iterator[IPv4Network]] = {}
    for name, section in sections.items():
        if name not in prefixes:
            length = min(24, 32 - (len(section.members) + 1).bit_length())
            free = candidates.setdefault(length, _candidates(length, small))
            with at("networks", name):
                prefixes[name] = _first_free(free, taken)
                taken.add(prefixes[name], name)
    return prefixes


def _candidates(length: int, small: bool) -> Iterator[IPv4Network]:
    for pool in (_SMALL_POOL, *_LARGE_POOLS) if small and length == 24 else _LARGE_POOLS:
        subnets = pool.subnets(new_prefix=length)
        next(subnets)  # RIPv1 cannot tell subnet zero from its whole network
        yield from subnets


def _first_free(candidates: Iterator[IPv4Network], taken: _Taken) -> IPv4Network:
    for candidate in candidates:
        if not taken.overlap(candidate):
            return candidate
    raise ValueError("no private prefix is left to assign; give this network a `prefix`")


def _members(
    section: NetworkSection, prefix: IPv4Network, nodes: Collection[str]
) -> dict[str, IPv4Address]:
    given: dict[str, IPv4Address | None] = {}
    owners: dict[IPv4Address, str] = {}
    for written, text in section.members.items():
        with at("members", written):
            member = find("router or host", written, nodes)
            if member in given:
                raise ValueError(f"{member} is listed twice")
            given[member] = address = _given_address(text, prefix) if text else None
            if address and owners.setdefault(address, member) != member:
                raise ValueError(f"{member} and {owners[address]} both have {address}")
    free = (address for address in prefix.hosts() if address not in owners)
    members = {}
    for member, address in given.items():
        assigned = address or next(free, None)
        if assigned is None:
            raise ValueError(f"{prefix} has too few addresses for {len(given)} members")
        members[member] = assigned
    return members


def _given_address(text: str, prefix: IPv4Network) -> IPv4Address:
    interface = read_interface(text)
    if not is_assignable(interface.ip, prefix):
        raise ValueError(f"{interface.ip} is not a host address of {prefix}")
    if has_mask(text) and interface.network != prefix:
        raise ValueError(f"{interface} has another mask than its network, {prefix}")
    return interface.ip
