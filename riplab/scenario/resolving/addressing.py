"""Checks the prefixes and addresses that were given, and assigns the rest."""

import bisect
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from ipaddress import IPv4Network, IPv6Network
from itertools import chain

from riplab.model.addresses import LINK_LOCAL, IPAddress, IPInterface, IPNetwork
from riplab.model.networks import interface_at, irregular
from riplab.model.topology import Network, Topology
from riplab.scenario.resolving.ip_versions import in_version
from riplab.scenario.schema.file import NetworkSection
from riplab.scenario.syntax.names import at, find, is_assignable
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.values import has_mask, read_interface, read_prefix

_SMALL_POOL = IPv4Network("192.168.0.0/16")
_LARGE_POOLS = (IPv4Network("10.0.0.0/8"), IPv4Network("172.16.0.0/12"))
# From the range for documentation (RFC 3849), and then the unique local one (RFC 4193).
_IPV6_POOLS = ("2001:db8:{}::/64", "2001:db8:0:{}::/64", "fd00:{}::/64", "fd00:0:{}::/64")


class _Taken:
    """The outermost of the prefixes in use, in order."""

    def __init__(self) -> None:
        self._spans: list[tuple[int, int]] = []

    def overlap(self, prefix: IPNetwork) -> bool:
        index = bisect.bisect_left(self._spans, (int(prefix.broadcast_address) + 1,))
        return bool(index) and self._spans[index - 1][1] >= int(prefix.network_address)

    def add(self, prefix: IPNetwork) -> None:
        first, last = int(prefix.network_address), int(prefix.broadcast_address)
        start, end = (bisect.bisect_left(self._spans, (each,)) for each in (first, last + 1))
        if not any(
            low <= first and last <= high for low, high in self._spans[max(0, end - 1) : end]
        ):
            self._spans[start:end] = [(first, last)]


def address_networks(
    sections: Mapping[str, NetworkSection], nodes: Collection[str], versions: list[int]
) -> dict[str, Network]:
    """With the addresses of these IP versions."""
    by_version = {v: _addressed(in_version(sections, v, versions), nodes, v) for v in versions}
    ipv4, ipv6 = by_version.get(4, {}), by_version.get(6, {})
    networks = {}
    for number, name in enumerate(sections, 1):
        if name in ipv6:
            first = LINK_LOCAL.network_address + (number << 16) + 1
            own = {member: first + index for index, member in enumerate(ipv6[name].members)}
            network = replace(ipv6[name], link_local=own)
            if name in ipv4:  # a stored scenario must number them as this one does
                members = (find("router or host", each, nodes) for each in sections[name].members)
                network = ipv4[name].with_ipv6(network, members)
            networks[name] = network
        else:
            networks[name] = ipv4[name]
    return networks


def _addressed(
    sections: Mapping[str, NetworkSection], nodes: Collection[str], version: int
) -> dict[str, Network]:
    prefixes = _prefixes(sections, version)
    given = {}
    for name, section in sections.items():
        with at("networks", name):
            given[name] = _given(section, prefixes[name], nodes)
    # Where prefixes nest or repeat, an assigned address still tells its owner from all others.
    used = {a.ip for members in given.values() for own in members.values() for a in own}
    networks = {}
    for (name, section), addresses in zip(sections.items(), given.values(), strict=True):
        prefix, written = (
            prefixes[name],
            dict(zip(addresses, section.members.values(), strict=True)),
        )
        with at("networks", name):
            members = _assigned(addresses, prefix, used)
        networks[name] = Network(
            name,
            prefix,
            members,
            section.cost,
            section.loss,
            section.delay,
            section.mtu,
            section.static_arp,
            irregular=irregular(addresses, prefix),
            devices={member: each.device for member, each in written.items() if each.device},
            shut_down=tuple(member for member, each in written.items() if each.shutdown),
        )
    return networks


def _prefixes(sections: Mapping[str, NetworkSection], version: int) -> dict[str, IPNetwork]:
    taken, prefixes = _Taken(), {}
    for name, section in sections.items():
        with at("networks", name, "prefix"):
            texts = [text for member in section.members.values() for text in member.address]
            with_masks = list(filter(has_mask, texts))
            if written := section.prefix or next(iter(with_masks), None):
                prefixes[name] = read_prefix(str(written))
                if not prefixes[name].prefixlen:
                    raise ValueError("a network cannot have the default route's prefix")
                taken.add(prefixes[name])
            elif texts:
                raise ValueError(f"{name} gives addresses, so it needs a `prefix` too")
        for text in with_masks:
            with suppress(ValueError):  # `_given` says where
                taken.add(read_prefix(text))
    # One classful network with one mask, or class C networks alone: RIPv1 can carry both.
    small = len(sections) <= 255
    for name, section in sections.items():
        number = re.fullmatch(r"net([1-9][0-9]{0,2})", name)
        if small and number and int(number[1]) <= 255 and name not in prefixes:
            own = read_prefix(
                ("192.168.{}.0/24" if version == 4 else _IPV6_POOLS[0]).format(number[1])
            )
            if len(section.members) <= 254 and not taken.overlap(own):
                prefixes[name] = own
                taken.add(own)
    candidates: dict[int, Iterator[IPNetwork]] = {}
    for name, section in sections.items():
        if name not in prefixes:
            length = min(24, 32 - (len(section.members) + 1).bit_length()) if version == 4 else 64
            free = candidates.setdefault(length, _candidates(length, small))
            with at("networks", name):
                prefixes[name] = _first_free(free, taken)
                taken.add(prefixes[name])
    return prefixes


def _candidates(length: int, small: bool) -> Iterator[IPNetwork]:
    if length == 64:
        yield from (IPv6Network(pool.format(n)) for pool in _IPV6_POOLS for n in range(1, 10_000))
        return
    for pool in (_SMALL_POOL, *_LARGE_POOLS) if small and length == 24 else _LARGE_POOLS:
        subnets = pool.subnets(new_prefix=length)
        next(subnets)  # RIPv1 cannot tell subnet zero from its whole network
        yield from subnets


def _first_free(candidates: Iterator[IPNetwork], taken: _Taken) -> IPNetwork:
    for candidate in candidates:
        if not taken.overlap(candidate):
            return candidate
    raise ValueError("no private prefix is left to assign; give this network a `prefix`")


def _given(
    section: NetworkSection, prefix: IPNetwork, nodes: Collection[str]
) -> dict[str, tuple[IPInterface, ...]]:
    given: dict[str, tuple[IPInterface, ...]] = {}
    owners: dict[IPAddress, str] = {}
    for written, own in section.members.items():
        with at("members", written):
            member = find("router or host", written, nodes)
            if member in given:
                raise ValueError(f"{member} is listed twice")
            given[member] = tuple(dict.fromkeys(_address(text, prefix) for text in own.address))
            for address in (each.ip for each in given[member]):
                if owners.setdefault(address, member) != member:
                    raise ValueError(f"{member} and {owners[address]} both have {address}")
    return given


def _address(text: str, prefix: IPNetwork) -> IPInterface:
    """One with a mask of its own is taken as it is written, even on another subnet."""
    address = read_interface(text).ip
    subnet = read_prefix(text) if has_mask(text) else prefix
    is_lowest = address == subnet.network_address and subnet.version == 4  # Linux takes it
    if not subnet.prefixlen or not (is_lowest or is_assignable(address, subnet)):
        raise ValueError(f"{address} is not a host address of {subnet}")
    return interface_at(int(address), subnet.prefixlen)


def _assigned(
    given: Mapping[str, tuple[IPInterface, ...]], prefix: IPNetwork, used: set[IPAddress]
) -> dict[str, IPAddress]:
    members = {member: own[0].ip for member, own in given.items() if own}
    on_link = {each.ip for own in given.values() for each in own}
    free = chain(
        (address for address in prefix.hosts() if address not in used),
        (address for address in prefix.hosts() if address not in on_link),
    )
    for member in (each for each in given if each not in members):
        if (address := next(free, None)) is None:
            raise ValueError(f"{prefix} has too few addresses for {len(given)} members")
        members[member] = address
        on_link.add(address)
        used.add(address)
    return {member: members[member] for member in given}


def check_addresses(topology: Topology) -> None:
    """Only some protocols, and only Linux's own IP stack, take what is out of the ordinary."""
    protocol, taken = topology.descriptor, _Taken()
    for name, network in topology.networks.items():
        for member in network.irregular:
            if kind := topology.frame_nodes.get(member):
                limit = f"as a {kind} it"
            elif member in topology.routers and not protocol.takes_any_addresses:
                limit = f"in {protocol.title} a router"
            else:
                continue
            message = f"{member} has several addresses or another mask than {network.prefix}"
            raise FaultError(
                f"{message}, which {limit} cannot", "networks", name, "members", member
            )
        if not protocol.takes_any_addresses:
            if taken.overlap(network.prefix):
                message = f"the prefix of {name} ({network.prefix}) overlaps another network's"
                message += f", which {protocol.title} cannot have here"
                raise FaultError(message, "networks", name, "prefix")
            taken.add(network.prefix)
    for node, own in topology.networks_of.items():
        devices = [each.devices[node] for each in own if node in each.devices]
        for each in (each for each in own if devices.count(each.devices.get(node, "")) > 1):
            message = f"{node} has two devices called {each.devices[node]}"
            raise FaultError(message, "networks", each.name, "members", node)
