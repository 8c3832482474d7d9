"""The fast path for a response that has been heard before.

Most regular updates repeat the last one. If the same bytes left the same routes unchanged, they
will again, and only restart the same timeouts. A test holds this equal to `responses`.
"""

from riplab_router.ip import Prefix, is_ipv6
from riplab_router.protocols.rip.responses import Effect
from riplab_router.protocols.rip.table import Table

_MAX_REMEMBERED = 4096

Key = tuple[bytes, str, int, int]


class Repeats:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._is_ipv6 = is_ipv6(table.wire.multicast_group)
        self._revision = table.revision
        self._effects: dict[Key, Effect] = {}

    def remember(self, key: Key, effect: Effect) -> None:
        if effect.is_repeatable and not effect.outputs:
            if len(self._effects) >= _MAX_REMEMBERED:
                self._effects.clear()
            self._effects[key] = effect

    def replay(self, key: Key, now: float) -> bool:
        """Repeat a remembered effect, or return False if the rules must look again."""
        table = self._table
        if self._revision != table.revision:
            self._forget_what_changed()
        effect = self._effects.get(key)
        if effect is None:
            return False
        half_timeout = table.settings.timeout / 2
        for route in effect.tied:
            if now - route.since >= half_timeout:  # RS-8 depends on the time
                return False
        for route in effect.refreshed:
            route.since = now
        return True

    def _forget_what_changed(self) -> None:
        table = self._table
        if table.touched is None:
            self._effects.clear()
        for prefix in table.touched or ():
            # A message cannot be about a prefix unless its bytes hold the address. In RIPng,
            # bits beyond the length may be anything.
            if self._is_ipv6:
                address = prefix.address.to_bytes(16)[: prefix.length // 8]
            else:
                address = prefix.address.to_bytes(4)
            for key in [key for key in self._effects if address in key[0]]:
                del self._effects[key]
        self._revision, table.touched = table.revision, set()


def steady_order(previous: list[Prefix], table: Table) -> list[Prefix]:
    """An order for a full update in which most messages stay as they were, and so repeat.

    In sorted order, one route more or less would shift all those after it into other messages.
    """
    routes = table.routes
    if len(previous) == len(routes) and all(map(routes.__contains__, previous)):
        return previous
    order = previous + sorted(routes.keys() - previous)
    for hole in reversed([at for at, prefix in enumerate(previous) if prefix not in routes]):
        order[hole] = order[-1]
        order.pop()
    most = table.wire.usual_entries
    messages = (order[at : at + most] for at in range(0, len(order), most))
    return [prefix for message in messages for prefix in sorted(message)]
