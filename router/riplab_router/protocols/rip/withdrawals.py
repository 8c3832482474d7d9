"""Takes back what a new filter or summary stops a router from offering.

Otherwise such a route would live on at the neighbours until it timed out. So it is announced
as lost, for as long as a lost route would be.
"""

from collections.abc import Sequence

from riplab_router.core import Interface
from riplab_router.ip import Prefix
from riplab_router.protocols.rip.settings import RipSettings
from riplab_router.protocols.rip.table import Table
from riplab_router.protocols.rip.updates import Offer, offers_on


class Withdrawals:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._until: dict[tuple[Interface, Prefix], float] = {}

    def __bool__(self) -> bool:
        return bool(self._until)

    def configure(self, settings: RipSettings, interfaces: Sequence[Interface], now: float) -> None:
        """Give the table its new settings, and flag each route whose offer they change."""
        table = self._table
        before = {
            out: self._offers(out, interfaces)
            for out in interfaces
            if _policy(table.settings, out) != _policy(settings, out)
        }
        table.configure(settings, now)
        for out, (old, was_advertised_as) in before.items():
            new, advertised_as = self._offers(out, interfaces)
            for prefix in sorted(old.keys() - new.keys()):
                self._until[out, prefix] = now + settings.garbage
            for prefix in table.routes:
                was, advertised = was_advertised_as.get(prefix), advertised_as.get(prefix)
                if was != advertised or (was and old.get(was) != new.get(was)):
                    table.flag(prefix, now)

    def entries(self, out: Interface, interfaces: Sequence[Interface]) -> list[bytes]:
        if not (withdrawn := [prefix for each, prefix in self._until if each == out]):
            return []
        settings, (offered, _) = self._table.settings, self._offers(out, interfaces)
        version = 1 if settings.send_mode(out.name) == "v1" else 2
        return [
            self._table.wire.encode_route(version, prefix, settings.wire_infinity)
            for prefix in withdrawn
            if prefix not in offered
        ]

    def expire(self, now: float) -> None:
        """Called after an update, so that each withdrawal is sent at least once."""
        for key in [key for key, until in self._until.items() if until <= now]:
            del self._until[key]
            self._table.touch(key[1])

    def _offers(
        self, out: Interface, interfaces: Sequence[Interface]
    ) -> tuple[dict[Prefix, Offer], dict[Prefix, Prefix]]:
        return offers_on(self._table, self._table.settings.send_mode(out.name), out, interfaces)


def _policy(settings: RipSettings, out: Interface) -> object:
    link = settings.on(out.name)
    return link.exports, link.summarise, link.auto_summary, link.offset_out
