"""The IPv4 packets of a run, whatever they carry."""

import struct
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import NamedTuple

from riplab.analysis.capture.link_layers import ETHERNET, find_ipv4
from riplab.analysis.phases import Timeline

UDP, IPV6_IN_IPV4 = 17, 41
_HEADER = struct.Struct("!BxHxxHxBxxII")


class Packet(NamedTuple):
    frame: int
    t: float
    segment: str
    to_mac: bytes
    from_mac: bytes
    source: IPv4Address
    destination: IPv4Address
    protocol: int
    length: int  # with its header
    data: bytes  # empty in a later fragment, which has no header of its protocol

    @property
    def ports(self) -> tuple[int, ...]:
        """Of UDP. Anything else has none."""
        is_udp = self.protocol == UDP and len(self.data) >= 8
        return struct.unpack_from("!HH", self.data) if is_udp else ()


def ipv4_packets(timeline: Timeline) -> Iterator[Packet]:
    for frame, time_ns, segment, data, _, _ in timeline.capture:
        start, _ = find_ipv4(data, ETHERNET) or (len(data), "")
        if len(data) >= start + _HEADER.size:
            first, length, fragment, protocol, *ends = _HEADER.unpack_from(data, start)
            body = b"" if fragment & 0x1FFF else data[start + 4 * (first & 15) : start + length]
            where = (frame, timeline.run.protocol_time(time_ns), segment, data[:6], data[6:12])
            yield Packet(*where, IPv4Address(ends[0]), IPv4Address(ends[1]), protocol, length, body)
