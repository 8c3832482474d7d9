"""One RIPng core on a test bench. Packets are built and read with scapy, not with our codec."""

from ipaddress import IPv6Address, ip_address, ip_interface
from random import Random

from scapy.contrib.ripng import RIPng, RIPngEntry

from bench import Bench
from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.protocols.rip.ripng import RipngCore
from riplab_router.protocols.rip.settings import RipngSettings

A, B = "fe80::a", "fe80::b"
FAR = "2001:db8:5::/64"
LINKS = (
    ("left", "2001:db8:1::1/64"),
    ("left", "fe80::1/64"),
    ("right", "2001:db8:2::1/64"),
    ("right", "fe80::2/64"),
)
WHOLE_TABLE = bytes([1, 1, 0, 0, *[0] * 19, 16])


def number(address):
    return int(ip_address(address))


def entry(destination, metric, tag=0):
    address, _, length = destination.partition("/")
    return bytes(
        RIPngEntry(prefix_or_nh=address, prefixlen=int(length), metric=metric, routetag=tag)
    )


def next_hop(address):
    return entry(f"{address}/0", 0xFF)


def message(*entries, command=2, version=1):
    return bytes(RIPng(cmd=command, ver=version)) + b"".join(entries)


def entries_in(payload):
    """(prefix, metric) for a route, and (address, 255) for a next hop."""
    found = [RIPngEntry(payload[start : start + 20]) for start in range(4, len(payload), 20)]
    return [
        (
            f"{IPv6Address(each.prefix_or_nh)}" + f"/{each.prefixlen}" * (each.metric < 255),
            each.metric,
        )
        for each in found
    ]


def routes_in(send):
    return {key: metric for payload in send.payloads for key, metric in entries_in(payload)}


class Bench6(Bench):
    read = staticmethod(routes_in)

    def __init__(self, links=LINKS, seed=0, mtu=1500, **settings):
        self.mtu = mtu
        settings = RipngSettings.of(**{"jitter": 0, "update_offset": 30, **settings})
        self.start(RipngCore(settings, Random(seed), 0), links)

    def plug(self, *links):
        addresses = [(name, ip_interface(text)) for name, text in links]
        interfaces = [
            Interface(n, int(a.ip), Prefix.of(a.network), mtu=self.mtu) for n, a in addresses
        ]
        self.take(self.core.set_interfaces(interfaces, self.now))

    def hear(self, payload, source=A, port=521, link="left", to="ff02::9", hop_limit=255):
        return self.take(
            self.core.receive(payload, link, number(source), port, number(to), self.now, hop_limit)
        )

    def offer(self, metric, source=A, destination=FAR, link="left"):
        return self.hear(message(entry(destination, metric)), source, link=link)

    def route(self, destination=FAR):
        return self.routes.get(destination)

    def paths(self, destination=FAR):
        rows = [row for row in self.core.rows() if str(row.prefix) == destination]
        return [(row.interface, str(IPv6Address(row.next_hop))) for row in rows]
