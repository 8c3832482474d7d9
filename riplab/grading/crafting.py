"""The frames that crafted neighbours send."""

import socket
from collections.abc import Container
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Any

from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import ICMPv6ND_NA, ICMPv6NDOptDstLLAddr, IPv6
from scapy.layers.l2 import ARP, Ether

ON_LINK = 255  # the hop limit of a packet that has crossed no router
_SOLICITATION = 135


def udp_frame(
    source: str, to: str, mac: bytes, payload: bytes, ttl: int | None, **udp: Any
) -> bytes:
    """`mac` is the receiver's, for a datagram that is not multicast."""
    receiver = ip_address(to)
    if receiver.version == 6:
        ip: Any = IPv6(src=source, dst=to, hlim=ttl or ON_LINK)
        group = b"\x33\x33" + receiver.packed[-4:]
    else:
        ip = IP(src=source, dst=to, ttl=ttl or (1 if receiver.is_multicast else 64))
        group = b"\x01\x00\x5e" + receiver.packed[1:]
    ethernet = Ether(src=_mac_of(source), dst=(group if receiver.is_multicast else mac).hex(":"))
    return bytes(ethernet / ip / UDP(**udp) / payload)


def resolution(frame: bytes, real: Container[int]) -> bytes | None:
    """The answer to ARP or to neighbour discovery, for any address but the `real` ones."""
    theirs = frame[6:12].hex(":")
    if frame[12:14] == b"\x08\x06" and frame[20:22] == b"\x00\x01" and len(frame) >= 42:
        asker, wanted = str(IPv4Address(frame[28:32])), str(IPv4Address(frame[38:42]))
        reply: Any = ARP(op="is-at", hwsrc=_mac_of(wanted), psrc=wanted, hwdst=theirs, pdst=asker)
    elif _is_solicitation(frame):
        asker, wanted = str(IPv6Address(frame[22:38])), str(IPv6Address(frame[62:78]))
        reply = IPv6(src=wanted, dst=asker, hlim=ON_LINK) / ICMPv6ND_NA(tgt=wanted, R=1, S=1)
        reply /= ICMPv6NDOptDstLLAddr(lladdr=_mac_of(wanted))
    else:
        return None
    if int(ip_address(wanted)) in real:
        return None
    return bytes(Ether(src=_mac_of(wanted), dst=theirs) / reply)


def _is_solicitation(frame: bytes) -> bool:
    """One from :: looks for a duplicate, and an answer would take the address from its sender."""
    is_icmp = frame[12:14] == b"\x86\xdd" and frame[20:21] == bytes([socket.IPPROTO_ICMPV6])
    return is_icmp and len(frame) >= 78 and frame[54] == _SOLICITATION and any(frame[22:38])


def _mac_of(address: str) -> str:
    return f"02:01:{ip_address(address).packed[-4:].hex(':')}"
