"""How IPv6 routes are changed, which is not as IPv4's are.

The kernel keeps each next hop as a route of its own, and joins all those of one prefix and
priority into one multipath route, whoever added them. To append a route fails as a whole if one
of its next hops is there already.
"""

from collections.abc import Iterable
from itertools import repeat

from riplab_router.linux import netlink
from riplab_router.linux.netlink import KernelRoute


def parts(routes: Iterable[KernelRoute | None]) -> list[KernelRoute]:
    """One route for each next hop."""
    return [
        route._replace(hops=(hop,), weights=(weight,) * (weight > 1))
        for route in filter(None, routes)
        for hop, weight in zip(route.hops, route.weights or repeat(1), strict=False)
    ]


def hop_by_hop(old: KernelRoute | None, new: KernelRoute | None) -> list[bytes]:
    """Touches nobody else's next hop. The new ones go in first, so that no packet finds a gap."""
    before, after = ({(e.hops, e.priority): e for e in parts([each])} for each in (old, new))
    requests = [netlink.append_route(each) for key, each in after.items() if key not in before]
    for key, each in after.items():
        if before.get(key, each) != each:  # only a next hop that is added again gets a new weight
            requests += (netlink.delete_own_route(each), netlink.append_route(each))
    return requests + [netlink.delete_own_route(e) for key, e in before.items() if key not in after]


def at_once(old: KernelRoute | None, new: KernelRoute | None) -> list[bytes]:
    """For a table that is ours alone. Whoever records it then sees no step in between."""
    if old == new:
        return []
    requests = [netlink.replace_route(new)] if new else []
    if old and not (new and new.priority == old.priority):
        requests.append(netlink.delete_route(old))
    return requests
