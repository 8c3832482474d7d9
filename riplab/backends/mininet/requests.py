"""The netlink requests that build a network.

Written by hand, since pyroute2 took a third of the time to build a large one. The tests hold them
equal to its reading.
"""

import socket
import struct

from riplab_router.ip import is_ipv6, packed
from riplab_router.linux.netlink import (
    GET_ROUTE,
    MAIN_TABLE,
    NEW_ADDRESS,
    NEW_LINK,
    NEW_ROUTE,
    request,
)

_CREATE, _UP, _PROMISCUOUS = 0x600, 0x1, 0x100
_WHOLE_ROUTE = 0x2000  # RTM_F_FIB_MATCH
_IPV4, _IPV6, _UNICAST, _STATIC, _ON_LINK = 2, 10, 1, 4, 253
_NO_DAD = 0x02  # IFA_F_NODAD
# The attributes of linux/if_link.h, if_addr.h and rtnetlink.h.
_MAC, _NAME, _MTU, _MASTER, _LINK_INFO, _NAMESPACE = 1, 3, 4, 10, 18, 28
_KIND, _KIND_DATA, _PEER, _AGEING, _SNOOPING = 1, 2, 1, 4, 23
_ADDRESS, _LOCAL = 1, 2
_DESTINATION, _OUT_INTERFACE, _GATEWAY, _SOURCE = 1, 4, 5, 7
_LOCAL_TABLE, _METRICS, _LOCKED, _RTO_MIN, _QUICK_ACK = 255, 8, 1, 13, 15
_NEW_RULE, _NEW_LINK_PROPERTY, _PROPERTIES, _OTHER_NAME, _NESTED = 32, 108, 52, 53, 0x8000
_FROM_DEVICE, _RULE_PRIORITY, _RULE_PROTOCOL, _LOOK_UP = 3, 6, 22, 1  # linux/fib_rules.h


def add_bridge(name: str, index: int, *, learns: bool) -> bytes:
    """A promiscuous bridge shows the capture each frame that it carries, once."""
    options = _attribute(_SNOOPING, b"\0") + (b"" if learns else _attribute(_AGEING, 0))
    head = _link(index, _UP | _PROMISCUOUS, _UP | _PROMISCUOUS)
    return request(NEW_LINK, _CREATE, head + _attribute(_NAME, name) + _kind("bridge", options))


def add_veth(name: str, mtu: int, peer: bytes, index: int = 0, master: int = 0) -> bytes:
    """This end is up. `peer` is from `far_end`."""
    own = _link(index, _UP, _UP) + _attribute(_NAME, name) + _attribute(_MTU, mtu)
    own += _attribute(_MASTER, master) if master else b""
    return request(NEW_LINK, _CREATE, own + _kind("veth", _attribute(_PEER, peer)))


def far_end(name: str, mtu: int, mac: bytes = b"", namespace: int | None = None) -> bytes:
    end = _link(0) + _attribute(_NAME, name) + _attribute(_MTU, mtu)
    end += _attribute(_MAC, mac) if mac else b""
    return end + (b"" if namespace is None else _attribute(_NAMESPACE, namespace))


def set_up(index: int, up: bool = True) -> bytes:
    return request(NEW_LINK, 0, _link(index, _UP * up, _UP))


def set_master(index: int, bridge: int) -> bytes:
    """Bridge 0 is none."""
    return request(NEW_LINK, 0, _link(index) + _attribute(_MASTER, bridge))


def add_address(index: int, address: int, length: int) -> bytes:
    both = _attribute(_LOCAL, packed(address)) + _attribute(_ADDRESS, packed(address))
    head = struct.pack("=BBBxi", _family(address), length, _NO_DAD * is_ipv6(address), index)
    return request(NEW_ADDRESS, _CREATE, head + both)


def rename(index: int, name: str) -> bytes:
    return request(NEW_LINK, 0, _link(index) + _attribute(_NAME, name))


def add_name(index: int, name: str) -> bytes:
    """A further name, which the device answers to but is not listed by."""
    names = _attribute(_PROPERTIES | _NESTED, _attribute(_OTHER_NAME, name))
    return request(_NEW_LINK_PROPERTY, _CREATE, _link(index) + names)


def add_route(address: int, length: int, gateway: int) -> bytes:
    to = _attribute(_DESTINATION, packed(address)) if length else b""
    return _route(length, 0, to + _attribute(_GATEWAY, packed(gateway)), family=_family(gateway))


def add_direct_route(index: int, host: int, source: int) -> bytes:
    ends = _attribute(_DESTINATION, host.to_bytes(4)) + _attribute(_SOURCE, source.to_bytes(4))
    return _route(32, _ON_LINK, ends + _attribute(_OUT_INTERFACE, index))


def add_quick_tcp_route(index: int, host: int, least_retransmission_ms: int) -> bytes:
    """TCP to this neighbour acknowledges at once. The route is outside the main table."""
    metrics = _attribute(_LOCKED, 1 << _RTO_MIN) + _attribute(_RTO_MIN, least_retransmission_ms)
    way = _attribute(_DESTINATION, host.to_bytes(4)) + _attribute(_OUT_INTERFACE, index)
    way += _attribute(_METRICS, metrics + _attribute(_QUICK_ACK, 1))
    return _route(32, _ON_LINK, way, _LOCAL_TABLE)


def find_route(address: int) -> bytes:
    """Asks for the route that a packet would take, in whichever table the rules lead to."""
    head = struct.pack("=BB6xI", _family(address), 8 * len(packed(address)), _WHOLE_ROUTE)
    return request(GET_ROUTE, 0, head + _attribute(_DESTINATION, packed(address)))


def add_default_route(index: int, source: int, table: int) -> bytes:
    way = _attribute(_SOURCE, source.to_bytes(4)) + _attribute(_OUT_INTERFACE, index)
    return _route(0, 0, way, table)


def add_rule_for_own_udp(table: int, priority: int) -> bytes:
    return _own_rule(0, table, priority, _attribute(_RULE_PROTOCOL, bytes([socket.IPPROTO_UDP])))


def add_rule_for_own_multicast(table: int, priority: int) -> bytes:
    return _own_rule(4, table, priority, _attribute(_DESTINATION, socket.inet_aton("224.0.0.0")))


def _own_rule(length: int, table: int, priority: int, selector: bytes) -> bytes:
    """To the kernel's rules, a node's own packets come from its loopback device."""
    head = struct.pack("=BBxxBxxB4x", _IPV4, length, table, _LOOK_UP)
    own = _attribute(_FROM_DEVICE, socket.if_indextoname(1))
    return request(_NEW_RULE, _CREATE, head + own + _attribute(_RULE_PRIORITY, priority) + selector)


def _route(
    length: int, scope: int, attributes: bytes, table: int = MAIN_TABLE, family: int = _IPV4
) -> bytes:
    head = struct.pack("=BBxxBBBB4x", family, length, table, _STATIC, scope, _UNICAST)
    return request(NEW_ROUTE, _CREATE, head + attributes)


def _family(address: int) -> int:
    return _IPV6 if is_ipv6(address) else _IPV4


def _link(index: int, flags: int = 0, changed: int = 0) -> bytes:
    return struct.pack("=4xiII", index, flags, changed)


def _kind(kind: str, data: bytes) -> bytes:
    return _attribute(_LINK_INFO, _attribute(_KIND, kind) + _attribute(_KIND_DATA, data))


def _attribute(kind: int, value: bytes | str | int) -> bytes:
    if isinstance(value, str):
        value = value.encode() + b"\0"
    elif isinstance(value, int):
        value = struct.pack("=I", value)
    return struct.pack("=HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)
