"""The RIP core: one router's state, and the calls that drive it."""

import math
from collections.abc import Collection, Sequence
from random import Random

from riplab_router.core import Activity, Ignored, Interface, Output, Send, TableRow
from riplab_router.ip import ALL_ONES, Prefix
from riplab_router.rip import local, packet, updates
from riplab_router.rip.packet import REQUEST, RESPONSE, Message, PacketError
from riplab_router.rip.repeats import Repeats
from riplab_router.rip.responses import apply_response
from riplab_router.rip.schedule import Schedule
from riplab_router.rip.table import Table
from riplab_router.settings import Settings

# The far end of a link sees it come up a moment later, and would miss a request sent at once.
_REQUEST_DELAY = 0.5
_LONGEST_CATCH_UP = 1.0
_FAREWELLS = 4  # OUT-10


class RipCore:
    port = packet.PORT
    multicast_group = packet.MULTICAST_GROUP

    def __init__(self, settings: Settings, random: Random, now: float) -> None:
        self.table = Table(settings)
        self._schedule = Schedule(settings, random, now)
        self._repeats = Repeats(self.table)
        self._interfaces: Sequence[Interface] = ()
        self._started = False
        self._requests_due: dict[Interface, float] = {}
        self._full_update: tuple[int, list[Send]] = (-1, [])
        self._farewells_left: int | None = None

    @property
    def deadline(self) -> float:
        table, schedule = self.table, self._schedule
        if self._farewells_left is not None:
            return schedule.quiet_until if self._farewells_left else math.inf
        if table.settings.manual:
            return table.deadline
        due = min(table.deadline, schedule.regular_due, *self._requests_due.values())
        if table.flagged and table.settings.triggered_updates:
            return min(due, schedule.quiet_until)
        return due

    def set_interfaces(self, interfaces: Sequence[Interface], now: float) -> Sequence[Output]:
        due = now + _REQUEST_DELAY if self._started else now
        self._requests_due = {
            each: self._requests_due.get(each, due)
            for each in interfaces
            if each in self._requests_due or each not in self._interfaces
        }
        self._interfaces, self._started = tuple(interfaces), True
        self.table.revision += 1
        return local.reconcile(self.table, interfaces, now)

    def configure(self, settings: Settings, now: float) -> Sequence[Output]:
        old = self.table.settings
        if (old.update, old.phase) != (settings.update, settings.phase):
            self._schedule.restart(settings, now)
        self.table.configure(settings, now)
        return local.reconcile(self.table, self._interfaces, now)

    def receive(
        self, payload: bytes, interface: str, source: int, port: int, destination: int, now: float
    ) -> Sequence[Output]:
        key = (payload, interface, source, port)
        if self._farewells_left is not None or self._repeats.replay(key, now):
            return ()
        try:
            message = packet.decode(payload)
            interfaces = self._arrival_first(interface, source)
            if message.command == REQUEST:
                return self._answer(message, interfaces, source, port, destination)
            _check_speaker(interfaces, source, port)
        except PacketError as error:
            return [Ignored(interface, source, error.rule, str(error))]
        effect = apply_response(self.table, message, source, interfaces, now)
        self._repeats.remember(key, effect)
        return effect.outputs

    def tick(self, now: float) -> Sequence[Output]:
        table, schedule = self.table, self._schedule
        if self._farewells_left is not None:
            return self._farewell(now)
        outputs: list[Output] = []
        if table.deadline <= now:
            outputs += table.expire(now)
        if table.settings.manual:
            return outputs
        outputs += self._requests(now)
        if schedule.regular_due <= now:
            outputs += self.announce()  # TM-1; and TR-4, since it clears the flags
            schedule.sent_regular(table.settings, now)
        elif table.flagged and table.settings.triggered_updates and schedule.quiet_until <= now:
            outputs += self._update(sorted(table.flagged))  # TR-1, TR-3, TR-5
            table.flagged.clear()  # TR-6
            schedule.sent_triggered(max(table.flagged_since, now - _LONGEST_CATCH_UP))
        return outputs

    def announce(self) -> Sequence[Output]:
        table = self.table
        table.flagged.clear()
        if self._full_update[0] != table.revision:
            self._full_update = (table.revision, self._update(sorted(table.routes)))
        return self._full_update[1]

    def retire(self, now: float) -> None:
        self._farewells_left = _FAREWELLS
        self._schedule.quiet_until = now
        for route in self.table.routes.values():
            route.metric = self.table.settings.wire_infinity - 1
        self.table.revision += 1

    def activity(self) -> Activity:
        return self.table.activity()

    def rows(self) -> list[TableRow]:
        return self.table.rows()

    def _farewell(self, now: float) -> Sequence[Output]:
        if not self._farewells_left or now < self._schedule.quiet_until:
            return ()
        self._farewells_left -= 1
        self._schedule.quiet_until = now + self._schedule.wait(2, 4)
        return self.announce()

    def _arrival_first(self, name: str, source: int) -> list[Interface]:
        """The interfaces, led by the address of link `name` that shares a subnet with `source`."""
        first_on_link = None
        for each in self._interfaces:
            if each.name == name:
                if each.prefix.holds(source):
                    return [each, *self._interfaces]
                first_on_link = first_on_link or each
        if first_on_link is None:
            raise PacketError("IN-6", "the link is down")
        return [first_on_link, *self._interfaces]

    def _requests(self, now: float) -> list[Send]:
        """RQ-1."""
        due = [each for each, time in self._requests_due.items() if time <= now]
        for each in due:
            del self._requests_due[each]
        return [
            self._to_everyone(each, REQUEST, [packet.WHOLE_TABLE])
            for each in due
            if each.name not in self.table.settings.passive
        ]

    def _update(self, prefixes: Collection[Prefix]) -> list[Send]:
        settings = self.table.settings
        outs = [each for each in self._interfaces if each.name not in settings.passive]
        told = updates.update_entries(
            self.table, prefixes, settings.version, outs, self._interfaces
        )
        return [
            self._to_everyone(out, RESPONSE, entries)
            for out, entries in zip(outs, told, strict=True)
            if entries
        ]

    def _to_everyone(self, out: Interface, command: int, entries: Sequence[bytes]) -> Send:
        """OUT-1, OUT-3."""
        version = self.table.settings.version
        to = packet.MULTICAST_GROUP if version == 2 else out.prefix.broadcast or ALL_ONES
        return Send(
            out.name, out.address, to, packet.PORT, packet.encode(command, version, entries)
        )

    def _answer(
        self, request: Message, interfaces: list[Interface], source: int, port: int, asked_at: int
    ) -> list[Send]:
        settings, arrival = self.table.settings, interfaces[0]
        version = min(request.version, 2)
        if not request.entries:
            raise PacketError("RQ-2", "the request has no entries")
        if port == packet.PORT:
            _check_speaker(interfaces, source, port)
            if arrival.name in settings.passive:
                raise PacketError("RQ-8", "a router's request on a passive interface")
            version = min(version, settings.version)
        if version < settings.version:
            raise PacketError("RQ-9", "a version 1 request, and this router sends only version 2")
        first = request.entries[0]
        if len(request.entries) == 1 and (first.family, first.metric) == (0, 16):  # RQ-3, RQ-4
            everything = sorted(self.table.routes)
            (entries,) = updates.update_entries(
                self.table, everything, version, [arrival], interfaces
            )
        else:
            entries = updates.specific_answer(self.table, request.entries, interfaces)
        out = arrival.name if arrival.prefix.holds(source) else None
        ours = any(asked_at == each.address for each in interfaces)
        payloads = packet.encode(RESPONSE, version, entries)
        answer = Send(out, asked_at if ours else arrival.address, source, port, payloads)  # RQ-7
        return [answer] if entries else []


def _check_speaker(interfaces: Sequence[Interface], source: int, port: int) -> None:
    if port != packet.PORT:
        raise PacketError("IN-5", f"a response from port {port}, not {packet.PORT}")
    if not interfaces[0].prefix.holds(source):
        raise PacketError("IN-6", "the sender is not on the network that the packet came from")
    for each in interfaces:
        if source == each.address:
            raise PacketError("IN-6", "the sender is this router")
