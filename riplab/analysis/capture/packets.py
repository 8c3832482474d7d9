"""Picks the routing messages and the pings out of captured frames."""

import socket
import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple, Protocol

from riplab.analysis.capture import ripng
from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.link_layers import ETHERNET, carried_by, find_ipv4, find_ipv6
from riplab.model.addresses import is_ipv6
from riplab.model.topology import Topology

RIP_PORT = 520
REQUEST, RESPONSE = 1, 2
ECHO_REPLY, UNREACHABLE, ECHO_REQUEST, TIME_EXCEEDED = 0, 3, 8, 11
TOO_BIG = 4
_ICMP, _UDP, _ICMPV6 = 1, 17, 58
_AS_IN_IPV4 = {1: UNREACHABLE, 2: UNREACHABLE, 3: TIME_EXCEEDED, 128: ECHO_REQUEST, 129: ECHO_REPLY}
_ETHERNET = 14
_MOST_REMEMBERED = 50_000
_IP = struct.Struct("!BxHxxHxBxxII")
_PORTS = struct.Struct("!HH")
_DIGESTS = {16: "md5", 20: "sha1", 32: "sha256", 48: "sha384", 64: "sha512"}
_ENTRY, _ROUTE = struct.Struct("!HxxIIxxxxI"), struct.Struct("!Hxx8sxxxxI")
_TEXTS: dict[bytes, str] = {}  # by address and mask


class Message(NamedTuple):
    frame: int
    t: float
    network: str
    length: int  # of the whole frame
    source: int
    destination: int
    source_port: int
    destination_port: int
    payload: bytes  # without its authentication
    authentication: str

    @property
    def between_routers(self) -> bool:
        return self.source_port == self.destination_port

    @property
    def is_response(self) -> bool:
        return self.payload[0] == RESPONSE


_new_message = partial(tuple.__new__, Message)


class PingPacket(NamedTuple):
    """An echo request, its reply, or an error about it. ICMPv6's have ICMP's kinds and codes."""

    frame: int
    t: float
    kind: int
    identifier: int
    sequence: int
    source: int
    hop: bytes  # the destination and source MAC addresses
    segment: str
    code: int


class Timebase(Protocol):
    def protocol_time(self, time_ns: int) -> float: ...


def read_packets(
    clock: Timebase, frames: Iterable[Frame], other_port: int | None = None
) -> Iterator[Message | PingPacket]:
    """RIP's and RIPng's messages, or else whatever is sent to `other_port`."""
    last_ns, t = None, 0.0
    known: dict[bytes, tuple[Any, ...]] = {}  # most frames repeat an earlier one
    for number, time_ns, network, data, length, link_type in frames:
        if time_ns != last_ns:  # in the simulator, the parts of an update share one
            last_ns, t = time_ns, clock.protocol_time(time_ns)
        if (fields := known.get(data)) and link_type == ETHERNET:
            yield _new_message((number, t, network, length) + fields)  # noqa: RUF005
            continue
        start, vlans = _ETHERNET, ""
        if not (is_plain := link_type == ETHERNET and data[12:14] == b"\x08\x00"):
            if not other_port and (found := find_ipv6(data, link_type)):
                packet = _read_ipv6((number, t, network + found[1], length), data, found[0])
                if (
                    isinstance(packet, Message)
                    and found[0] == _ETHERNET
                    and len(known) < _MOST_REMEMBERED
                ):
                    known[data] = packet[4:]
                yield from [packet] if packet else ()
                continue
            start, vlans = find_ipv4(data, link_type) or (len(data), "")
        if len(data) < start + 28:
            continue
        first, total, fragment, protocol, source, destination = _IP.unpack_from(data, start)
        body = data[start + 4 * (first & 15) : start + total]
        # The first fragment of a ping says all that is needed of it.
        if first >> 4 != 4 or fragment & (0x1FFF if protocol == _ICMP else 0x3FFF) or len(body) < 8:
            continue
        if protocol == _UDP and (datagram := _routing_datagram(body, other_port)):
            fields = (source, destination, *datagram)
            if is_plain and len(known) < _MOST_REMEMBERED:
                known[data] = fields
            yield _new_message((number, t, network + vlans, length, *fields))
        elif protocol == _ICMP and (echo := _echo_in(body)):
            identifier, sequence = _PORTS.unpack(echo)
            where = (data[:12], network)
            yield PingPacket(number, t, body[0], identifier, sequence, source, *where, body[1])


def _read_ipv6(
    heading: tuple[int, float, str, int], data: bytes, start: int
) -> Message | PingPacket | None:
    protocol, at, is_partial = carried_by(data, start) or (0, 0, True)
    body = data[at : start + 40 + int.from_bytes(data[start + 4 : start + 6])]
    if len(body) < 8:
        return None
    source, destination = (int.from_bytes(data[n : n + 16]) for n in (start + 8, start + 24))
    if protocol == _UDP and not is_partial and ripng.PORT in (ports := _PORTS.unpack_from(body)):
        is_ripng = len(body) >= 12 and body[8] in (REQUEST, RESPONSE)
        return (
            _new_message((*heading, source, destination, *ports, body[8:], ""))
            if is_ripng
            else None
        )
    if protocol != _ICMPV6 or (kind := _AS_IN_IPV4.get(body[0])) is None:
        return None
    echo = body
    if kind in (UNREACHABLE, TIME_EXCEEDED):
        protocol, at, _ = carried_by(body, 8) or (0, 0, True)
        echo = body[at:]
        if protocol != _ICMPV6 or len(echo) < 8 or _AS_IN_IPV4.get(echo[0]) != ECHO_REQUEST:
            return None
    number, t, network, _ = heading
    identifier, sequence = _PORTS.unpack_from(echo, 4)
    code = TOO_BIG if body[0] == 2 else 0
    return PingPacket(number, t, kind, identifier, sequence, source, data[:12], network, code)


def _routing_datagram(udp: bytes, other_port: int | None) -> tuple[int, int, bytes, str] | None:
    port, to_port = _PORTS.unpack_from(udp)
    if other_port:
        return (port, to_port, udp[8:], "") if to_port == other_port else None
    is_rip = RIP_PORT in (port, to_port) and len(udp) >= 12 and udp[8] in (REQUEST, RESPONSE)
    return (port, to_port, *bare(udp[8:])) if is_rip and udp[9] else None


def bare(payload: bytes) -> tuple[bytes, str]:
    """Takes any authentication off, so that no password gets any further than this."""
    if payload[4:6] != b"\xff\xff":
        return payload, ""
    if payload[6:8] != b"\x00\x03":
        return payload[:4] + payload[24:], "password"
    trailer_at = int.from_bytes(payload[8:10])
    return payload[:4] + payload[24:trailer_at], _DIGESTS.get(
        len(payload) - trailer_at - 4, "digest"
    )


def _echo_in(icmp: bytes) -> bytes | None:
    """The identifier and sequence number of the ping that a message is, or is about."""
    if icmp[0] in (ECHO_REQUEST, ECHO_REPLY):
        return icmp[4:8]
    if icmp[0] in (UNREACHABLE, TIME_EXCEEDED) and len(icmp) >= 36 and icmp[17] == _ICMP:
        quoted = icmp[8 + 4 * (icmp[8] & 15) :]
        return quoted[4:8] if len(quoted) >= 8 and quoted[0] == ECHO_REQUEST else None
    return None


def entries(message: Message, topology: Topology) -> tuple[tuple[str, int], ...]:
    """Each route in a message, as (prefix, metric)."""
    if is_ipv6(message.source):
        return ripng.entries(message.payload)
    if message.payload[1] > 1 and (with_masks := _entries_with_masks(message.payload)) is not None:
        return with_masks
    return entries_on(message, *subnet_of(message, topology))


def subnet_of(message: Message, topology: Topology) -> tuple[int, bool]:
    """The length of the sender's subnet, and whether it may mean subnet zero."""
    if not (sender := topology.port_on(message.network, message.source)):
        return 24, False
    network, settings = topology.networks[sender.network], topology.routers.get(sender.node)
    own = (each for each in network.irregular.get(sender.node, ()) if int(each) == message.source)
    subnet = next((each.network for each in own), network.prefix)
    is_bare = message.payload[1] == 1 and settings
    has_zero = bool(is_bare) and topology.descriptor.habits(settings).sends_subnet_zero
    return subnet.prefixlen, has_zero


def entries_on(
    message: Message, subnet_length: int, has_subnet_zero: bool = False
) -> tuple[tuple[str, int], ...]:
    """`subnet_length` is that of the sender's network, for entries that give no mask."""
    first_byte = message.source >> 24
    classful = message.source >> (24 if first_byte < 128 else 16 if first_byte < 192 else 8)
    return _entries(message.payload, (classful, subnet_length, has_subnet_zero))


@lru_cache(maxsize=16384)
def _entries_with_masks(payload: bytes) -> tuple[tuple[str, int], ...] | None:
    """None if reading it takes a guess, and so depends on the sender."""
    found, text = [], _TEXTS.get
    whole_entries = payload[4 : len(payload) - (len(payload) - 4) % _ENTRY.size]
    for family, route, metric in _ROUTE.iter_unpack(whole_entries):
        if family == 2 and metric:
            if not (prefix := text(route)):
                address, mask = struct.unpack("!II", route)
                if (address and not mask) or len(_TEXTS) >= _MOST_REMEMBERED:
                    return None
                prefix = _TEXTS[route] = _prefix(address, mask, (0, 0, False))
            found.append((prefix, metric))
    return tuple(found)


@lru_cache(maxsize=16384)
def _entries(payload: bytes, sender: tuple[int, int, bool]) -> tuple[tuple[str, int], ...]:
    whole_entries = payload[4 : len(payload) - (len(payload) - 4) % _ENTRY.size]
    return tuple(
        [
            (_prefix(address, mask, sender), metric)
            for family, address, mask, metric in _ENTRY.iter_unpack(whole_entries)
            if family == 2 and metric
        ]
    )


@lru_cache(maxsize=65536)
def _prefix(address: int, mask: int, sender: tuple[int, int, bool]) -> str:
    length, (own_network, subnet_length, has_subnet_zero) = mask.bit_count(), sender
    if address and not mask:  # RFC 1058 section 3.2
        natural = 8 if address < 128 << 24 else 16 if address < 192 << 24 else 24
        same_network = address >> (32 - natural) == own_network
        widest = max(natural, subnet_length) if same_network and has_subnet_zero else natural
        candidates = (widest, subnet_length if same_network else 32, 32)
        length = next(each for each in candidates if address % (1 << (32 - each)) == 0)
    return f"{socket.inet_ntoa(address.to_bytes(4))}/{length}"
