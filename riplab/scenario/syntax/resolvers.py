"""What the names in a node's settings stand for, in one IP version at a time."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.topology import Topology
from riplab.scenario.syntax.names import (
    find,
    find_neighbour,
    find_prefix,
    stacks_for,
)

T = TypeVar("T")


class OtherVersionError(ValueError):
    """What is named has only the other IP version, which the lab routes too."""


def of_this_version(find_one: Callable[[str], T], texts: Iterable[str]) -> tuple[T, ...]:
    found = []
    for text in texts:
        with suppress(OtherVersionError):
            found.append(find_one(text))
    return tuple(found)


class NameResolver(Protocol):
    """What the names in a router's settings stand for, in one IP version.

    Each method may raise ValueError, and with both versions also OtherVersionError.
    """

    @property
    def ip_version(self) -> int: ...

    @property
    def has_both_versions(self) -> bool: ...

    @property
    def shared(self) -> bool:
        """Whether the settings are for every router, so that some may not concern this one."""

    def in_other_version(self) -> "NameResolver | None":
        """The same node's names there, if it has both."""

    def prefix(self, text: str) -> IPNetwork: ...

    def neighbour(self, text: str) -> IPAddress: ...

    def named_hop(self, via: IPAddress) -> tuple[IPAddress, str]:
        """A neighbour as an update can name it, and its link if the address does not tell."""

    def interface(self, text: str) -> str | None:
        """None for one that exists, but not on this router."""

    def moment(self, text: str) -> float: ...


@dataclass(frozen=True)
class LabNames:
    router: str
    topology: Topology  # a stack
    shared: bool  # the settings are for every router, so they may name networks of others
    whole: Topology | None = None  # the lab, if it may have another stack

    @property
    def ip_version(self) -> int:
        return self.topology.ip_version

    @property
    def has_both_versions(self) -> bool:
        return len(self._lab.stacks) > 1

    def in_other_version(self) -> "LabNames | None":
        others = (each for each in self._lab.stacks if each.ip_version != self.ip_version)
        other = next((each for each in others if self.router in each.networks_of), None)
        return replace(self, topology=other) if other else None

    def prefix(self, text: str) -> IPNetwork:
        return self._in_this_stack(find_prefix, text)

    def neighbour(self, text: str) -> IPAddress:
        def find_one(name: str, stack: Topology) -> IPAddress:
            if self.router not in stack.networks_of:
                raise ValueError(f"{self.router} has no IPv{stack.ip_version} address")
            if name in self._lab.networks_of and name not in stack.networks_of:
                raise ValueError(f"{name} has no IPv{stack.ip_version} address")
            return find_neighbour(name, self.router, stack)

        return self._in_this_stack(find_one, text)

    def named_hop(self, via: IPAddress) -> tuple[IPAddress, str]:
        if via.version == 4:
            return via, ""
        if not (far := self.topology.far_end(self.router, int(via))):
            raise ValueError(f"RIPng names a link-local next hop, and {via} is no node of the lab")
        return self.topology.networks[far.network].link_local[far.node], far.network

    def interface(self, text: str) -> str | None:
        name = find("network", text, self._lab.networks)
        own = [network.name for network in self._lab.networks_of[self.router]]
        if name not in own and not self.shared:
            raise ValueError(f"{self.router} is not on {name}; it is on {', '.join(own)}")
        is_here = any(each.name == name for each in self.topology.networks_of[self.router])
        return name if is_here else None

    def moment(self, text: str) -> float:
        if not re.fullmatch(r"\d{1,6}(\.\d+)?", text):
            raise ValueError(f"in a lab, a key's times are seconds from the start, not {text!r}")
        return float(text)

    @property
    def _lab(self) -> Topology:
        return self.whole or self.topology

    def _in_this_stack(self, find_one: Callable[[str, Topology], T], text: str) -> T:
        """It is an error only if no stack knows it."""
        name, stacks = stacks_for(text, self._lab)
        faults = []
        for stack in sorted(stacks, key=lambda each: each is not self.topology):
            try:
                found = find_one(name, stack)
            except ValueError as fault:
                faults.append(fault)
                continue
            if stack is self.topology:
                return found
            raise OtherVersionError(f"{text} is not IPv{self.ip_version}")
        raise faults[0]


@dataclass(frozen=True)
class OneVersion:
    """For settings of one protocol alone, which cannot leave a name to the other."""

    names: NameResolver
    has_both_versions = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.names, name)

    def in_other_version(self) -> None:
        return None

    def prefix(self, text: str) -> IPNetwork:
        return self._required(self.names.prefix, text)

    def neighbour(self, text: str) -> IPAddress:
        return self._required(self.names.neighbour, text)

    def _required(self, find_one: Callable[[str], T], text: str) -> T:
        try:
            return find_one(text)
        except OtherVersionError as error:
            protocol = "RIP" if self.names.ip_version == 4 else "RIPng"
            raise ValueError(f"{error}, and this setting is for {protocol} alone") from None
