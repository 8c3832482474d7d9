"""Follows the links and addresses of the devices that the router runs on."""

import socket
from collections.abc import Mapping

from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.linux import netlink


class Links:
    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` gives, for each device to use, the name that the core knows it by."""
        self._names = names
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
                if message.kind == netlink.NEW_LINK and link.name in self._names:
                    self._links[link.ifindex] = link
        elif message.kind == netlink.NEW_ADDRESS:
            self._addresses[netlink.read_address(message.body)] = None
        elif message.kind == netlink.DELETE_ADDRESS:
            self._addresses.pop(netlink.read_address(message.body), None)

    def names_by_index(self) -> dict[int, str]:
        return {ifindex: self._names[link.name] for ifindex, link in self._links.items()}

    def working(self) -> list[Interface]:
        return [
            Interface(self._names[link.name], address, Prefix.around(address, length))
            for ifindex, address, length in self._addresses
            if (link := self._links.get(ifindex)) and link.working
        ]
