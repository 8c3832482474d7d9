"""Which entries of a response may be believed, and what destination each names."""

from collections.abc import Sequence
from functools import lru_cache

from riplab_router.core import Interface
from riplab_router.ip import Prefix, dotted, netmask
from riplab_router.rip.classful import infer_prefix, interface_in, natural_network
from riplab_router.rip.packet import FAMILY_IP, Entry, PacketError


def destination(
    entry: Entry, version: int, largest_metric: int, interfaces: Sequence[Interface]
) -> Prefix:
    """Raises PacketError for an entry to skip. `interfaces` starts with the one it came in on."""
    prefix = _stated_destination(entry, version, largest_metric)
    if prefix is None:
        prefix = _inferred_destination(entry.address, interfaces)
    if prefix.length == 32 and _is_broadcast(prefix.address, entry.mask, interfaces):
        raise PacketError("IN-12", f"{dotted(prefix.address)} is a broadcast address")
    return prefix


@lru_cache(maxsize=65536)
def _stated_destination(entry: Entry, version: int, largest_metric: int) -> Prefix | None:
    """The checks that depend on the entry alone. None means that it gives no mask (AD-9)."""
    address = dotted(entry.address)
    if entry.family != FAMILY_IP:
        raise PacketError("IN-9", f"address family {entry.family} is not IP")
    if version == 1 and (entry.tag or entry.mask or entry.next_hop):
        raise PacketError("IN-2", f"the version 1 entry for {address} fills a must-be-zero field")
    if not 1 <= entry.metric <= largest_metric:
        raise PacketError(
            "IN-10", f"metric {entry.metric} for {address} is outside 1 to {largest_metric}"
        )
    first_byte = entry.address >> 24
    if first_byte >= 224 or first_byte == 127 or (first_byte == 0 and entry.address | entry.mask):
        raise PacketError("IN-11", f"{address} is not a unicast destination")
    if not entry.mask:
        return None
    length = entry.mask.bit_count()
    if entry.mask != netmask(length) or entry.address & ~entry.mask:
        raise PacketError("IN-13", f"{address} does not fit the mask {dotted(entry.mask)}")
    return Prefix(entry.address, length)


def _inferred_destination(address: int, interfaces: Sequence[Interface]) -> Prefix:
    prefix = infer_prefix(address, interfaces)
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
