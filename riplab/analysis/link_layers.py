"""Finds the IPv4 packet in a frame. Link types are numbered as in tcpdump's registry."""

ETHERNET = 1
_LOOPBACK, _PPP, _PPP_SERIAL, _CISCO_HDLC, _COOKED, _COOKED_2 = (0, 108), 9, 50, 104, 113, 276
_RAW = (12, 14, 101, 228)
KNOWN = {ETHERNET, *_LOOPBACK, _PPP, _PPP_SERIAL, _CISCO_HDLC, _COOKED, _COOKED_2, *_RAW}

_IPV4, _PPP_IPV4 = b"\x08\x00", b"\x00\x21"
SOURCE_ROUTED = b"\x88\xb5"  # the lab's own: routing information, and then the real EtherType
_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
# Where the EtherType is, and where what it describes begins.
_TYPED = {ETHERNET: (12, 14), _COOKED: (14, 16), _COOKED_2: (0, 20), _CISCO_HDLC: (2, 4)}


def find_ipv4(data: bytes, link_type: int) -> tuple[int, str] | None:
    """The packet's offset, and its VLANs as a suffix for the interface's name."""
    if link_type == _PPP_SERIAL and data[:1] != b"\xff":
        link_type = _CISCO_HDLC
    if link_type in _TYPED:
        at, start = _TYPED[link_type]
        kind, vlans = data[at : at + 2], ""
        if kind == SOURCE_ROUTED and len(data) > start:
            start += (data[start] & 30) + 2
            kind = data[start - 2 : start]
        while kind in _VLAN_TAGS:
            vlans += f".{int.from_bytes(data[start : start + 2]) & 0xFFF}"
            kind, start = data[start + 2 : start + 4], start + 4
        return (start, vlans) if kind == _IPV4 else None
    if link_type in (_PPP, _PPP_SERIAL):
        start = 2 * data.startswith(b"\xff\x03")
        protocol = next((p for p in (_PPP_IPV4, _PPP_IPV4[1:]) if data.startswith(p, start)), None)
        return (start + len(protocol), "") if protocol else None
    return (0, "") if link_type in _RAW else (4, "") if link_type in _LOOPBACK else None
