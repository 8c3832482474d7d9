"""Picks the RIP messages and the pings out of captured frames."""

import socket
import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from riplab.analysis.capture import Frame
from riplab.model.topology import Topology
from riplab.runfolder.reading import Run

RIP_PORT = 520
REQUEST, RESPONSE = 1, 2
ECHO_REPLY, UNREACHABLE, ECHO_REQUEST, TIME_EXCEEDED = 0, 3, 8, 11
_ICMP, _UDP = 1, 17
_ETHERNET = 14
_IP = struct.Struct("!BxHxxHxBxxII")
_ENTRY = struct.Struct("!HxxIIxxxxI")


class RipMessage(NamedTuple):
    frame: int
    t: float
    network: str
    length: int  # of the whole frame
    source: int
    destination: int
    source_port: int
    destination_port: int
    payload: bytes

    @property
    def between_routers(self) -> bool:
        return self.source_port == self.destination_port

    @property
    def is_response(self) -> bool:
        return self.payload[0] == RESPONSE


class PingPacket(NamedTuple):
    """An echo request, its reply, or an error about it."""

    frame: int
    t: float
    kind: int
    identifier: int
    sequence: int
    source: int
    hop: bytes  # the destination and source MAC addresses


def read_packets(run: Run, frames: Iterable[Frame]) -> Iterator[RipMessage | PingPacket]:
    last_ns, t = None, 0.0
    for number, time_ns, network, data, length in frames:
        if len(data) < _ETHERNET + 28 or data[12:14] != b"\x08\x00":
            continue
        first, total, fragment, protocol, source, destination = _IP.unpack_from(data, _ETHERNET)
        body = data[_ETHERNET + 4 * (first & 15) : _ETHERNET + total]
        if fragment & 0x3FFF or len(body) < 8:
            continue
        if time_ns != last_ns:  # in the simulator, the parts of an update share one
            last_ns, t = time_ns, run.protocol_time(time_ns)
        if protocol == _UDP and len(body) >= 12:
            port, to_port = struct.unpack_from("!HH", body)
            if RIP_PORT in (port, to_port):
                yield RipMessage(
                    number, t, network, length, source, destination, port, to_port, body[8:]
                )
        elif protocol == _ICMP and (echo := _echo_in(body)):
            identifier, sequence = struct.unpack("!HH", echo)
            yield PingPacket(number, t, body[0], identifier, sequence, source, data[:12])


def _echo_in(icmp: bytes) -> bytes | None:
    """The identifier and sequence number of the ping that a message is, or is about."""
    if icmp[0] in (ECHO_REQUEST, ECHO_REPLY):
        return icmp[4:8]
    if icmp[0] in (UNREACHABLE, TIME_EXCEEDED) and len(icmp) >= 36 and icmp[17] == _ICMP:
        quoted = icmp[8 + 4 * (icmp[8] & 15) :]
        return quoted[4:8] if len(quoted) >= 8 and quoted[0] == ECHO_REQUEST else None
    return None


def entries(message: RipMessage, topology: Topology) -> tuple[tuple[str, int], ...]:
    """Each route in a message, as (prefix, metric)."""
    if message.payload[1] > 1:
        return _entries(message.payload, 0, 0)
    sender = topology.port_at.get(message.source)
    length = topology.networks[sender.network].prefix.prefixlen if sender else 0
    return _entries(message.payload, message.source, length)


@lru_cache(maxsize=65536)
def _entries(payload: bytes, sender: int, subnet_length: int) -> tuple[tuple[str, int], ...]:
    whole_entries = payload[4 : len(payload) - (len(payload) - 4) % _ENTRY.size]
    return tuple(
        [
            (_prefix(address, mask, sender, subnet_length), metric)
            for family, address, mask, metric in _ENTRY.iter_unpack(whole_entries)
            if family == 2 and metric
        ]
    )


@lru_cache(maxsize=65536)
def _prefix(address: int, mask: int, sender: int, subnet_length: int) -> str:
    length = mask.bit_count()
    if address and not mask:  # RFC 1058 section 3.2
        natural = 8 if address < 128 << 24 else 16 if address < 192 << 24 else 24
        same_network = (address ^ sender) >> (32 - natural) == 0
        candidates = (natural, subnet_length if same_network else 32, 32)
        length = next(each for each in candidates if address % (1 << (32 - each)) == 0)
    return f"{socket.inet_ntoa(address.to_bytes(4))}/{length}"
