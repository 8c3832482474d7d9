"""Finds the IP packet in a frame. Link types are numbered as in tcpdump's registry."""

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
_TYPED = {ETHERNET: (12, 14), _COOKED: (14, 16), _COOKED_2: (0, 20), _CISCO_HDLC: (2, 4)}
_IP_IN_IP, _UDP, _GRE, _VXLAN_PORT = (4, 41), 17, 47, (4789).to_bytes(2)
_FRAGMENT, _AUTHENTICATION = 44, 51
_EXTENSIONS = (0, 43, 60, _FRAGMENT, _AUTHENTICATION)  # 0, 43, 60: hop by hop, routing, destination
_MOST_LAYERS = 8

Found = tuple[int, str] | None  # a packet's offset, and its VLANs as a suffix for an interface


class Carried(NamedTuple):
    """What an IP packet holds, past any options and extension headers."""

    protocol: int
    start: int
    is_partial: bool  # more fragments follow


def find_ipv4(data: bytes, link_type: int) -> Found:
    """The outermost packet, if it is IPv4."""
    found = _find_ip(data, link_type)
    return found if found and version_at(data, found[0]) == 4 else None


def find_ipv6(data: bytes, link_type: int) -> Found:
    """The outermost packet, if it is IPv6."""
    found = _find_ip(data, link_type)
    return found if found and version_at(data, found[0]) == 6 else None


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


def _find_ip(data: bytes, link_type: int) -> Found:
    if link_type == _PPP_SERIAL and data[:1] != b"\xff":
        link_type = _CISCO_HDLC
    if link_type in _TYPED:
        at, start = _TYPED[link_type]
        return _typed(data, data[at : at + 2], start)
    if link_type in (_PPP, _PPP_SERIAL):
        return _in_ppp(data, 2 * data.startswith(b"\xff\x03"))
    if link_type == _FRAME_RELAY:
        return _in_frame_relay(data)
    return (0, "") if link_type in _RAW else (4, "") if link_type in _LOOPBACK else None


def find_innermost_ip(data: bytes, link_type: int) -> Found:
    """Of either version, inside any GRE, ERSPAN, IP in IP and VXLAN."""
    found = _find_ip(data, link_type)
    for _ in range(_MOST_LAYERS):
        if not found or not (inner := _in_tunnel(data, found[0])):
            break
        found = (inner[0], found[1] + inner[1])
    return found


def _typed(data: bytes, kind: bytes, start: int) -> Found:
    vlans = ""
    while kind not in _IP and start < len(data):
        if kind in _VLAN_TAGS:
            vlans += f".{int.from_bytes(data[start : start + 2]) & 0xFFF}"
            start += 4
        elif kind == SOURCE_ROUTED:
            start += (data[start] & 30) + 2
        elif kind == _BRIDGED:
            start += 14
        elif kind < _LEAST_ETHERTYPE and data.startswith(_SNAP, start):
            start += 8
        elif kind == _PPPOE:
            return (found[0], vlans) if (found := _in_ppp(data, start + 6)) else None
        elif kind == _MPLS:
            ends = (at + 4 for at in range(start, len(data) - 4, 4) if data[at + 2] & 1)
            return next(((each, vlans) for each in ends), None)
        else:
            return None
        kind = data[start - 2 : start]
    return (start, vlans) if kind in _IP else None


def _in_ppp(data: bytes, start: int) -> Found:
    protocol = next((p for p in _PPP_IP if data.startswith(p, start)), None)
    return (start + len(protocol), "") if protocol else None


def _in_frame_relay(data: bytes) -> Found:
    """Cisco puts an EtherType after the address; RFC 2427 a control byte and an NLPID."""
    start = next((at + 1 for at, byte in enumerate(data[:4]) if byte & 1), 2)
    if not data.startswith(b"\x03", start):
        return _typed(data, data[start : start + 2], start + 2)
    start += 1 + data.startswith(b"\x00", start + 1)
    if data.startswith(_NLPID_IP, start):
        return start + 1, ""
    if data.startswith(b"\xcf", start):
        return _in_ppp(data, start + 1)
    if data.startswith(b"\x80\x00\x80\xc2\x00\x07", start):
        return _typed(data, _BRIDGED, start + 6)
    is_snap = data.startswith(b"\x80\x00\x00\x00", start)
    return _typed(data, data[start + 4 : start + 6], start + 6) if is_snap else None


def _in_tunnel(data: bytes, at: int) -> Found:
    if not (carried := carried_by(data, at)):
        return None
    protocol, start, _ = carried
    if protocol in _IP_IN_IP:
        return start, ""
    if protocol == _UDP and data.startswith(_VXLAN_PORT, start + 2):
        return _typed(data, _BRIDGED, start + 16)
    if protocol != _GRE or len(data) < start + 4:
        return None
    flags, kind = data[start], data[start + 2 : start + 4]
    start += 4 + 4 * (flags & 0xB0).bit_count()  # a checksum, a key and a sequence number
    if kind == _ERSPAN_2:
        return _typed(data, _BRIDGED, start + 8 * bool(flags & 0x10))  # type I has no header
    if kind == _ERSPAN_3 and len(data) > start + 12:
        return _typed(data, _BRIDGED, start + 12 + 8 * (data[start + 11] & 1))
    return _typed(data, kind, start)
