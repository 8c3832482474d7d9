"""The RIP core: one router's state, and the calls that drive it."""

import math
from collections.abc import Sequence
from random import Random

from riplab_router.core import Activity, Ignored, Interface, Output, Send, TableRow
from riplab_router.ip import IPNetwork, Prefix
from riplab_router.protocols.rip import authentication, packet, sending
from riplab_router.protocols.rip.local import Local
from riplab_router.protocols.rip.packet import REQUEST, Message, PacketError
from riplab_router.protocols.rip.repeats import Repeats, steady_order
from riplab_router.protocols.rip.responses import Response
from riplab_router.protocols.rip.settings import RipSettings
from riplab_router.protocols.rip.table import Table
from riplab_router.protocols.rip.wire import RIP
from riplab_router.protocols.rip.withdrawals import Withdrawals
from riplab_router.schedule import Schedule

# The far end of a link sees it come up a moment later, and would miss a request sent at once.
_REQUEST_DELAY = 0.5
_LONGEST_CATCH_UP = 1.0
_SHUTDOWN_UPDATES = 4  # OUT-10


class RipCore:
    wire, port, multicast_group = RIP, RIP.port, RIP.multicast_group
    is_update, has_more = staticmethod(packet.is_update), staticmethod(packet.is_full)

    @staticmethod
    def query(version: int, prefixes: Sequence[IPNetwork]) -> bytes:
        """A request for these routes or, given none, for the whole table."""
        entries = [packet.encode_route(version, Prefix.of(each), 16) for each in prefixes]
        return packet.encode(REQUEST, version, entries or [packet.WHOLE_TABLE])[0]

    def __init__(
        self,
        settings: RipSettings,
        random: Random,
        now: float,
        first_sequence: int = 0,
        sequence_rate: float = 1.0,
    ) -> None:
        """Authenticated messages are numbered from `first_sequence`, so many to a second."""
        self.table = Table(settings, self.wire)
        self._local = Local(self.table)
        self._schedule = Schedule(settings, random, now)
        self._repeats, self._withdrawals = Repeats(self.table), Withdrawals(self.table)
        self._signer = sending.Signer(first_sequence, sequence_rate)
        self._sequences = authentication.Sequences()
        self._interfaces: Sequence[Interface] = ()
        self._connected: Sequence[Interface] = ()  # those, and the ones that are not listed
        self._started = False
        self._requests_due: dict[Interface, float] = {}
        self._full_update: tuple[int, list[Send]] = (-1, [])
        self._order: list[Prefix] = []
        self._shutdown_updates_left: int | None = None

    @property
    def deadline(self) -> float:
        table, schedule = self.table, self._schedule
        if self._shutdown_updates_left is not None:
            return schedule.quiet_until if self._shutdown_updates_left else math.inf
        if table.settings.manual:
            return table.deadline
        due = min(table.deadline, schedule.regular_due)
        if self._requests_due:
            due = min(due, *self._requests_due.values())
        if table.flagged and table.settings.triggered_updates:
            return min(due, schedule.quiet_until)
        return due

    def set_interfaces(self, interfaces: Sequence[Interface], now: float) -> Sequence[Output]:
        self._connected, interfaces = interfaces, self._speaking(interfaces)
        due = now + _REQUEST_DELAY if self._started else now
        self._requests_due = {
            each: self._requests_due.get(each, due)
            for each in interfaces
            if each in self._requests_due or each not in self._interfaces
        }
        self._interfaces, self._started = tuple(interfaces), True
        self.table.touch(None)
        return self._local.reconcile(self._connected, now)

    def configure(self, settings: RipSettings, now: float) -> Sequence[Output]:
        self._schedule.configure(self.table.settings, settings, now)
        self._withdrawals.configure(settings, self._interfaces, now)
        return self._local.reconcile(self._connected, now)

    def receive(
        self, payload: bytes, interface: str, source: int, port: int, destination: int, now: float
    ) -> Sequence[Output]:
        key = (payload, interface, source, port)
        if self._shutdown_updates_left is not None or self._repeats.replay(key, now):
            return ()
        table, link = self.table, self.table.settings.on(interface)
        try:
            if not link.rip:
                raise PacketError("rip", "RIP does not run on this interface")
            interfaces = self._arrival_first(interface, source)
            if port == self.port:
                self._check_neighbour(interfaces, source)
            bare = self._verified(payload, link, source, port, now) if link.keys else payload
            message = table.wire.decode(bare)
            if min(message.version, 2) not in link.received_versions:
                raise PacketError("CO-2", f"version {message.version} is not received here")
            if message.command == REQUEST:
                if port == self.port and self._schedule.awaits_first_update(link):
                    raise PacketError("phase", "this router first speaks at its update offset")
                answer = self._answer(message, interfaces, source, port, destination)
                return self._signer.signed(answer, link, now) if link.keys else answer
            if port != self.port:
                raise PacketError("IN-5", f"a response from port {port}, not {self.port}")
        except PacketError as error:
            return [Ignored(interface, source, error.rule, str(error))]
        effect = Response(table, self._speaker(source, interface), interfaces, now).apply(message)
        if not link.keys:
            self._repeats.remember(key, effect)
        return self._local.select(effect.outputs, now)

    def tick(self, now: float) -> Sequence[Output]:
        table, schedule = self.table, self._schedule
        if self._shutdown_updates_left is not None:
            return self._shutdown_update(now)
        outputs: list[Output] = []
        if table.deadline <= now:
            outputs += self._local.select(table.expire(now), now)
        if table.settings.manual:
            return outputs
        for due in [each for each, time in self._requests_due.items() if time <= now]:
            del self._requests_due[due]
            outputs += self._signed(sending.request(table, due), now)
        if schedule.regular_due <= now:
            outputs += self.announce(now)  # TM-1; and TR-4, since it clears the flags
            schedule.sent_regular(table.settings, now)
        elif table.flagged and table.settings.triggered_updates and schedule.quiet_until <= now:
            changed = sorted(table.flagged)  # TR-1, TR-3, TR-5
            sends = sending.update(table, changed, self._interfaces, self._withdrawals)
            outputs += self._signed(sends, now)
            table.flagged.clear()  # TR-6
            schedule.sent_triggered(max(table.flagged_since, now - _LONGEST_CATCH_UP))
        return outputs

    def announce(self, now: float) -> Sequence[Output]:
        table = self.table
        table.flagged.clear()
        if self._full_update[0] != table.revision:
            self._order = steady_order(self._order, table)
            sends = sending.update(table, self._order, self._interfaces, self._withdrawals)
            self._full_update = (table.revision, sends)
        self._withdrawals.expire(now)
        return self._signed(self._full_update[1], now)

    def retire(self, now: float) -> None:
        self._shutdown_updates_left = _SHUTDOWN_UPDATES
        self._schedule.quiet_until = now
        for route in self.table.routes.values():
            route.metric = self.table.settings.wire_infinity - 1
        self.table.touch(None)

    def activity(self) -> Activity:
        activity = self.table.activity()
        return activity._replace(confirmed_since=-math.inf) if self._withdrawals else activity

    def rows(self) -> list[TableRow]:
        return self._local.rows()

    def _shutdown_update(self, now: float) -> Sequence[Output]:
        if not self._shutdown_updates_left or now < self._schedule.quiet_until:
            return ()
        self._shutdown_updates_left -= 1
        self._schedule.quiet_until = now + self._schedule.wait(2, 4)
        return self.announce(now)

    def _speaking(self, interfaces: Sequence[Interface]) -> list[Interface]:
        """The addresses that updates are sent from (OUT-3)."""
        return [each for each in interfaces if each.is_listed]

    def _speaker(self, source: int, interface: str) -> int:
        """What tells one neighbour from another."""
        return source

    def _check_neighbour(self, interfaces: Sequence[Interface], source: int) -> None:
        if not interfaces[0].prefix.holds(source):
            raise PacketError("IN-6", "the sender is not on the network that the packet came from")
        for each in interfaces:
            if source == each.address:
                raise PacketError("IN-6", "the sender is this router")

    def _answer(
        self, asked: Message, interfaces: Sequence[Interface], source: int, port: int, asked_at: int
    ) -> list[Send]:
        arrival = interfaces[0]
        payloads = sending.answer(self.table, asked, interfaces, port, arrival.mtu)
        out = arrival.name if arrival.prefix.holds(source) else None
        own = asked_at if any(asked_at == each.address for each in interfaces) else arrival.address
        return [Send(out, own, source, port, payloads)] if payloads else []  # RQ-7

    def _arrival_first(self, name: str, source: int) -> tuple[Interface, ...]:
        """The interfaces, led by the address of link `name` that shares a subnet with `source`."""
        first_on_link = None
        for each in self._interfaces:
            if each.name == name:
                if each.prefix.holds(source):
                    return (each, *self._interfaces)
                first_on_link = first_on_link or each
        if first_on_link is None:
            raise PacketError("IN-6", "the link is down")
        return (first_on_link, *self._interfaces)

    def _verified(
        self, payload: bytes, link: RipSettings, source: int, port: int, now: float
    ) -> bytes:
        bare, numbered = authentication.verify(
            payload, authentication.keys_in_force(link.keys, now)
        )
        if numbered and port == packet.PORT:
            self._sequences.accept(source, *numbered, now, link.timeout)
        return bare

    def _signed(self, sends: Sequence[Send], now: float) -> Sequence[Output]:
        if not (self.table.settings.keys or self.table.settings.interfaces):
            return sends
        outputs: list[Output] = []
        for send in sends:
            link = self.table.settings.on(send.interface or "")
            outputs += self._signer.signed([send], link, now) if link.keys else [send]
        return outputs
