"""The layer 3 switch (thesis 6.2, figure 6.5).

A unicast frame is switched at layer 2 if it is not for the switch's MAC address. Otherwise it is
rewritten from the layer 3 table, or else goes up to the software router, which fills the table.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from riplab_router.core import Core, Output, RouteChange, Shortcut, Transmit
from riplab_router.ip import dotted
from riplab_router.settings import ForwardingSettings
from riplab_router.switching.ethernet.core import HEADER, IPV4, NodeConfig
from riplab_router.switching.ethernet.hash_table import HashTable
from riplab_router.switching.ethernet.host import Hop
from riplab_router.switching.ethernet.ipv4 import Packet
from riplab_router.switching.ethernet.learning import FilteringDatabase
from riplab_router.switching.ipswitch.router import SoftwareRouter

_PLAIN_IPV4 = IPV4 + b"\x45"
_FIELDS = struct.Struct("!16xH4xBBH4x4s")  # the length, TTL, protocol, checksum and destination
_REWRITTEN = struct.Struct("!BBH")
_IP_END = HEADER + 20


class L3Entry(NamedTuple):
    macs: bytes  # the next hop's and ours
    port: str
    mtu: int
    hop: Hop


class L3Switch(SoftwareRouter):
    def __init__(
        self, settings: ForwardingSettings, routing: Core, config: NodeConfig, now: float
    ) -> None:
        super().__init__(settings, routing, config, now)
        self._invalidates = settings.invalidate
        self._fdb = FilteringDatabase(self, settings.index_bits)
        self._table: HashTable[L3Entry] = HashTable(settings.index_bits, self._changed)
        self._port_macs = {plug.segment: plug.mac for plug in config.plugs}
        self.counters.update(hits=0, misses=0)

    def receive(self, frame: bytes, port: str, now: float) -> Sequence[Output]:
        """A hit does what hardware would. Anything unusual is left to the software."""
        if len(frame) >= _IP_END and frame[12:15] == _PLAIN_IPV4:
            length, ttl, protocol, check, destination = _FIELDS.unpack_from(frame)
            entry = self._table.entries.get(destination)
            if (
                entry
                and ttl > 1
                and 20 <= length <= entry.mtu
                and length + HEADER <= len(frame)
                and frame[:6] == self._port_macs[port]
                and int.from_bytes(frame[HEADER:_IP_END]) % 0xFFFF == 0
            ):
                self.counters["hits"] += 1
                changed = _REWRITTEN.pack(ttl - 1, protocol, (check + 0x100) % 0xFFFF)  # RFC 1624
                return (Transmit(entry.port, entry.macs + frame[12:22] + changed + frame[26:]),)
        return super().receive(frame, port, now)

    def _receive(self, frame: bytes, port: str, now: float) -> None:
        source, ports = frame[6:12], self._ports_on[self._plugs[port].network]
        if self._invalidates and self._fdb.table.entries.get(source, port) != port:
            self._table.remove_where(lambda _, entry: entry.macs[:6] == source)
        self._fdb.learn(source, port, now)
        if frame[:6] != self._port_macs[port] and len(ports) > 1:
            self._fdb.relay(frame, port, ports, now)
        super()._receive(frame, port, now)

    def _forward(self, packet: Packet, now: float) -> None:
        self.counters["misses"] += 1
        super()._forward(packet, now)

    def _send_frame(self, network: str, frame: bytes, now: float) -> None:
        if port := self._port_of(network, frame[:6]):
            self.transmit(port, frame)
        else:
            super()._send_frame(network, frame, now)

    def _port_of(self, network: str, mac: bytes) -> str | None:
        ports = self._ports_on.get(network, [])
        port = ports[0] if len(ports) == 1 else self._fdb.table.entries.get(mac)
        return port if port in ports else None

    # The table is filled from each ARP packet, and after each packet that was routed.

    def _on_neighbour(self, neighbour: Hop, mac: bytes) -> None:
        if self._invalidates and self._arp.mac_of(neighbour.address) not in (mac, None):
            self._on_arp_removed(neighbour.address)
        if self.look_up(neighbour.address) == neighbour:
            self._on_forwarded(neighbour.address, neighbour, mac)

    def _on_forwarded(self, destination: int, hop: Hop, mac: bytes) -> None:
        if port := self._port_of(hop.network, mac):
            entry = L3Entry(mac + self._macs[hop.network], port, self._mtus[hop.network], hop)
            self._table.put(destination.to_bytes(4), entry)

    # The thesis never takes an entry out. `invalidate` does, when it is no longer right.

    def _install(self, changes: Sequence[RouteChange]) -> None:
        super()._install(changes)
        if self._invalidates:
            self._table.remove_where(
                lambda to, entry: self.look_up(int.from_bytes(to)) != entry.hop
            )

    def _follow_ports(self, now: float) -> None:
        super()._follow_ports(now)
        if self._invalidates:
            self._fdb.keep_only(self._up)
            self._table.remove_where(lambda _, entry: entry.port not in self._up)

    def _on_arp_removed(self, address: int) -> None:
        if self._invalidates:
            self._table.remove_where(lambda _, entry: entry.hop.address == address)

    def _changed(self, destination: bytes, entry: L3Entry | None) -> None:
        address, mac = int.from_bytes(destination), entry.macs[:6] if entry else b""
        self._out.append(Shortcut(address, entry.port if entry else None, mac))
        self.log_entry("l3", dotted(address), f"{mac.hex(':')} on {entry.port}" if entry else None)
