"""What analysis knows of the routers in a capture: a lab's topology, or nothing at all."""

from functools import lru_cache
from ipaddress import IPv4Address
from typing import Protocol

from riplab.analysis.packets import Message, entries, entries_on
from riplab.model.state import NetworkState


class Knowledge(Protocol):
    infinity: int

    def sender(self, message: Message) -> str: ...

    def is_solicited(self, message: Message) -> bool: ...

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]: ...

    def poisons(self, router: str) -> bool | None:
        """None if that is not known."""

    def paths(self, router: str) -> int: ...


class OfLab:
    def __init__(self, state: NetworkState) -> None:
        self._state, self._topology = state, state.topology
        self.infinity = state.topology.infinity

    def sender(self, message: Message) -> str:
        return self._topology.name_of(message.source)

    def is_solicited(self, message: Message) -> bool:
        if message.destination not in self._topology.port_at:
            return False
        settings = self._state.settings.get(self.sender(message))
        listed = settings.on(message.network).neighbours if settings else ()
        return IPv4Address(message.destination) not in listed

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]:
        return entries(message, self._topology)

    def poisons(self, router: str) -> bool | None:
        settings = self._state.settings.get(router)
        return settings.split_horizon == "poison" if settings else None

    def paths(self, router: str) -> int:
        settings = self._state.settings.get(router)
        return settings.paths if settings else 1


class OfStrangers:
    """Each address is a router, and every response is taken for an update."""

    infinity = 16

    def sender(self, message: Message) -> str:
        return _dotted(message.source)

    def is_solicited(self, message: Message) -> bool:
        return False

    def entries(self, message: Message) -> tuple[tuple[str, int], ...]:
        """A directed broadcast gives RIPv1's subnet mask away. Failing that, /24 is usual."""
        ones = (~message.destination & (message.destination + 1)).bit_length() - 1
        is_directed = (
            message.payload[1] == 1 and (message.source ^ message.destination) >> ones == 0
        )
        return entries_on(message, 32 - ones if is_directed and 2 <= ones < 8 else 24)

    def poisons(self, router: str) -> bool | None:
        return None

    def paths(self, router: str) -> int:
        return 1


@lru_cache(maxsize=4096)
def _dotted(address: int) -> str:
    return str(IPv4Address(address))
