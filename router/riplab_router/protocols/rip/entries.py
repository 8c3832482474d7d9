"""Which entries of RIP are valid, and what destination each names.

For a response, an entry to skip raises PacketError.
"""

from collections.abc import Sequence
from functools import lru_cache

from riplab_router.core import Interface
from riplab_router.ip import Prefix, dotted, netmask
from riplab_router.protocols.rip.classful import infer_prefix, interface_in, natural_network
from riplab_router.protocols.rip.packet import FAMILY_IP, Entry, PacketError


def asked_destination(
    entry: Entry, interfaces: Sequence[Interface], has_subnet_zero: bool
) -> Prefix | None:
    """Of an entry in a request."""
    if entry.family != FAMILY_IP:
        return None
    if entry.mask:
        return Prefix(entry.address, entry.mask.bit_count())
    return infer_prefix(entry.address, interfaces, has_subnet_zero)


@lru_cache(maxsize=16384)
def stated_destination(entry: Entry, version: int, largest_metric: int) -> Prefix | None:
    """The checks that depend on the entry alone. None means that it gives no mask (AD-9)."""
    family, tag, address, mask, next_hop, metric = entry
    if family != FAMILY_IP:
        raise PacketError("IN-9", f"address family {family} is not IP")
    if version == 1 and (tag or mask or next_hop):
        raise PacketError("IN-2", f"the version 1 entry for {dotted(address)} fills a zero field")
    if not 1 <= metric <= largest_metric:
        raise PacketError(
            "IN-10", f"metric {metric} for {dotted(address)} is outside 1 to {largest_metric}"
        )
    return _prefix(address, mask)


def _prefix(address: int, mask: int) -> Prefix | None:
    first_byte = address >> 24
    if first_byte >= 224 or first_byte == 127 or (first_byte == 0 and address | mask):
        raise PacketError("IN-11", f"{dotted(address)} is not a unicast destination")
    if not mask:
        return None
    if mask != netmask(mask.bit_count()) or address & ~mask:
        raise PacketError("IN-13", f"{dotted(address)} does not fit the mask {dotted(mask)}")
    return Prefix(address, mask.bit_count())


@lru_cache(maxsize=4096)
def destination_seen_from(
    entry: Entry, interfaces: tuple[Interface, ...], has_subnet_zero: bool = False
) -> Prefix:
    """For a host route or an entry with no mask. `interfaces` starts with the one it came in on."""
    address = entry.address
    prefix = Prefix(address, 32) if entry.mask else _inferred(address, interfaces, has_subnet_zero)
    if prefix.length == 32 and _is_broadcast(address, entry.mask, interfaces):
        raise PacketError("IN-12", f"{dotted(address)} is a broadcast address")
    return prefix


def _inferred(address: int, interfaces: Sequence[Interface], has_subnet_zero: bool) -> Prefix:
    prefix = infer_prefix(address, interfaces, has_subnet_zero)
    if prefix == natural_network(address) and not prefix.holds(interfaces[0].address):
        inside = interface_in(prefix, interfaces)
        # This may be our own summary coming back, and would draw subnets' traffic outside.
        if inside and inside.prefix.length > prefix.length:
            raise PacketError("AD-4", f"{prefix} is offered from outside, and we are inside it")
    return prefix


def _is_broadcast(address: int, mask: int, interfaces: Sequence[Interface]) -> bool:
    if any(address == each.prefix.broadcast for each in interfaces):
        return True
    if mask:
        return False
    network = natural_network(address)
    inside = interface_in(network, interfaces)
    return (
        address == (Prefix.around(address, inside.prefix.length) if inside else network).broadcast
    )
