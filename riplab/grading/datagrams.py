"""The UDP datagram in an Ethernet frame, over IPv4 or IPv6."""

import socket
from dataclasses import dataclass

from riplab.analysis.capture.link_layers import carried_by

_ETHERTYPES, _IP = (b"\x08\x00", b"\x86\xdd"), 14


@dataclass(frozen=True)
class Datagram:
    frame: int
    t: float
    network: str
    source: str
    destination: str
    source_port: int
    port: int
    ttl: int  # or hop limit
    payload: bytes  # of its first fragment, if it has several
    length: int = 0  # of the whole payload, as its header says


def datagram_in(frame: bytes, number: int, t: float, network: str = "") -> Datagram | None:
    carried = carried_by(frame, _IP) if frame[12:_IP] in _ETHERTYPES else None
    if not carried or carried.protocol != socket.IPPROTO_UDP or len(frame) < carried.start + 8:
        return None
    if frame[_IP] >> 4 == 4:
        family, addresses, ttl = socket.AF_INET, (frame[26:30], frame[30:34]), frame[22]
        end = _IP + int.from_bytes(frame[16:18])
    else:
        family, addresses, ttl = socket.AF_INET6, (frame[22:38], frame[38:54]), frame[21]
        end = _IP + 40 + int.from_bytes(frame[18:20])
    source, to = (socket.inet_ntop(family, each) for each in addresses)
    udp = frame[carried.start : end]
    source_port, port, length = (int.from_bytes(udp[at : at + 2]) for at in (0, 2, 4))
    return Datagram(number, t, network, source, to, source_port, port, ttl, udp[8:], length - 8)
