"""The little of rtnetlink that a router needs.

Written by hand because routes are a hot path: pyroute2 takes about 600 microseconds for one,
and a batched message about 7. The tests hold these messages equal to pyroute2's reading.
"""

import ctypes
import errno
import itertools
import os
import socket
import struct
import sys
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from riplab_router.ip import Prefix, Prefix6, is_ipv6, packed

NEW_LINK, DELETE_LINK, GET_LINK = 16, 17, 18
NEW_ADDRESS, DELETE_ADDRESS, GET_ADDRESS = 20, 21, 22
NEW_ROUTE, DELETE_ROUTE, GET_ROUTE = 24, 25, 26
_NEW_NEIGHBOUR, _DELETE_NEIGHBOUR, _PERMANENT = 28, 29, 0x80
LINK_GROUP, ADDRESS_GROUP, ROUTE_GROUP = 0x01, 0x10, 0x40
ADDRESS6_GROUP, ROUTE6_GROUP = 0x100, 0x400
IPV4, IPV6 = 2, 10  # as Linux numbers them
PROTOCOL_RIP = 189
MAIN_TABLE = 254
DISCARD_HOPS = ((0, 0),)
LINK_SCOPE, HOST_SCOPE = 253, 254

_ERROR, _DONE = 2, 3
_REQUEST, _DUMP, _CREATE_OR_REPLACE, _CREATE_LAST = 0x001, 0x300, 0x500, 0xC00
_DUMP_INTERRUPTED, _DUMP_ATTEMPTS = 0x10, 10
_CLONED = 0x200
_UP_WITH_CARRIER = 0x10041  # IFF_UP, IFF_RUNNING and IFF_LOWER_UP
_ANY_SCOPE, _LOOPBACK_INDEX = 255, 1
_TENTATIVE_OR_DUPLICATE = 0x48  # IFA_F_TENTATIVE and IFA_F_DADFAILED
_ANY_TYPE, _UNICAST, _BLACKHOLE, _UNREACHABLE, _PROHIBIT = 0, 1, 6, 7, 8
_DISCARDS = (_BLACKHOLE, _UNREACHABLE, _PROHIBIT)
_LINK_NAME, _LINK_MTU, _PEER_ADDRESS, _LOCAL_ADDRESS = 3, 4, 1, 2
_DESTINATION, _OUT_INTERFACE, _GATEWAY, _PRIORITY, _MULTIPATH = 1, 4, 5, 6, 9
_BATCH_BYTES = 32768

_HEADER = struct.Struct("=IHHII")
_LINK = struct.Struct("=BxHiII")
_ADDRESS = struct.Struct("=BBBBi")
_ROUTE = struct.Struct("=BBBBBBBBI")
_ATTRIBUTE = struct.Struct("=HH")
_HOP = struct.Struct("=HBBi")
# A whole IPv4 request but for its next hops: the header, the route, its destination and priority.
_ROUTE_REQUEST = struct.Struct("=IHHIIBBBBBBBBIHH4sHHI")


KEEP, DROP = (0x06, 0, 0, 0xFFFFFFFF), (0x06, 0, 0, 0)


def attach_filter(to: socket.socket, program: list[tuple[int, int, int, int]]) -> None:
    """Classic BPF, which needs no privilege."""
    code = ctypes.create_string_buffer(b"".join(struct.pack("=HBBI", *step) for step in program))
    to.setsockopt(socket.SOL_SOCKET, 26, struct.pack("HP", len(program), ctypes.addressof(code)))


class Message(NamedTuple):
    kind: int
    flags: int
    body: bytes


class Link(NamedTuple):
    ifindex: int
    name: str
    working: bool


class Address(NamedTuple):
    ifindex: int
    address: int
    length: int


class KernelRoute(NamedTuple):
    prefix: Prefix
    # Each a gateway and an ifindex; none if connected; DISCARD_HOPS if packets are dropped.
    hops: tuple[tuple[int, int], ...]
    priority: int
    protocol: int
    weights: tuple[int, ...] = ()  # one for each hop; none if all are 1


class Netlink:
    """A socket in the network namespace that is current when it is made."""

    def __init__(self, groups: int = 0) -> None:
        self._socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 23)
        self._socket.bind((0, groups))
        self.port: int = self._socket.getsockname()[0]

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def ignore_sender(self, port: int) -> None:
        """Have the kernel drop the notifications that one socket's own requests cause."""
        sender_field = 12
        attach_filter(
            self._socket,
            [(0x20, 0, 0, sender_field), (0x15, 0, 1, socket.htonl(port)), DROP, KEEP],
        )

    def pending(self, most: int | None = None) -> Iterator[Message]:
        """What has arrived, in up to `most` datagrams.

        Raises OSError (ENOBUFS) if the kernel had to drop some. Older ones are then still waiting.
        """
        for _ in itertools.islice(itertools.count(), most):
            try:
                data = self._socket.recv(65536, socket.MSG_DONTWAIT)
            except BlockingIOError:
                return
            yield from _split(data)

    def discard_pending(self) -> None:
        while True:
            try:
                self._socket.recv(1, socket.MSG_DONTWAIT)
            except OSError as error:
                if error.errno != errno.ENOBUFS:
                    return

    def dump(self, kind: int, families: Collection[int] = (IPV4,)) -> list[Message]:
        """All that the kernel has of a kind. Raises OSError rather than return a part."""
        family = socket.AF_UNSPEC if kind == GET_LINK or len(families) > 1 else min(families)
        for _ in range(_DUMP_ATTEMPTS):
            self._socket.send(request(kind, _DUMP, bytes([family]) + bytes(15)))
            found: list[Message] = []
            while not found or found[-1].kind not in (_DONE, _ERROR):
                found += _split(self._socket.recv(65536))
            if error := _error_in(found[-1]):
                raise OSError(error, os.strerror(error))
            # A change in mid-dump may have made the kernel skip something else.
            if not any(message.flags & _DUMP_INTERRUPTED for message in found):
                # Asked for a family that it lacks, the kernel sends all that it has.
                return [m for m in found[:-1] if kind == GET_LINK or m.body[0] in families]
        raise OSError(errno.EBUSY, "it keeps changing")

    def routes(self, families: Collection[int] = (IPV4, IPV6)) -> list[KernelRoute]:
        dumped = self.dump(GET_ROUTE, families)
        return [route for each in dumped if (route := read_route(each.body))]

    def execute(self, requests: list[bytes]) -> list[int]:
        """Send requests in batches, and return the errno of each that failed."""
        errors: list[int] = []
        step = _BATCH_BYTES // max(map(len, requests), default=1)
        for start in range(0, len(requests), step):
            self._socket.send(b"".join(requests[start : start + step]))
            # The kernel works within send(), so every answer is there by now.
            answers = (each for each in self.pending() if each.kind == _ERROR)
            errors += filter(None, map(_error_in, answers))
        return errors

    def execute_or_raise(self, requests: Iterable[bytes]) -> None:
        for error in self.execute(list(requests)):
            raise OSError(error, os.strerror(error))


def _error_in(message: Message) -> int:
    return -int(struct.unpack_from("=i", message.body)[0])


def read_link(body: bytes) -> Link:
    _, _, ifindex, flags, _ = _LINK.unpack_from(body)
    name = _attributes(body, _LINK.size).get(_LINK_NAME, b"").rstrip(b"\0")
    working = flags & _UP_WITH_CARRIER == _UP_WITH_CARRIER
    return Link(ifindex, name.decode(errors="replace"), working)


def read_mtu(link_body: bytes) -> int:
    return int.from_bytes(_attributes(link_body, _LINK.size).get(_LINK_MTU, b""), sys.byteorder)


def read_address(body: bytes) -> Address:
    family, length, _, _, ifindex = _ADDRESS.unpack_from(body)
    found = _attributes(body, _ADDRESS.size)
    # IPv6 states a local address only where there is a peer.
    local = found.get(_LOCAL_ADDRESS, found.get(_PEER_ADDRESS, b"") if family == IPV6 else b"")
    return Address(ifindex, int.from_bytes(local), length)


def read_network(body: bytes) -> Prefix:
    """What an address connects to. That of `A peer B` is B's network, which need not hold A."""
    family, length, _, _, _ = _ADDRESS.unpack_from(body)
    found = _attributes(body, _ADDRESS.size)
    peer = found.get(_PEER_ADDRESS) or found.get(_LOCAL_ADDRESS, b"")
    return (Prefix6 if family == IPV6 else Prefix).around(int.from_bytes(peer), length)


def read_scope(address_body: bytes) -> int:
    return int(_ADDRESS.unpack_from(address_body)[3])


def is_proven(address_body: bytes) -> bool:
    """An IPv6 address is not to be used until duplicate address detection has passed it."""
    return address_body[0] != IPV6 or not address_body[2] & _TENTATIVE_OR_DUPLICATE


def read_route(body: bytes) -> KernelRoute | None:
    """None for anything but a unicast or discard route of the main table."""
    kind = body[7]
    return read_any_route(body) if kind == _UNICAST or kind in _DISCARDS else None


def read_any_route(body: bytes) -> KernelRoute | None:
    """Also of a type such as `throw` or `local`. None for another table, or the kernel's cache."""
    family, length, source_length, _, table, protocol, _, kind, flags = _ROUTE.unpack_from(body)
    if table != MAIN_TABLE or flags & _CLONED or source_length:
        return None
    found = _attributes(body, _ROUTE.size)
    hops, weights = _read_hops(found.get(_MULTIPATH, b""))
    if _GATEWAY in found:
        ifindex = struct.unpack("=I", found.get(_OUT_INTERFACE, bytes(4)))[0]
        hops.append((int.from_bytes(found[_GATEWAY]), ifindex))
    return KernelRoute(
        (Prefix6 if family == IPV6 else Prefix)(
            int.from_bytes(found.get(_DESTINATION, b"")), length
        ),
        DISCARD_HOPS if kind in _DISCARDS else tuple(hops),
        struct.unpack("=I", found.get(_PRIORITY, bytes(4)))[0],
        protocol,
        weights,
    )


def _read_hops(data: bytes) -> tuple[list[tuple[int, int]], tuple[int, ...]]:
    """With their weights, which the kernel counts from 0."""
    hops, weights = [], []
    while data:
        length, _, weight, ifindex = _HOP.unpack_from(data)
        if gateway := _attributes(data[:length], _HOP.size).get(_GATEWAY):
            hops.append((int.from_bytes(gateway), ifindex))
            weights.append(weight + 1)
        data = data[length:]
    return hops, tuple(weights) if max(weights, default=1) > 1 else ()


def hops_left(
    known: tuple[tuple[int, int], ...], deleted: KernelRoute
) -> tuple[tuple[int, int], ...]:
    """Of the route last announced at a priority, after the news that `deleted` has gone from it.

    IPv6 may lose one next hop of several. In IPv4, a route that differs is an older one.
    """
    if deleted.prefix.bits == 128:
        return tuple(hop for hop in known if hop not in deleted.hops)
    return () if known == deleted.hops else known


def replace_route(route: KernelRoute) -> bytes:
    """It overwrites another of its prefix and priority, whoever owns that."""
    return _route_request(NEW_ROUTE, _CREATE_OR_REPLACE, 0, _BLACKHOLE, route)


def append_route(route: KernelRoute) -> bytes:
    """It goes behind any others of its prefix and priority."""
    return _route_request(NEW_ROUTE, _CREATE_LAST, 0, _BLACKHOLE, route)


def delete_own_route(route: KernelRoute) -> bytes:
    """Undoes `append_route`."""
    return _route_request(DELETE_ROUTE, 0, 0, _BLACKHOLE, route)


def delete_route(route: KernelRoute) -> bytes:
    """For one that was read, and so may have any scope, and discard in any way."""
    if route.prefix.bits == 128 and len(route.hops) > 1:
        route = route._replace(hops=())  # or they would go one at a time
    return _route_request(DELETE_ROUTE, 0, _ANY_SCOPE, _ANY_TYPE, route)


def replace_neighbour(ifindex: int, address: int, mac: bytes) -> bytes:
    body = _neighbour(ifindex, address) + struct.pack("=HH6s2x", 10, 2, mac)
    return request(_NEW_NEIGHBOUR, _CREATE_OR_REPLACE, body)


def delete_neighbour(ifindex: int, address: int) -> bytes:
    return request(_DELETE_NEIGHBOUR, 0, _neighbour(ifindex, address))


def _neighbour(ifindex: int, address: int) -> bytes:
    family = IPV6 if is_ipv6(address) else IPV4
    head = struct.pack("=B3xiH2x", family, ifindex, _PERMANENT)
    return head + _attribute(_DESTINATION, packed(address))


def _route_request(kind: int, flags: int, scope: int, discard: int, route: KernelRoute) -> bytes:
    """`discard` is the route's type if it is a discard route."""
    (address, length), via, priority, protocol, weights = route
    is_discard = via == DISCARD_HOPS
    route_type, hops = (discard, b"") if is_discard else (_UNICAST, _write_hops(via, weights))
    if type(route.prefix) is Prefix6:
        if is_discard:  # a deletion ignores the type, so only its device marks it
            hops = _number_attribute(_OUT_INTERFACE, _LOOPBACK_INDEX)
        body = _ROUTE.pack(IPV6, length, 0, 0, MAIN_TABLE, protocol, scope, route_type, 0)
        body += _attribute(_DESTINATION, address.to_bytes(16))
        return request(kind, flags, body + _number_attribute(_PRIORITY, priority) + hops)
    return _ROUTE_REQUEST.pack(
        _ROUTE_REQUEST.size + len(hops), kind, _REQUEST | flags, 0, 0,
        IPV4, length, 0, 0, MAIN_TABLE, protocol, scope, route_type, 0,
        8, _DESTINATION, address.to_bytes(4),
        8, _PRIORITY, priority,
    ) + hops  # fmt: skip


@lru_cache(maxsize=1024)
def _write_hops(hops: tuple[tuple[int, int], ...], weights: tuple[int, ...]) -> bytes:
    if len(hops) == 1 and not weights:
        ((hop, ifindex),) = hops
        return _attribute(_GATEWAY, packed(hop)) + _number_attribute(_OUT_INTERFACE, ifindex)
    many = b""
    for (hop, ifindex), weight in zip(hops, weights or itertools.repeat(1), strict=False):
        gateway = _attribute(_GATEWAY, packed(hop))
        many += _HOP.pack(_HOP.size + len(gateway), 0, weight - 1, ifindex) + gateway
    return _attribute(_MULTIPATH, many) if hops else b""


def _attribute(kind: int, value: bytes) -> bytes:
    """The value's length is a multiple of four."""
    return _ATTRIBUTE.pack(_ATTRIBUTE.size + len(value), kind) + value


def _number_attribute(kind: int, value: int) -> bytes:
    return _attribute(kind, value.to_bytes(4, sys.byteorder))


def request(kind: int, flags: int, body: bytes) -> bytes:
    return _HEADER.pack(_HEADER.size + len(body), kind, _REQUEST | flags, 0, 0) + body


def _split(data: bytes) -> Iterator[Message]:
    offset = 0
    while offset < len(data):
        length, kind, flags, _, _ = _HEADER.unpack_from(data, offset)
        yield Message(kind, flags, data[offset + _HEADER.size : offset + length])
        offset += (length + 3) & ~3


def _attributes(body: bytes, offset: int) -> dict[int, bytes]:
    found = {}
    while offset < len(body):
        length, kind = _ATTRIBUTE.unpack_from(body, offset)
        found[kind] = body[offset + _ATTRIBUTE.size : offset + length]
        offset += (length + 3) & ~3
    return found
