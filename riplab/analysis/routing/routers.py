"""What analysis knows of the routers in a capture: a lab's topology, or nothing at all."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from functools import lru_cache
from ipaddress import IPv4Address

from riplab.analysis.capture.packets import Message, entries, entries_on
from riplab.analysis.routing.adjacency import classful
from riplab.model.state import NetworkState
from riplab.model.topology import Port

_ANSWERED_WITHIN_S = 5.0


class KnownRouters(ABC):
    """The defaults are for a router whose settings are not known."""

    infinity = 16

    @abstractmethod
    def sender(self, message: Message) -> str: ...

    @abstractmethod
    def is_solicited(self, message: Message) -> bool: ...

    @abstractmethod
    def entries(self, message: Message) -> tuple[tuple[str, int], ...]: ...

    def poisons(self, router: str) -> bool | None:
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

    def sender(self, message: Message) -> str:
        return self._topology.name_of(message.source)

    def is_solicited(self, message: Message) -> bool:
        if message.destination not in self._topology.port_at:
            return False
        port = self._topology.port_at.get(message.source)
        listed = (
            self._state.link(port).neighbours if port and port.node in self._state.settings else ()
        )
        return IPv4Address(message.destination) not in listed

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]:
        return entries(message, self._topology)

    def poisons(self, router: str) -> bool | None:
        settings = self._state.settings.get(router)
        return settings.split_horizon == "poison" if settings else None

    def paths(self, router: str) -> int:
        settings = self._state.settings.get(router)
        return settings.paths if settings else 1

    def aggregates(self, router: str) -> Collection[str]:
        if not (settings := self._state.settings.get(router)):
            return ()
        found = self._topology.descriptor.summaries(settings)
        own = self._topology.networks_of[router]
        if any(self._state.link(Port(router, each.name)).sends != "v2" for each in own):
            subnets = (each.prefix for each in own if each.prefix != classful(each.prefix))
            found.update(map(classful, subnets))
        return set(map(str, found))

    def points_into(self, router: str, network: str, prefix: str) -> bool:
        subnet, settings = self._topology.networks[network].prefix, self._state.settings.get(router)
        static = (each.to for each in (settings.static if settings else ()) if each.via in subnet)
        return prefix in map(str, (subnet, *static))


class UnknownRouters(KnownRouters):
    """Each address is a router."""

    def __init__(self) -> None:
        self._asked: dict[int, float] = {}

    def see_request(self, message: Message) -> None:
        self._asked[message.source] = message.t

    def sender(self, message: Message) -> str:
        return _dotted(message.source)

    def is_solicited(self, message: Message) -> bool:
        """Unicast alone does not tell, since listed neighbours get their updates that way."""
        asked = self._asked.get(message.destination)
        return asked is not None and message.t - asked <= _ANSWERED_WITHIN_S

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]:
        """A directed broadcast gives RIPv1's subnet mask away. Failing that, /24 is usual."""
        ones = (~message.destination & (message.destination + 1)).bit_length() - 1
        is_directed = (
            message.payload[1] == 1 and (message.source ^ message.destination) >> ones == 0
        )
        return entries_on(message, 32 - ones if is_directed and 2 <= ones < 8 else 24)


@lru_cache(maxsize=4096)
def _dotted(address: int) -> str:
    return str(IPv4Address(address))
