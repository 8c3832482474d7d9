"""Addresses of either IP version. As a number, one that does not fit 32 bits is IPv6."""

from functools import lru_cache
from ipaddress import (
    IPv4Address,
    IPv4Interface,
    IPv4Network,
    IPv6Address,
    IPv6Interface,
    IPv6Network,
    ip_address,
)

IPAddress = IPv4Address | IPv6Address
IPInterface = IPv4Interface | IPv6Interface
IPNetwork = IPv4Network | IPv6Network

LINK_LOCAL = IPv6Network("fe80::/64")
DEFAULT_ROUTES: dict[int, IPNetwork] = {4: IPv4Network("0.0.0.0/0"), 6: IPv6Network("::/0")}


def is_ipv6(address: int) -> bool:
    return address > 0xFFFFFFFF


@lru_cache(maxsize=4096)
def address_text(address: int) -> str:
    return str(ip_address(address))


def is_within(prefix: IPNetwork, wider: IPNetwork) -> bool:
    return prefix.prefixlen >= wider.prefixlen and prefix.network_address in wider
