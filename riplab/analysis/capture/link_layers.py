"""Finds the IP packet in a frame. Link types are numbered as in tcpdump's registry."""

from dataclasses import dataclass
from ipaddress import ip_address
from typing import NamedTuple

ETHERNET = 1
_LOOPBACK, _PPP, _PPP_SERIAL, _CISCO_HDLC, _COOKED, _COOKED_2 = (0, 108), 9, 50, 104, 113, 276
_FRAME_RELAY = 107
_RAW = (12, 14, 101, 228, 229)
KNOWN = {
    ETHERNET, *_LOOPBACK, _PPP, _PPP_SERIAL, _CISCO_HDLC, _FRAME_RELAY, _COOKED, _COOKED_2, *_RAW,
}  # fmt: skip

# IPv4 and IPv6 as EtherTypes, as PPP's protocols (whole or compressed), and as NLPIDs.
_IP = (b"\x08\x00", b"\x86\xdd")
_PPP_IP = (b"\x00\x21", b"\x21", b"\x00\x57", b"\x57")
_NLPID_IP = (b"\xcc", b"\x8e")
_MPLS, _PPPOE, _BRIDGED = b"\x88\x47", b"\x88\x64", b"\x65\x58"
_ERSPAN_2, _ERSPAN_3 = b"\x88\xbe", b"\x22\xeb"
SOURCE_ROUTED = b"\x88\xb5"  # the lab's own: routing information, and then the real EtherType
_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_SNAP, _LEAST_ETHERTYPE = b"\xaa\xaa\x03\x00\x00\x00", b"\x06\x00"
# Where the EtherType is, and where what it describes begins.
_TYPED = {_COOKED: (14, 16), _COOKED_2: (0, 20), _CISCO_HDLC: (2, 4)}
_IP_IN_IP, _UDP, _GRE, _VXLAN_PORT = (4, 41), 17, 47, (4789).to_bytes(2)
_FRAGMENT, _AUTHENTICATION = 44, 51
_EXTENSIONS = (0, 43, 60, _FRAGMENT, _AUTHENTICATION)  # 0, 43, 60: hop by hop, routing, destination
_MOST_LAYERS = 8

Found = tuple[int, str] | None  # a packet's offset, and its VLANs as a suffix for an interface


@dataclass(slots=True)
class Origin:
    """Which link a packet was on, and who put it there. A link-local address says neither."""

    vlans: str = ""
    circuit: str = ""  # another suffix, where one interface carries several links
    station: bytes = b""  # a MAC address, or the address of a tunnel's end
    is_one_link: bool = True  # `tcpdump -i any` may mix links, and not say which is which


class Carried(NamedTuple):
    """What an IP packet holds, past any options and extension headers."""

    protocol: int
    start: int
    is_partial: bool  # more fragments follow


def find_ipv4(data: bytes, link_type: int) -> Found:
    """The outermost packet, if it is IPv4."""
    return _find_version(data, link_type, 4)


def find_ipv6(data: bytes, link_type: int) -> Found:
    """The outermost packet, if it is IPv6."""
    return _find_version(data, link_type, 6)


def _find_version(data: bytes, link_type: int, version: int) -> Found:
    start = _find_ip(data, link_type, origin := Origin())
    return None if start is None or version_at(data, start) != version else (start, origin.vlans)


def version_at(data: bytes, start: int) -> int:
    return data[start] >> 4 if start < len(data) else 0


def carried_by(data: bytes, at: int) -> Carried | None:
    """For a packet of either version. None for a later fragment, or if its headers are cut off."""
    version = version_at(data, at)
    if version == 4 and len(data) >= at + 20:
        fragment = int.from_bytes(data[at + 6 : at + 8])
        start = at + 4 * (data[at] & 15)
        return None if fragment & 0x1FFF else Carried(data[at + 9], start, bool(fragment & 0x2000))
    if version != 6 or len(data) < at + 40:
        return None
    protocol, start, is_partial = data[at + 6], at + 40, False
    while protocol in _EXTENSIONS:
        if len(data) < start + 8:
            return None
        size = (data[start + 1] + 2) * 4 if protocol == _AUTHENTICATION else data[start + 1] * 8 + 8
        if protocol == _FRAGMENT:
            if int.from_bytes(data[start + 2 : start + 4]) >> 3:
                return None
            size, is_partial = 8, bool(data[start + 3] & 1)
        protocol, start = data[start], start + size
    return Carried(protocol, start, is_partial)


def ends_of(data: bytes, at: int) -> tuple[bytes, bytes]:
    """The source and the destination of a packet of either version."""
    start, size = (at + 12, 4) if version_at(data, at) == 4 else (at + 8, 16)
    return data[start : start + size], data[start + size : start + 2 * size]


def find_innermost_ip(data: bytes, link_type: int) -> tuple[int, Origin] | None:
    """Of either version, inside any GRE, ERSPAN, IP in IP and VXLAN."""
    origin = Origin()
    if link_type in (_COOKED, _COOKED_2):
        _read_cooked(data, link_type, origin)
    if (start := _find_ip(data, link_type, origin)) is None:
        return None
    for _ in range(_MOST_LAYERS):
        if (inner := _in_tunnel(data, start, origin)) is None:
            break
        start = inner
    return start, origin


def _read_cooked(data: bytes, link_type: int, origin: Origin) -> None:
    if link_type == _COOKED:
        origin.station, origin.is_one_link = data[6:14][: int.from_bytes(data[4:6])], False
    else:
        origin.station = data[12:20][: int.from_bytes(data[11:12])]
        origin.circuit = f" interface {int.from_bytes(data[4:8])}"


def _find_ip(data: bytes, link_type: int, origin: Origin) -> int | None:
    if link_type == ETHERNET:
        return _typed(data, _BRIDGED, 0, origin)
    if link_type == _PPP_SERIAL and data[:1] != b"\xff":
        link_type = _CISCO_HDLC
    if link_type in _TYPED:
        at, start = _TYPED[link_type]
        return _typed(data, data[at : at + 2], start, origin)
    if link_type in (_PPP, _PPP_SERIAL):
        return _in_ppp(data, 2 * data.startswith(b"\xff\x03"))
    if link_type == _FRAME_RELAY:
        return _in_frame_relay(data, origin)
    return 0 if link_type in _RAW else 4 if link_type in _LOOPBACK else None


def _typed(data: bytes, kind: bytes, start: int, origin: Origin) -> int | None:
    while kind not in _IP and start < len(data):
        if kind == _BRIDGED:
            origin.station = data[start + 6 : start + 12]
            start += 14
        elif kind in _VLAN_TAGS:
            origin.vlans += f".{int.from_bytes(data[start : start + 2]) & 0xFFF}"
            start += 4
        elif kind == SOURCE_ROUTED:
            start += (data[start] & 30) + 2
        elif kind < _LEAST_ETHERTYPE and data.startswith(_SNAP, start):
            start += 8
        elif kind == _PPPOE:
            origin.circuit += f" session {int.from_bytes(data[start + 2 : start + 4])}"
            return _in_ppp(data, start + 6)
        elif kind == _MPLS:
            return next((at + 4 for at in range(start, len(data) - 4, 4) if data[at + 2] & 1), None)
        else:
            return None
        kind = data[start - 2 : start]
    return start if kind in _IP else None


def _in_ppp(data: bytes, start: int) -> int | None:
    return next((start + len(each) for each in _PPP_IP if data.startswith(each, start)), None)


def _in_frame_relay(data: bytes, origin: Origin) -> int | None:
    """Cisco puts an EtherType after the address; RFC 2427 a control byte and an NLPID."""
    address = int.from_bytes(data[:2])
    origin.circuit = f" DLCI {address >> 10 << 4 | address >> 4 & 15}"
    start = next((at + 1 for at, byte in enumerate(data[:4]) if byte & 1), 2)
    if not data.startswith(b"\x03", start):
        return _typed(data, data[start : start + 2], start + 2, origin)
    start += 1 + data.startswith(b"\x00", start + 1)
    if data.startswith(_NLPID_IP, start):
        return start + 1
    if data.startswith(b"\xcf", start):
        return _in_ppp(data, start + 1)
    if data.startswith(b"\x80\x00\x80\xc2\x00\x07", start):
        return _typed(data, _BRIDGED, start + 6, origin)
    is_snap = data.startswith(b"\x80\x00\x00\x00", start)
    return _typed(data, data[start + 4 : start + 6], start + 6, origin) if is_snap else None


def _in_tunnel(data: bytes, at: int, origin: Origin) -> int | None:
    if not (carried := carried_by(data, at)):
        return None
    protocol, start, _ = carried
    if protocol == _UDP and data.startswith(_VXLAN_PORT, start + 2):
        segment = f" VNI {int.from_bytes(data[start + 12 : start + 15])}"
        return _within(data, _BRIDGED, start + 16, origin, Origin(circuit=segment))
    if protocol not in (*_IP_IN_IP, _GRE) or len(data) < start + 4:
        return None
    ends = ends_of(data, at)
    between = " tunnel " + "-".join(str(ip_address(each)) for each in sorted(ends))
    tunnel = Origin(circuit=between, station=ends[0])
    if protocol in _IP_IN_IP:
        return _within(data, _IP[0], start, origin, tunnel)
    flags, kind = data[start], data[start + 2 : start + 4]
    start += 4 + 4 * (flags & 0xB0).bit_count()  # a checksum, a key and a sequence number
    if kind == _ERSPAN_2:
        kind, start = _BRIDGED, start + 8 * bool(flags & 0x10)  # type I has no header
    elif kind == _ERSPAN_3 and len(data) > start + 12:
        kind, start = _BRIDGED, start + 12 + 8 * (data[start + 11] & 1)
    return _within(data, kind, start, origin, tunnel)


def _within(data: bytes, kind: bytes, start: int, origin: Origin, tunnel: Origin) -> int | None:
    """Where a tunnel holds IP, it is that packet's link."""
    if (found := _typed(data, kind, start, tunnel)) is not None:
        origin.vlans += tunnel.vlans
        origin.circuit, origin.station, origin.is_one_link = tunnel.circuit, tunnel.station, True
    return found
