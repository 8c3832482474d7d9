"""Turns entries into datagrams: in which version, to whom, and under which keys."""

from collections.abc import Collection, Sequence

from riplab_router.core import Interface, Output, Problem, Send
from riplab_router.ip import ALL_ONES, Prefix
from riplab_router.protocols.rip import authentication, updates
from riplab_router.protocols.rip.packet import REQUEST, RESPONSE, Message, PacketError
from riplab_router.protocols.rip.plain_updates import PlainUpdate, is_plain
from riplab_router.protocols.rip.settings import Key, RipSettings, SendMode
from riplab_router.protocols.rip.table import Table
from riplab_router.protocols.rip.wire import Wire
from riplab_router.protocols.rip.withdrawals import Withdrawals


def update(
    table: Table,
    prefixes: Collection[Prefix],
    interfaces: Sequence[Interface],
    withdrawals: Withdrawals,
) -> list[Send]:
    settings, sends = table.settings, []
    plain: PlainUpdate | None = None
    for out in interfaces:
        if (mode := settings.send_mode(out.name)) == "none":
            continue
        if is_plain(table, out):
            plain = plain or PlainUpdate(table, prefixes)
            entries = plain.entries(out.name)
        else:
            entries = updates.update_entries(table, prefixes, mode, out, interfaces)
        if withdrawals:
            entries += withdrawals.entries(out, interfaces)
        sends += _to_neighbours(table, out, mode, RESPONSE, entries)
    return sends


def request(table: Table, out: Interface) -> list[Send]:
    """RQ-1."""
    mode, entries = table.settings.send_mode(out.name), [table.wire.whole_table]
    return [] if mode == "none" else _to_neighbours(table, out, mode, REQUEST, entries)


def answer(
    table: Table, asked: Message, interfaces: Sequence[Interface], port: int, mtu: int
) -> list[bytes]:
    """`interfaces` starts with the one that the request came in on."""
    settings, arrival = table.settings, interfaces[0]
    if not asked.entries:
        raise PacketError("RQ-2", "the request has no entries")
    mode = _answer_mode(settings, arrival.name, asked.version, port == table.wire.port)
    if len(asked.entries) == 1 and table.wire.asks_for_all(asked.entries[0]):  # RQ-3, RQ-4
        entries = updates.update_entries(table, sorted(table.routes), mode, arrival, interfaces)
    else:
        entries = updates.specific_answer(table, asked.entries, interfaces)
    return _encode(table.wire, settings.on(arrival.name), mtu, RESPONSE, mode, entries)


def _answer_mode(settings: RipSettings, interface: str, version: int, is_router: bool) -> SendMode:
    usual = settings.sends(interface)
    if usual == "none" and is_router:
        raise PacketError("RQ-8", "a router's request on a passive interface")
    if version > 1:
        return usual if is_router else "v2"
    if usual == "v2" or (usual == "none" and settings.version == 2):
        raise PacketError("RQ-9", "a version 1 request, and this router sends only version 2")
    return "v1"


def _to_neighbours(
    table: Table, out: Interface, mode: SendMode, command: int, entries: Sequence[bytes]
) -> list[Send]:
    """OUT-1, OUT-3. A passive interface sends to listed neighbours alone, as Cisco's does."""
    settings, wire = table.settings, table.wire
    link, everyone = settings.on(out.name), wire.multicast_group
    if mode != "v2":
        broadcast = None if link.habits.broadcasts_to_all_ones else out.prefix.broadcast
        everyone = broadcast or ALL_ONES
    listed = list(filter(out.prefix.holds, map(int, link.neighbours))) if link.neighbours else None
    if not entries or (out.name in settings.passive and not listed):
        return []
    payloads = _encode(wire, link, out.mtu, command, mode, entries)
    return [Send(out.name, out.address, to, wire.port, payloads) for to in listed or [everyone]]


def _encode(
    wire: Wire, link: RipSettings, mtu: int, command: int, mode: SendMode, entries: Sequence[bytes]
) -> list[bytes]:
    most = wire.entries_per_message(link.keys, mtu)
    return wire.encode(command, 1 if mode == "v1" else 2, entries, most)


class Signer:
    def __init__(self, first_sequence: int, rate: float) -> None:
        self._first_sequence, self._rate = first_sequence, rate
        self._warned: set[Key] = set()

    def signed(self, sends: Sequence[Send], link: RipSettings, now: float) -> Sequence[Output]:
        """AU-11: while keys overlap, everything goes out under each."""
        # AU-7: a clock never runs backwards, even across a restart.
        sequence = (self._first_sequence + int(now * self._rate)) % (1 << 32)
        outputs: list[Output] = []
        for key in authentication.keys_in_force(link.keys, now):
            if key.end <= now and key not in self._warned:
                self._warned.add(key)
                outputs.append(
                    Problem(f"AU-10: the last key, {key.id}, has expired and stays in use")
                )
            for send in sends:
                payloads = [authentication.sign(each, key, sequence) for each in send.payloads]
                outputs.append(send._replace(payloads=payloads))
        return outputs
