"""One link of a lab, with its members' addresses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from ipaddress import IPv4Interface, IPv6Address, IPv6Interface
from typing import NamedTuple

from riplab.model.addresses import LINK_LOCAL, IPAddress, IPInterface, IPNetwork, is_ipv6

USUAL_MTU = 1500


class Port(NamedTuple):
    """Where a node is plugged into a network, or into a segment of one."""

    node: str
    network: str

    def __str__(self) -> str:
        return f"{self.node}/{self.network}"


@dataclass(frozen=True)
class Segment:
    """One shared medium. A network that no switch divides is a single one, of the same name."""

    name: str
    network: str
    members: tuple[str, ...]
    delay: float = 0
    ring: int = 0  # its number, if it is source-routed

    @property
    def ports(self) -> list[Port]:
        return [Port(member, self.name) for member in self.members]


@lru_cache(maxsize=4096)
def interface_at(address: int, length: int) -> IPInterface:
    return (IPv6Interface if is_ipv6(address) else IPv4Interface)((address, length))


@dataclass(frozen=True)
class Network:
    """One link, with its subnet. Its members are those with an address, which a switch has not.

    Where it carries both IP versions, `prefix` is IPv4's, and `irregular` has the IPv6 addresses.
    """

    name: str
    prefix: IPNetwork
    members: Mapping[str, IPAddress]  # each with its first address
    cost: int = 1
    loss: float = 0
    delay: float = 0
    mtu: int = USUAL_MTU
    static_arp: bool = False
    divided_into: tuple[Segment, ...] = ()
    # All the addresses of those members that have several, or another subnet than `prefix`.
    irregular: Mapping[str, tuple[IPInterface, ...]] = field(default_factory=dict)
    devices: Mapping[str, str] = field(default_factory=dict)  # the names that were given
    shut_down: tuple[str, ...] = ()  # the members that start without carrier
    second_prefix: IPNetwork | None = None  # IPv6's, where it carries both
    link_local: Mapping[str, IPv6Address] = field(default_factory=dict)  # no two alike in a lab

    @property
    def prefixes(self) -> tuple[IPNetwork, ...]:
        return (self.prefix, self.second_prefix) if self.second_prefix else (self.prefix,)

    def addresses_of(self, node: str) -> tuple[IPInterface, ...]:
        """Without the link-local one."""
        return self.irregular.get(node) or (
            interface_at(int(self.members[node]), self.prefix.prefixlen),
        )

    def subnets_of(self, node: str) -> tuple[IPNetwork, ...]:
        if own := self.irregular.get(node):
            return tuple(dict.fromkeys(each.network for each in own))
        return (self.prefix,)

    def subnet_around(self, node: str, address: IPAddress) -> IPNetwork | None:
        """The one by which `node` takes an address to be on this link."""
        if self.link_local and address in LINK_LOCAL:
            return LINK_LOCAL if int(address) in self.owners else None
        return next((each for each in self.subnets_of(node) if address in each), None)

    @cached_property
    def owners(self) -> Mapping[int, str]:
        """Of each address."""
        further = {int(a.ip): node for node, own in self.irregular.items() for a in own}
        further |= {int(address): node for node, address in self.link_local.items()}
        return {int(address): node for node, address in self.members.items()} | further

    @property
    def ports(self) -> list[Port]:
        return [Port(member, self.name) for member in self.members]

    @property
    def segments(self) -> tuple[Segment, ...]:
        return self.divided_into or (Segment(self.name, self.name, (*self.members,), self.delay),)

    def with_ipv6(self, other: "Network", members: Iterable[str]) -> "Network":
        """This IPv4 network, and the same link's IPv6. `members` has those of both, in order."""
        both = (self, other)
        addresses = {
            node: tuple(a for each in both if node in each.members for a in each.addresses_of(node))
            for node in members
        }
        return replace(
            self._with_addresses(self.prefix, addresses),
            devices={**self.devices, **other.devices},
            shut_down=tuple(dict.fromkeys(self.shut_down + other.shut_down)),
            second_prefix=other.prefix,
            link_local=other.link_local,
        )

    def in_version(self, version: int) -> "Network | None":
        """The part that has one IP version."""
        if not self.second_prefix:
            return self if self.prefix.version == version else None
        addresses = {
            node: own
            for node in self.members
            if (own := tuple(e for e in self.addresses_of(node) if e.version == version))
        }
        others = self.members.keys() - addresses.keys()
        return replace(
            self._with_addresses(self.prefix if version == 4 else self.second_prefix, addresses),
            divided_into=tuple(
                replace(each, members=tuple(m for m in each.members if m not in others))
                for each in self.divided_into
            ),
            shut_down=tuple(each for each in self.shut_down if each in addresses),
            second_prefix=None,
            link_local=self.link_local if version == 6 else {},
        )

    def _with_addresses(
        self, prefix: IPNetwork, addresses: Mapping[str, tuple[IPInterface, ...]]
    ) -> "Network":
        members = {node: own[0].ip for node, own in addresses.items()}
        return replace(self, prefix=prefix, members=members, irregular=irregular(addresses, prefix))


def irregular(
    addresses: Mapping[str, tuple[IPInterface, ...]], prefix: IPNetwork
) -> dict[str, tuple[IPInterface, ...]]:
    return {
        member: own
        for member, own in addresses.items()
        if len(own) > 1 or (own and own[0].network != prefix)
    }
