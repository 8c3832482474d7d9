"""Keeps the core's usable routes in the kernel's main table, and leaves all others alone.

The kernel keeps a list of routes for each prefix and priority, and uses the first. Its "replace"
overwrites that first route, whoever owns it, so a shared table never gets one. A route is appended
to the list, and deleted by its protocol and next hops. Whoever shares a list with us thus goes
first. IPv6 differs, as `ipv6_routes` says.
"""

import errno
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing

from riplab_router.core import RouteChange
from riplab_router.ip import Prefix, Prefix6
from riplab_router.linux import ipv6_routes, netlink
from riplab_router.linux.netlink import PROTOCOL_RIP, KernelRoute
from riplab_router.settings import RIP_DISTANCE


class Forwarding:
    """Its methods return what the operator should know, in words."""

    def __init__(
        self, kernel: netlink.Netlink, families: Collection[int], *, is_shared: bool
    ) -> None:
        """`is_shared`: others may add routes of our priority."""
        self._families, self._is_shared = families, is_shared
        self._change_ipv6 = ipv6_routes.hop_by_hop if is_shared else ipv6_routes.at_once
        self._kernel, self._priority = kernel, RIP_DISTANCE  # `ip route` calls it the metric
        self._installed: dict[Prefix, KernelRoute] = {}
        self._has_swept = self._was_refused = False

    def apply(self, changes: Iterable[RouteChange], indexes: Mapping[str, int]) -> list[str]:
        requests = []
        for change in changes:
            old = self._installed.pop(change.prefix, None)
            hops = tuple([(hop, indexes[name]) for name, hop in change.paths if name in indexes])
            if hops:
                new = KernelRoute(change.prefix, hops, self._priority, PROTOCOL_RIP)
                if change.weights and len(hops) == len(change.weights):
                    new = new._replace(weights=change.weights)
                self._installed[change.prefix] = new
                if type(change.prefix) is Prefix6:
                    requests += self._change_ipv6(old, new)
                elif old is None:
                    requests.append(netlink.append_route(new))
                elif new.hops == old.hops and not self._is_shared:
                    # With only new weights, the old one's deletion would be recorded as a loss.
                    requests += [netlink.replace_route(new)] * (new != old)
                elif new != old:
                    requests += _succession(old, new)
            elif type(change.prefix) is Prefix6:
                requests += self._change_ipv6(old, None)
            elif old:
                requests.append(netlink.delete_own_route(old))
        return self._execute(requests)

    def set_priority(self, priority: int) -> list[str]:
        if priority == self._priority:
            return []
        self._priority, requests = priority, []
        for prefix, old in self._installed.items():
            new = self._installed[prefix] = old._replace(priority=priority)
            requests += (self._change_ipv6 if prefix.bits == 128 else _succession)(old, new)
        return self._execute(requests)

    def is_disturbed_by(self, message: netlink.Message) -> bool:
        """Whether someone else's change to the routes calls for `synchronise`."""
        route = netlink.read_any_route(message.body)
        if route is None:
            return False
        ours = self._installed.get(route.prefix)
        if message.kind == netlink.DELETE_ROUTE:
            if ours and ours.prefix.bits == 128 and route.priority == ours.priority:
                return not set(route.hops).isdisjoint(ours.hops)
            return route == ours
        # NetworkManager adds a network's route after its address, so a next hop may be early.
        may_reach_more = self._was_refused and not route.hops
        return may_reach_more or (ours is not None and route.priority == ours.priority)

    def synchronise(self) -> list[str]:
        """Put back what is missing, behind anyone else's. Raises OSError if the dump fails."""
        dumped = (
            netlink.read_any_route(each.body)
            for each in self._kernel.dump(netlink.GET_ROUTE, self._families)
        )
        present = list(filter(None, dumped))
        problems = [] if self._has_swept else self._sweep(present)
        lists = defaultdict(list)
        for route in present:
            if route.priority == self._priority:
                lists[route.prefix].append(route)
        requests: list[bytes] = []
        missing = []
        for prefix, ours in self._installed.items():
            if prefix.bits == 128:
                there = {hop for route in lists[prefix] for hop in route.hops}
                lost = [each for each in ipv6_routes.parts([ours]) if each.hops[0] not in there]
                requests += map(netlink.append_route, lost)
                missing += [prefix] if lost else []
            elif ours not in lists[prefix]:
                requests.append(netlink.append_route(ours))
                missing += [] if lists[prefix] else [prefix]
            elif lists[prefix][-1] != ours:
                requests += (netlink.delete_own_route(ours), netlink.append_route(ours))
        if missing and not self._was_refused:
            problems.append(f"someone deleted a route, which is put back: {_some(missing)}")
        self._was_refused = False
        return problems + self._execute(requests)

    def withdraw_all(self) -> list[str]:
        routes, self._installed = self._installed.values(), {}
        return self._execute([netlink.delete_own_route(route) for route in routes])

    def _sweep(self, present: list[KernelRoute]) -> list[str]:
        """Remove what a killed run left, which only its protocol and priority can tell.

        This happens once. What appears later is someone else's, however like ours it looks.
        """
        self._has_swept, problems = True, []
        ours = set(_as_kept(self._installed.values()))
        rip = [each for each in present if each.protocol == PROTOCOL_RIP and each.hops]
        strange = [each for each in _as_kept(rip) if each not in ours]
        # An IPv6 next hop that has joined another's route is listed under that one's protocol.
        joined = ipv6_routes.parts(
            each._replace(protocol=PROTOCOL_RIP)
            for each in present
            if each.prefix.bits == 128 and each.priority == self._priority and len(each.hops) > 1
            if each.protocol != PROTOCOL_RIP
        )
        problems += self._execute([netlink.delete_own_route(e) for e in joined if e not in ours])
        if left := [each for each in strange if each.priority == self._priority]:
            problems += self._execute([netlink.delete_own_route(each) for each in left])
            problems.append(f"removed what an earlier run left: {_some([r.prefix for r in left])}")
        if others := [each.prefix for each in strange if each.priority != self._priority]:
            problems.append(
                f"routes of protocol rip with a metric other than {self._priority} are left "
                f"alone, though they may be stale: {_some(others)}"
            )
        return problems

    def _execute(self, requests: list[bytes]) -> list[str]:
        # ESRCH: the kernel removes the routes over a dead interface by itself.
        # EEXIST: this very route is there already.
        errors = set(self._kernel.execute(requests)) - {errno.ESRCH, errno.EEXIST}
        self._was_refused |= bool(errors)
        return [f"the kernel refused a route: {os.strerror(error)}" for error in errors]


def may_change_routes() -> bool:
    """The kernel checks the right before it finds that no prefix is that long."""
    impossible = KernelRoute(Prefix(0, 33), netlink.DISCARD_HOPS, RIP_DISTANCE, PROTOCOL_RIP)
    with closing(netlink.Netlink()) as kernel:
        return errno.EPERM not in kernel.execute([netlink.delete_own_route(impossible)])


def _as_kept(routes: Iterable[KernelRoute]) -> Iterator[KernelRoute]:
    for route in routes:
        yield from ipv6_routes.parts([route]) if route.prefix.bits == 128 else [route]


def _succession(old: KernelRoute, new: KernelRoute) -> list[bytes]:
    """The new route goes in first, so that no packet finds a gap."""
    requests = [netlink.append_route(new), netlink.delete_own_route(old)]
    # A deletion matches any route whose next hops start alike. If the kernel has already dropped
    # the old route, along with one of its devices, then the new one is hit.
    return [*requests, requests[0]] if old.hops[0] == new.hops[0] else requests


def _some(prefixes: list[Prefix], most: int = 10) -> str:
    prefixes = list(dict.fromkeys(prefixes))
    more = f" and {len(prefixes) - most} more" if len(prefixes) > most else ""
    return ", ".join(map(str, prefixes[:most])) + more
