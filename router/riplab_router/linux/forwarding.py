"""Keeps the kernel's forwarding table equal to the core's usable routes."""

import errno
import os
from collections.abc import Iterable, Mapping

from riplab_router.core import RouteChange
from riplab_router.ip import Prefix
from riplab_router.linux import netlink
from riplab_router.linux.netlink import KernelRoute

# RIP's customary administrative distance. Connected routes and the operator's own win over it.
PRIORITY = 120


class Forwarding:
    def __init__(self, kernel: netlink.Netlink) -> None:
        self._kernel = kernel
        self._installed: dict[Prefix, KernelRoute] = {}

    def apply(self, changes: Iterable[RouteChange], indexes: Mapping[str, int]) -> list[str]:
        """Returns what the kernel refused, in words."""
        requests = []
        for change in changes:
            old = self._installed.pop(change.prefix, None)
            hops = tuple([(hop, indexes[name]) for name, hop in change.paths if name in indexes])
            if hops:
                new = KernelRoute(change.prefix, hops, PRIORITY, netlink.PROTOCOL_RIP)
                self._installed[change.prefix] = new
                if new != old:
                    requests.append(netlink.replace_route(new))
            elif old:
                requests.append(netlink.delete_route(old))
        return self._execute(requests)

    def is_tampering(self, message: netlink.Message) -> bool:
        """Whether a notification shows someone else removing a route of ours."""
        if message.kind != netlink.DELETE_ROUTE:
            return False
        route = netlink.read_route(message.body)
        return route is not None and self._installed.get(route.prefix) == route

    def synchronise(self) -> list[str]:
        """Put back what is missing, and remove what an earlier run of the daemon left."""
        present = {
            route
            for route in self._kernel.routes()
            if (route.protocol, route.priority) == (netlink.PROTOCOL_RIP, PRIORITY)
        }
        wanted = set(self._installed.values())
        return self._execute(
            [netlink.delete_route(route) for route in present - wanted]
            + [netlink.replace_route(route) for route in wanted - present]
        )

    def withdraw_all(self) -> None:
        self._installed.clear()
        self.synchronise()

    def _execute(self, requests: list[bytes]) -> list[str]:
        # The kernel removes the routes over a dead interface by itself, hence ESRCH.
        errors = set(self._kernel.execute(requests)) - {errno.ESRCH}
        return [f"the kernel refused a route: {os.strerror(error)}" for error in errors]
