"""The fast path for updates with no policy. A test holds it equal to `updates`.

A route looks one way on its own interface and one way on all the others, so it is encoded twice
however many interfaces there are. In version 1 that holds only where there are no subnets.
"""

from collections.abc import Iterable
from functools import lru_cache

from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.protocols.rip import updates
from riplab_router.protocols.rip.classful import natural_network
from riplab_router.protocols.rip.table import Table


def is_plain(table: Table, out: Interface) -> bool:
    settings = table.settings
    link = settings.on(out.name)
    if link.exports or link.summarise or link.auto_summary or link.offset_out or link.send:
        return False
    if link.split_horizon != settings.split_horizon or settings.paths > 1:
        return False
    if link.static and (
        any(each.third_party for each in link.static)
        or len({each.to for each in link.static}) < len(link.static)
    ):
        return False
    return settings.version == 2 or (
        _is_classful(out.prefix) and all(map(_is_classful, table.routes))
    )


@lru_cache(maxsize=4096)
def _is_classful(prefix: Prefix) -> bool:
    return not prefix.length or prefix == natural_network(prefix.address)


class PlainUpdate:
    def __init__(self, table: Table, prefixes: Iterable[Prefix]) -> None:
        settings, routes, version = table.settings, table.routes, table.settings.version
        encode_route = table.wire.encode_route
        self._forms = []
        for prefix in prefixes:
            route = routes[prefix]
            own = updates.offered_metric(route, route.interface, settings)
            other = route.metric if route.usable else settings.wire_infinity
            other_entry = encode_route(version, prefix, other, route.tag)
            own_entry = (
                other_entry
                if own == other
                else own and encode_route(version, prefix, own, route.tag)
            )
            self._forms.append((route.interface, own_entry, other_entry))

    def entries(self, out: str) -> list[bytes]:
        return [
            entry for home, own, other in self._forms if (entry := own if home == out else other)
        ]
