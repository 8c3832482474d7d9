"""RIPng (RFC 2080): the RIP core, with another wire format and IPv6's rules for addresses."""

from collections.abc import Sequence

from riplab_router.core import Ignored, Interface, Output, Send
from riplab_router.ip import IPNetwork, Prefix, Prefix6, is_ipv6, is_link_local, is_unicast
from riplab_router.protocols.rip import packet6, sending
from riplab_router.protocols.rip.packet import REQUEST, RESPONSE, Message, PacketError
from riplab_router.protocols.rip.router import RipCore
from riplab_router.protocols.rip.wire import RIPNG

_ANY_LINK_LOCAL = Prefix6(0xFE80 << 112, 10)


class Speaker(int):
    """A link-local address, which names a neighbour only together with its link."""

    link: str
    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        return int.__eq__(self, other) is True and getattr(other, "link", self.link) == self.link

    def __ne__(self, other: object) -> bool:
        return not self == other


class RipngCore(RipCore):
    wire, port, multicast_group = RIPNG, RIPNG.port, RIPNG.multicast_group
    has_more = staticmethod(packet6.is_full)

    @staticmethod
    def query(version: int, prefixes: Sequence[IPNetwork]) -> bytes:
        # With metric 16, the default route alone would ask for the whole table.
        entries = [
            packet6.encode_route(version, Prefix.of(each), 16 if each.prefixlen else 1)
            for each in prefixes
        ]
        most = packet6.entries_per_message(packet6.LEAST_MTU)
        return packet6.encode(REQUEST, version, entries or [packet6.WHOLE_TABLE], most)[0]

    def set_interfaces(self, interfaces: Sequence[Interface], now: float) -> Sequence[Output]:
        """Whatever our own link-local address is, every other one on its link is a neighbour's."""
        widened = [
            each._replace(prefix=_ANY_LINK_LOCAL) if is_link_local(each.address) else each
            for each in interfaces
        ]
        return super().set_interfaces(widened, now)

    def receive(
        self,
        payload: bytes,
        interface: str,
        source: int,
        port: int,
        destination: int,
        now: float,
        hop_limit: int = packet6.HOP_LIMIT,
    ) -> Sequence[Output]:
        if port == self.port and payload and payload[0] == RESPONSE:
            if not is_link_local(source):
                return [Ignored(interface, source, "NG-3", "the sender is not link-local")]
            if hop_limit != packet6.HOP_LIMIT and _is_multicast(destination):
                reason = f"the hop limit is {hop_limit}, so the update may have crossed a router"
                return [Ignored(interface, source, "NG-4", reason)]
        return super().receive(payload, interface, source, port, destination, now)

    def _speaking(self, interfaces: Sequence[Interface]) -> list[Interface]:
        """NG-2: one link-local address on each link, the same for as long as it is there."""
        in_use = {(each.name, each.address) for each in self._interfaces}
        designated: dict[str, Interface] = {}
        for each in super()._speaking(interfaces):
            is_first_choice = each.name not in designated or (each.name, each.address) in in_use
            if is_link_local(each.address) and is_first_choice:
                designated[each.name] = each
        return list(designated.values())

    def _arrival_first(self, name: str, source: int) -> tuple[Interface, ...]:
        """The designated address of link `name`, and then all that can be ours there."""
        designated = super()._arrival_first(name, source)[0]
        ours = (e for e in self._connected if e.name == name or not _may_recur(e.address))
        return (designated, *ours)

    def _check_neighbour(self, interfaces: Sequence[Interface], source: int) -> None:
        if not _is_on_link(interfaces, source):
            raise PacketError("NG-3", "the sender is not on the link that the packet came from")
        if any(source == each.address for each in interfaces):
            raise PacketError("NG-3", "the sender is this router")

    def _speaker(self, source: int, interface: str) -> int:
        speaker = Speaker(source)
        speaker.link = interface
        return speaker

    def _answer(
        self, asked: Message, interfaces: Sequence[Interface], source: int, port: int, asked_at: int
    ) -> list[Send]:
        """NG-2: a query by unicast may come from afar, so its answer has a global source."""
        if not (is_ipv6(source) and is_unicast(source)):
            raise PacketError("RQ-7", "the request has no address to answer to")
        arrival, own = interfaces[0], interfaces[0].address
        if port != self.port and not _is_multicast(asked_at):
            usable = [each for each in interfaces if not is_link_local(each.address)]
            choices = [each.address for each in usable if each.address == asked_at]
            choices += [each.address for each in usable if each.name == arrival.name]
            own = choices[0] if choices else own
        is_near = is_link_local(own) or _is_on_link(interfaces, source)
        mtu = arrival.mtu if is_near else packet6.LEAST_MTU
        # It has masks and multicast, so it is answered as version 2 of RIP would be.
        payloads = sending.answer(self.table, asked._replace(version=2), interfaces, port, mtu)
        out = arrival.name if is_near else None
        return [Send(out, own, source, port, payloads)] if payloads else []


def _may_recur(address: int) -> bool:
    """A short link-local address, such as fe80::1, may be a neighbour's on another link.

    A long one is made from a MAC address or at random. Heard on another link, it is still ours.
    """
    return is_link_local(address) and not address >> 32 & 0xFFFFFFFF


def _is_multicast(address: int) -> bool:
    return address >> 120 == 0xFF


def _is_on_link(interfaces: Sequence[Interface], address: int) -> bool:
    name = interfaces[0].name
    return any(each.name == name and each.prefix.holds(address) for each in interfaces)
