"""Follows the links and addresses of the devices."""

import socket
from collections.abc import Callable, Collection, Sequence

from riplab_router.core import Interface
from riplab_router.ip import LINK_LOCAL, Prefix, is_ipv6, is_link_local, is_unicast
from riplab_router.linux import netlink

# The name that the core knows a device by, or None if the router is not to use it.
NameFor = Callable[[str], str | None]

_LOOPBACK = Prefix(127 << 24, 8)


class Links:
    def __init__(self, name_for: NameFor, families: Collection[int] = (netlink.IPV4,)) -> None:
        self._name_for, self._families = name_for, families
        self._mtus: dict[int, int] = {}  # only IPv6 sizes its messages by them
        self._links: dict[int, netlink.Link] = {}  # the router's, by the names that it uses
        self._other_links: dict[int, netlink.Link] = {}
        # The scope of each address in its network. A primary one comes before its secondaries.
        self._addresses: dict[tuple[netlink.Address, Prefix], int] = {}

    def load(self, kernel: netlink.Netlink) -> None:
        """Raises OSError if a dump fails, and then nothing has changed."""
        messages = kernel.dump(netlink.GET_LINK) + kernel.dump(netlink.GET_ADDRESS, self._families)
        self._links, self._other_links, self._addresses, self._mtus = {}, {}, {}, {}
        for message in messages:
            self.follow(message)

    def follow(self, message: netlink.Message) -> bool:
        """Returns whether an address or a working link may have been lost."""
        # A bridge reports on its ports with the same messages, under its own address family.
        if message.kind in (netlink.NEW_LINK, netlink.DELETE_LINK):
            if message.body[0] == socket.AF_UNSPEC:
                link = netlink.read_link(message.body)
                self._mtus.pop(link.ifindex, None)
                if netlink.IPV6 in self._families and message.kind == netlink.NEW_LINK:
                    self._mtus[link.ifindex] = netlink.read_mtu(message.body)
                return self._follow_link(link, message.kind)
        elif message.kind in (netlink.NEW_ADDRESS, netlink.DELETE_ADDRESS):
            own, network = netlink.read_address(message.body), netlink.read_network(message.body)
            scope = netlink.read_scope(message.body)
            if message.kind == netlink.DELETE_ADDRESS or not netlink.is_proven(message.body):
                return self._addresses.pop((own, network), None) is not None
            # A sit device has IPv6 addresses that fit 32 bits, and would pass for IPv4.
            is_plain = is_ipv6(own.address) == (message.body[0] == netlink.IPV6)
            if is_plain and _is_routable(own.address, scope):
                self._addresses[own, network] = scope
        return False

    def names_by_index(self) -> dict[int, str]:
        return {ifindex: link.name for ifindex, link in self._links.items()}

    def other_indexes(self) -> dict[str, int]:
        """Of the devices that the router is not to use."""
        return {link.name: ifindex for ifindex, link in self._other_links.items()}

    def with_carrier(self) -> set[str]:
        return {link.name for link in self._links.values() if link.working}

    def with_address(self, bits: int) -> set[int]:
        indexes = {own.ifindex for own, network in self._addresses if network.bits == bits}
        return indexes & self._links.keys()

    def working(self) -> list[Interface]:
        """The listed ones first. IPv4's link-local ones never are: they may not be routed to."""
        interfaces = []
        for (own, network), scope in self._addresses.items():
            link = self._links.get(own.ifindex) or self._other_links.get(own.ifindex)
            if not (link and link.working):
                continue
            if is_ipv6(own.address):
                prefix = LINK_LOCAL if is_link_local(own.address) else network
                is_listed, mtu = own.ifindex in self._links, self._mtus[own.ifindex]
                interfaces.append(Interface(link.name, own.address, prefix, is_listed, mtu))
            else:
                is_listed = own.ifindex in self._links and scope < netlink.LINK_SCOPE
                interfaces.append(Interface(link.name, own.address, network, is_listed))
        return sorted(interfaces, key=lambda each: not each.is_listed)

    def _follow_link(self, link: netlink.Link, kind: int) -> bool:
        old = self._links.pop(link.ifindex, None) or self._other_links.pop(link.ifindex, None)
        if kind == netlink.NEW_LINK:
            if name := self._name_for(link.name):
                self._links[link.ifindex] = link._replace(name=name)
            else:
                self._other_links[link.ifindex] = link
        return bool(old and old.working and (kind == netlink.DELETE_LINK or not link.working))


def spare_addresses(interfaces: Sequence[Interface]) -> set[tuple[str | None, int]]:
    """An IPv4 subnet's secondary addresses, and a /32 beside a subnet, as VRRP adds them.

    Updates from one of these would make the neighbours see a second router.
    """
    interfaces = [each for each in interfaces if not is_ipv6(each.address)]
    speakers: dict[tuple[str, Prefix], int] = {}
    for each in interfaces:
        if each.is_listed and each.prefix != (each.address, 32):
            speakers.setdefault((each.name, each.prefix), each.address)
    speaking = {(name, address) for (name, _), address in speakers.items()}
    names = {name for name, _ in speaking}
    return {(e.name, e.address) for e in interfaces if e.name in names and e[:2] not in speaking}


def _is_routable(address: int, scope: int) -> bool:
    """Not a multicast group that was joined as an address, nor one that only this host sees."""
    return is_unicast(address) and not _LOOPBACK.holds(address) and scope < netlink.HOST_SCOPE
