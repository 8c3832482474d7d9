"""How IPv6 routes are changed, which is not as IPv4's are.

The kernel keeps each next hop as a route of its own, and joins all those of one prefix and
priority into one multipath route, whoever added them. To append a route fails as a whole if one
of its next hops is there already.
"""

from collections.abc import Iterable

from riplab_router.linux import netlink
from riplab_router.linux.netlink import KernelRoute


def parts(routes: Iterable[KernelRoute | None]) -> list[KernelRoute]:
    """One route for each next hop."""
    return [route._replace(hops=(hop,)) for route in routes if route for hop in route.hops]


def hop_by_hop(old: KernelRoute | None, new: KernelRoute | None) -> list[bytes]:
    """Touches nobody else's next hop. The new ones go in first, so that no packet finds a gap."""
    before, after = parts([old]), parts([new])
    return [
        *(netlink.append_route(each) for each in after if each not in before),
        *(netlink.delete_own_route(each) for each in before if each not in after),
    ]


def at_once(old: KernelRoute | None, new: KernelRoute | None) -> list[bytes]:
    """For a table that is ours alone. Whoever records it then sees no step in between."""
    if old == new:
        return []
    requests = [netlink.replace_route(new)] if new else []
    if old and not (new and new.priority == old.priority):
        requests.append(netlink.delete_route(old))
    return requests
