"""Drives a protocol core with real packets, links and routes."""

import errno
import math
import select
from collections.abc import Callable, Sequence

from riplab_router.clock import Clock
from riplab_router.core import Core, Interface, Output, Problem, RouteChange, Send
from riplab_router.ip import dotted, is_ipv6
from riplab_router.linux import netlink
from riplab_router.linux.forwarding import Forwarding
from riplab_router.linux.links import Links, NameFor, spare_addresses
from riplab_router.linux.udp import UdpPort, UdpPort6
from riplab_router.log import RouterLog

# Timers get their turn after this many packets, however fast a neighbour sends.
_PACKETS_PER_TURN = 256
_NOTIFICATIONS_PER_TURN = 1024
# In wall seconds. `ip route flush` goes on until it finds nothing, so it must be let finish.
_REPAIR_DELAY_S = 0.2
_CARRIER_WITHIN_S = 1.5  # the kernel reports on links at least once a second
_PORTS = {netlink.IPV4: UdpPort, netlink.IPV6: UdpPort6}
_GROUPS = {
    netlink.IPV4: netlink.ADDRESS_GROUP | netlink.ROUTE_GROUP,
    netlink.IPV6: netlink.ADDRESS6_GROUP | netlink.ROUTE6_GROUP,
}


class Daemon:
    def __init__(
        self, core: Core, name_for: NameFor, clock: Clock, log: RouterLog, *, on_host: bool = False
    ) -> None:
        """`on_host`: the machine has devices and addresses of its own, beside the router's."""
        self.core = core
        # The most that a timer or a packet has waited for its work to be done, in protocol time.
        self.worst_lag = 0.0
        self._clock, self._log, self._on_host = clock, log, on_host
        self._ports: dict[int, UdpPort] = {}  # by family
        for each in getattr(core, "stacks", (core,)):
            family = netlink.IPV6 if is_ipv6(each.multicast_group) else netlink.IPV4
            self._ports[family] = _PORTS[family](each.port, each.multicast_group)
        families = tuple(self._ports)
        self._notifications = netlink.Netlink(
            netlink.LINK_GROUP | sum(map(_GROUPS.__getitem__, families))
        )
        self._kernel = netlink.Netlink()
        self._notifications.ignore_sender(self._kernel.port)
        self._forwarding = Forwarding(self._kernel, families, is_shared=on_host)
        self._links = Links(name_for, families)
        self._interfaces: list[Interface] | None = None
        self._names: dict[int, str] = {}
        self._indexes: dict[str, int] = {}
        self._own_addresses: set[int] = set()
        self._spare: set[tuple[str | None, int]] = set()
        self._repair_due = math.inf
        self._watched: dict[int, Callable[[], None]] = {}
        self._retiring = self._hurried = False

    def watch(self, descriptor: int, on_readable: Callable[[], None]) -> None:
        self._watched[descriptor] = on_readable

    def retire(self, *, at_once: bool = False) -> None:
        """Make `run` say goodbye to the neighbours, remove its routes and return."""
        self._retiring, self._hurried = True, at_once
        self.core.retire(self._clock.now())

    def run(self, booted: float, on_start: Callable[[], None] = lambda: None) -> None:
        """`booted` is when the router was due to start."""
        self._read_kernel(booted)
        on_start()
        self.perform(self.core.tick(self._clock.now()))  # it asks before it answers anyone
        self.worst_lag = self._clock.now() - booted
        # select() has a timeout in microseconds; poll's milliseconds are coarse at high speed.
        ports = [(udp.fileno(), udp) for udp in self._ports.values()]
        sources = [self._notifications.fileno(), *dict(ports), *self._watched]
        while not (self._hurried or (self._retiring and self.core.deadline == math.inf)):
            due = max(min(self.core.deadline, self._repair_due), self._clock.now())
            wait = None if due == math.inf else self._clock.wall_seconds_until(due)
            ready, _, _ = select.select(sources, [], [], wait)
            woken = min(due, self._clock.now())
            if sources[0] in ready:
                self._follow_kernel()
            if self._repair_due <= woken:
                self._read_kernel(self._clock.now())
            for descriptor, udp in ports:
                if descriptor in ready:
                    woken = min(woken, self._receive(udp))
            for descriptor in self._watched.keys() & ready:
                self._watched[descriptor]()
            if self.core.deadline <= (now := self._clock.now()):
                self.perform(self.core.tick(now))
            self.worst_lag = max(self.worst_lag, self._clock.now() - woken)
        self._report(self._forwarding.withdraw_all())

    def perform(self, outputs: Sequence[Output]) -> None:
        """Routes go in before they are announced, so that no neighbour finds one missing."""
        now = self._clock.now()
        changes = [each for each in outputs if isinstance(each, RouteChange)]
        if changes:
            self._report(self._forwarding.apply(changes, self._indexes))
        for output in outputs:
            if isinstance(output, Send):
                self._send(output)
        self._log.record(outputs, now)

    def _send(self, send: Send) -> None:
        if send.port == self.core.port and (send.interface, send.source) in self._spare:
            return
        udp = self._ports[netlink.IPV6 if is_ipv6(send.source) else netlink.IPV4]
        try:
            udp.send(send, self._indexes.get(send.interface or "", 0))
        except OSError as error:
            self._report([f"could not send to {dotted(send.destination)}: {error.strerror}"])

    def _receive(self, udp: UdpPort) -> float:
        """Returns when the first of the packets arrived."""
        outputs: list[Output] = []
        now = first = self._clock.now()
        receive: Callable[..., Sequence[Output]] = self.core.receive
        for datagram in udp.pending(_PACKETS_PER_TURN):
            payload, ifindex, source, port, destination, waited, hop_limit = datagram
            first = min(first, self._clock.now() - waited * self._clock.speed)
            if (name := self._names.get(ifindex)) is None:
                continue
            if udp.bits == 128:
                outputs += receive(payload, name, source, port, destination, now, hop_limit)
            elif port != self.core.port or source not in self._own_addresses:  # not our broadcast
                outputs += receive(payload, name, source, port, destination, now)
        self.perform(outputs)
        return first

    @property
    def interfaces(self) -> Sequence[Interface]:
        return self._interfaces or ()

    def set_priority(self, priority: int) -> None:
        """Of its routes in the kernel."""
        self._report(self._forwarding.set_priority(priority))

    def reload(self) -> None:
        """Read the devices and the kernel's routes afresh."""
        self._read_kernel(self._clock.now())

    def await_carrier(self, names: set[str]) -> None:
        """Follow the links, and do nothing else, until just these have a carrier."""
        notifications = [self._notifications.fileno()]
        while self._links.with_carrier() != names:
            if not select.select(notifications, [], [], _CARRIER_WITHIN_S)[0]:
                return
            self._follow_kernel()

    def _follow_kernel(self) -> None:
        has_news = False
        try:
            for message in self._notifications.pending(_NOTIFICATIONS_PER_TURN):
                if message.kind < netlink.NEW_ROUTE:
                    # Losses one at a time: even a brief outage has cost the kernel its routes.
                    is_loss = self._links.follow(message)
                    has_news = not is_loss
                    if is_loss:
                        self._update_interfaces(self._clock.now())
                elif self._forwarding.is_disturbed_by(message):
                    self._repair_soon()
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            self.reload()
        if has_news:
            self._update_interfaces(self._clock.now())

    def _read_kernel(self, now: float) -> None:
        self._repair_due = math.inf
        # These are older than the dump, and the news that undid them may have been dropped.
        self._notifications.discard_pending()
        try:
            self._links.load(self._kernel)
            self._update_interfaces(now)
            self._report(self._forwarding.synchronise())
        except OSError as error:
            self._report([f"could not read the kernel's state ({error.strerror}); trying again"])
            self._repair_soon()

    def _repair_soon(self) -> None:
        soon = self._clock.now() + _REPAIR_DELAY_S * self._clock.speed
        self._repair_due = min(self._repair_due, soon)

    def _update_interfaces(self, now: float) -> None:
        self._names = self._links.names_by_index()
        self._indexes = {name: ifindex for ifindex, name in self._names.items()}
        self._indexes[""] = 0  # a discard route's path names no interface
        for udp in self._ports.values():
            for ifindex, error in udp.listen_on(self._links.with_address(udp.bits)).items():
                self._report([f"cannot hear multicast on {self._names[ifindex]}: {error}"])
        interfaces = self._links.working()
        if self._on_host:
            # Their networks win over offers, and may hold a static route's next hop.
            self._indexes |= self._links.other_indexes()
            self._spare = spare_addresses(interfaces)
        else:
            interfaces = [each for each in interfaces if each.is_listed]
        if interfaces != self._interfaces:
            self._interfaces = interfaces
            self._own_addresses = {each.address for each in interfaces}
            self.perform(self.core.set_interfaces(interfaces, now))

    def _report(self, problems: Sequence[str]) -> None:
        self._log.record(map(Problem, problems), self._clock.now())
