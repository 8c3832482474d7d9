"""Follows the links and addresses of the devices that the router runs on."""

import socket
from collections.abc import Callable

from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.linux import netlink

# The name that the core knows a device by, or None if the router is not to use it.
NameFor = Callable[[str], str | None]


class Links:
    def __init__(self, name_for: NameFor) -> None:
        self._name_for = name_for
        self._links: dict[int, netlink.Link] = {}
        self._addresses: dict[netlink.Address, None] = {}

    def load(self, kernel: netlink.Netlink) -> None:
        self._links.clear()
        self._addresses.clear()
        for message in kernel.dump(netlink.GET_LINK) + kernel.dump(netlink.GET_ADDRESS):
            self.follow(message)

    def follow(self, message: netlink.Message) -> None:
        # A bridge reports on its ports with the same messages, under its own address family.
        if message.kind in (netlink.NEW_LINK, netlink.DELETE_LINK):
            if message.body[0] == socket.AF_UNSPEC:
                link = netlink.read_link(message.body)
                self._links.pop(link.ifindex, None)
                if message.kind == netlink.NEW_LINK and (name := self._name_for(link.name)):
                    self._links[link.ifindex] = link._replace(name=name)
        elif message.kind == netlink.NEW_ADDRESS:
            self._addresses[netlink.read_address(message.body)] = None
        elif message.kind == netlink.DELETE_ADDRESS:
            self._addresses.pop(netlink.read_address(message.body), None)

    def names_by_index(self) -> dict[int, str]:
        return {ifindex: link.name for ifindex, link in self._links.items()}

    def with_carrier(self) -> set[str]:
        return {link.name for link in self._links.values() if link.working}

    def working(self) -> list[Interface]:
        return [
            Interface(link.name, address, Prefix.around(address, length))
            for ifindex, address, length in self._addresses
            if (link := self._links.get(ifindex)) and link.working
        ]
