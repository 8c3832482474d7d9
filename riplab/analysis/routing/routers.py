"""What analysis knows of the routers in a capture: by default, and from a lab's topology."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection
from ipaddress import ip_network
from typing import Any

from riplab.analysis.capture.packets import Message, entries, entries_on, subnet_of
from riplab.analysis.routing.adjacency import classful, offset
from riplab.model.addresses import IPNetwork, is_ipv6
from riplab.model.links import Link
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class KnownRouters(ABC):
    """The defaults are for a router whose settings are not known."""

    infinity = 16

    @abstractmethod
    def sender(self, message: Message) -> str: ...

    @abstractmethod
    def is_solicited(self, message: Message) -> bool: ...

    @abstractmethod
    def entries(self, message: Message) -> tuple[tuple[str, int], ...]: ...

    def offsets(self, router: str, network: str) -> Callable[[str], int] | None:
        """What it adds to its own metric for a prefix, if it adds to any."""
        return None

    def poisons(self, router: str, network: str) -> bool | None:
        """None if that is not known."""
        return None

    def paths(self, router: str) -> int:
        return 1

    def aggregates(self, router: str) -> Collection[str]:
        """The prefixes that stand for several of its routes, so may differ between networks."""
        return ()

    def points_into(self, router: str, network: str, prefix: str) -> bool:
        """Whether it has that route for as long as it can send on that network."""
        return False


class LabRouters(KnownRouters):
    def __init__(self, state: NetworkState) -> None:
        self._state, self._topology = state, state.topology
        self.infinity = state.topology.infinity
        self._subnets: dict[tuple[str, int], tuple[int, bool]] = {}
        self._senders: dict[tuple[str, int], str] = {}
        self._aggregates: dict[str, tuple[object, Collection[str]]] = {}

    def sender(self, message: Message) -> str:
        if not (name := self._senders.get(key := (message.network, message.source))):
            name = self._senders[key] = self._topology.name_on(*key)
        return name

    def is_solicited(self, message: Message) -> bool:
        if message.destination not in self._topology.port_at:
            return False
        port = self._topology.port_on(message.network, message.source)
        listed = (
            self._state.link(port).neighbours if port and port.node in self._state.settings else ()
        )
        return message.destination not in map(int, listed)

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]:
        if message.payload[1] > 1 or is_ipv6(message.source):
            return entries(message, self._topology)
        subnet = self._subnets.get(key := (message.network, message.source))
        return entries_on(
            message, *(subnet or self._subnets.setdefault(key, subnet_of(message, self._topology)))
        )

    def offsets(self, router: str, network: str) -> Callable[[str], int] | None:
        if not ((link := self._link(router, network)) and link.offsets_out):
            return None
        return lambda prefix: offset(ip_network(prefix, strict=False), link.offsets_out)

    def poisons(self, router: str, network: str) -> bool | None:
        link = self._link(router, network)
        return link.split_horizon == "poison" if link else None

    def _link(self, router: str, network: str) -> Link | None:
        is_known = router in self._state.settings and network in self._state.settings[router].costs
        return self._state.link(Port(router, network)) if is_known else None

    def paths(self, router: str) -> int:
        settings = self._state.settings.get(router)
        return max(settings.paths, _most_static_paths(settings)) if settings else 1

    def aggregates(self, router: str) -> Collection[str]:
        if not (settings := self._state.settings.get(router)):
            return ()
        if self._aggregates.get(router, (None,))[0] is not settings:
            self._aggregates[router] = (settings, set(map(str, self._summaries(router))))
        return self._aggregates[router][1]

    def _summaries(self, router: str) -> set[IPNetwork]:
        state, topology = self._state, self._topology
        if topology.ip_version == 6:  # which has no classes
            return topology.descriptor.summaries(state.settings[router])
        own = topology.networks_of[router]
        links = [state.link(Port(router, each.name)) for each in own]
        subnets: list[IPNetwork] = []
        if any(each.auto_summary for each in links):  # which covers what it has learned, too
            subnets += (each.prefix for each in topology.destinations.values())
            subnets += (route.to for each in state.settings.values() for route in each.static)
            subnets += (
                prefix for each in state.settings for prefix in state.habits(each).originated
            )
        elif any(each.sends in ("v1", "v2-broadcast") for each in links):
            subnets += (subnet for each in own for subnet in each.subnets_of(router))
        wholes = (classful(each) for each in subnets if each.prefixlen > classful(each).prefixlen)
        return topology.descriptor.summaries(state.settings[router]).union(wholes)

    def points_into(self, router: str, network: str, prefix: str) -> bool:
        link, settings = self._topology.networks[network], self._state.settings.get(router)
        static = (
            each.to
            for each in (settings.static if settings else ())
            if each.network == network or link.subnet_around(router, each.via)
        )
        return prefix in map(str, (*link.subnets_of(router), *static))


def _most_static_paths(settings: Any) -> int:
    ways = [(each.to, each.distance) for each in settings.static]
    return max(Counter(ways).values()) if ways else 1
