"""RIPng as other people's routers send it. Scapy builds the packets."""

from ipaddress import IPv6Network

from scapy.contrib.ripng import RIPng, RIPngEntry
from scapy.layers.inet import UDP
from scapy.layers.inet6 import IPv6

X, Y, Z = (f"2001:db8:{n}::/64" for n in (1, 2, 3))


def route(prefix, metric, tag=0):
    address, length = prefix.split("/")
    return RIPngEntry(prefix_or_nh=address, prefixlen=int(length), metric=metric, routetag=tag)


def next_hop(address):
    return RIPngEntry(prefix_or_nh=address, metric=255)


def packet(*entries, src="fe80::1", dst="ff02::9", hlim=255, sport=521, cmd=2, ver=1, headers=()):
    built = IPv6(src=src, dst=dst, hlim=hlim)
    for layer in (*headers, UDP(sport=sport, dport=521)):
        built /= layer
    return bytes(built / b"".join(map(bytes, (RIPng(cmd=cmd, ver=ver), *entries))))


def update(routes, **header):
    return packet(*(route(*each) for each in routes.items()), **header)


def framed(packet, station=1, vlan=None):
    tag = b"" if vlan is None else b"\x81\x00" + vlan.to_bytes(2)
    return bytes.fromhex(f"333300000009 0200000000{station:02x}") + tag + b"\x86\xdd" + packet


def many(count):
    return [str(IPv6Network((0x20010DB8 << 96 | n << 80, 48))) for n in range(count)]
