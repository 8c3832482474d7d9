"""A router that runs RIP and RIPng side by side. The two share nothing but their driver."""

from collections.abc import Sequence
from copy import copy
from random import Random

from riplab_router.core import Activity, Interface, Output, TableRow
from riplab_router.ip import is_ipv6
from riplab_router.protocols.rip import packet
from riplab_router.protocols.rip.ripng import RipngCore
from riplab_router.protocols.rip.router import RipCore
from riplab_router.protocols.rip.settings import RipngSettings, RipSettings

_RIP_FAMILIES = [each.to_bytes(2) for each in (packet.FAMILY_IP, packet.FAMILY_AUTHENTICATION)]


class DualStackCore:
    port, multicast_group = RipCore.port, RipCore.multicast_group
    is_update = staticmethod(packet.is_update)

    @staticmethod
    def has_more(payload: bytes, mtu: int = 1500) -> bool:
        """RIP's first entry starts with a family, which no routed IPv6 prefix starts like."""
        return (RipCore if payload[4:6] in _RIP_FAMILIES else RipngCore).has_more(payload, mtu)

    def __init__(
        self,
        settings: RipSettings,
        random: Random,
        now: float,
        first_sequence: int = 0,
        sequence_rate: float = 1.0,
    ) -> None:
        """Each core makes the random draws that it would make alone."""
        self._ripng = RipngCore(_ripng_of(settings), copy(random), now)
        self._rip = RipCore(settings, random, now, first_sequence, sequence_rate)
        self.stacks = (self._rip, self._ripng)

    @property
    def deadline(self) -> float:
        return min(self._rip.deadline, self._ripng.deadline)

    def set_interfaces(self, interfaces: Sequence[Interface], now: float) -> Sequence[Output]:
        ipv4 = [each for each in interfaces if not is_ipv6(each.address)]
        ipv6 = [each for each in interfaces if is_ipv6(each.address)]
        return [*self._rip.set_interfaces(ipv4, now), *self._ripng.set_interfaces(ipv6, now)]

    def configure(self, settings: RipSettings, now: float) -> Sequence[Output]:
        ripng = _ripng_of(settings)
        return [*self._rip.configure(settings, now), *self._ripng.configure(ripng, now)]

    def receive(
        self,
        payload: bytes,
        interface: str,
        source: int,
        port: int,
        destination: int,
        now: float,
        hop_limit: int = 255,
    ) -> Sequence[Output]:
        if is_ipv6(destination) or is_ipv6(source):
            ripng = self._ripng
            return ripng.receive(payload, interface, source, port, destination, now, hop_limit)
        return self._rip.receive(payload, interface, source, port, destination, now)

    def tick(self, now: float) -> Sequence[Output]:
        return [each for core in self.stacks if core.deadline <= now for each in core.tick(now)]

    def announce(self, now: float) -> Sequence[Output]:
        return [*self._rip.announce(now), *self._ripng.announce(now)]

    def retire(self, now: float) -> None:
        for core in self.stacks:
            core.retire(now)

    def activity(self) -> Activity:
        changes, confirmations = zip(*(core.activity() for core in self.stacks), strict=True)
        return Activity(max(changes), min(confirmations))

    def rows(self) -> list[TableRow]:
        return self._rip.rows() + self._ripng.rows()


def _ripng_of(settings: RipSettings) -> RipngSettings:
    if settings.ripng is None:
        raise ValueError("a router that runs both protocols needs settings for RIPng")
    return settings.ripng
