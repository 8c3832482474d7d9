"""The fast path for a response that has been heard before.

Most regular updates repeat the last one. If the same bytes left the same table unchanged, they
will again, and only restart the same timeouts. A test holds this equal to `responses`.
"""

from riplab_router.rip.responses import Effect
from riplab_router.rip.table import Table

_MAX_REMEMBERED = 4096

Key = tuple[bytes, str, int, int]


class Repeats:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._revision = table.revision
        self._effects: dict[Key, Effect] = {}

    def remember(self, key: Key, effect: Effect) -> None:
        if effect.outputs:
            return
        if self._revision != self._table.revision or len(self._effects) >= _MAX_REMEMBERED:
            self._revision = self._table.revision
            self._effects.clear()
        self._effects[key] = effect

    def replay(self, key: Key, now: float) -> bool:
        """Repeat a remembered effect, or return False if the rules must look again."""
        table = self._table
        effect = self._effects.get(key) if self._revision == table.revision else None
        if effect is None:
            return False
        half_timeout = table.settings.timeout / 2
        for route in effect.tied:
            if now - route.since >= half_timeout:  # RS-8 depends on the time
                return False
        for route in effect.refreshed:
            route.since = now
        return True
