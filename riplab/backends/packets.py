"""The packets that the lab itself makes, in either IP version."""

from typing import Protocol

from riplab.backends import ipv6
from riplab.events import Echo
from riplab_router.ip import is_ipv6
from riplab_router.switching.ethernet import ipv4
from riplab_router.switching.ethernet.ipv4 import Packet


class Ip(Protocol):
    """What the modules `ipv4` and `ipv6` both have."""

    ICMP: int
    UNREACHABLE: int
    TIME_EXCEEDED: int
    ECHO_REQUEST: int
    ECHO_REPLY: int

    def udp(
        self, source: int, port: int, destination: int, to_port: int, payload: bytes, ttl: int
    ) -> Packet: ...

    def icmp_message(self, kind: int, rest: bytes) -> bytes: ...

    def icmp_error(self, kind: int, code: int, about: Packet) -> bytes | None: ...

    def group_mac(self, address: int) -> bytes: ...

    def frame(self, source_mac: bytes, destination_mac: bytes, packet: Packet) -> bytes: ...


def ip_of(address: int) -> Ip:
    return ipv6 if is_ipv6(address) else ipv4


def is_multicast(address: int) -> bool:
    return address >> 28 == 0xE or address >> 120 == 0xFF


def routing_datagram(source: int, destination: int, port: int, payload: bytes) -> Packet:
    """From a router to its neighbours. RIPng's hop limit shows that it was not forwarded."""
    return ip_of(source).udp(
        source, port, destination, port, payload, 255 if is_ipv6(source) else 1
    )


def echo_request(echo: Echo, identifier: int) -> Packet:
    """Its source is left to the sender."""
    ip = ip_of(echo.target)
    rest = identifier.to_bytes(2) + (echo.sequence % 65536).to_bytes(2) + bytes(echo.size - 8)
    flags = 0 if echo.may_fragment else ipv4.DONT_FRAGMENT
    return Packet(0, echo.target, ip.ICMP, ip.icmp_message(ip.ECHO_REQUEST, rest), echo.ttl, flags)
