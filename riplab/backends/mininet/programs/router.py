"""What the lab runs inside a node: the router's daemon, and pings."""

import contextlib
import heapq
import select
import socket
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.base import make_core
from riplab.backends.mininet.isolation.children import await_boot
from riplab.backends.packets import echo_request
from riplab.events import Echo
from riplab.model.topology import Topology
from riplab.runfolder.writing import line_writer
from riplab_router.clock import Clock
from riplab_router.core import Output
from riplab_router.ip import dotted, is_ipv6
from riplab_router.linux.daemon import Daemon
from riplab_router.log import RouterLog
from riplab_router.state_log import StateLog

_MTU_DISCOVER, _IPV6_MTU_DISCOVER, _PROBE = (
    10,
    23,
    3,
)  # DF is set, whatever the node believes of the path


def run_router(
    name: str,
    devices: Mapping[str, str],
    topology: Topology,
    seed: int,
    log_path: Path,
    state_log_path: Path,
    lab: Connection,
) -> None:
    """Waits until the lab sends its settings, so that booting takes no fork."""
    state_log = StateLog(line_writer(state_log_path))
    log = RouterLog(log_path.open("a", buffering=1).write, topology.names_around(name), state_log)
    settings, clock, booted = await_boot(lab)
    core = make_core(name, topology, settings, seed, booted)
    daemon = Daemon(core, devices.get, clock, log)
    prepared: Sequence[Output] = ()

    def handle_command() -> None:
        nonlocal prepared
        match lab.recv():
            case ("status",):
                lab.send((core.activity(), daemon.worst_lag))
            case ("rows",):
                lab.send(core.rows())
            case ("call", method, arguments, due):
                daemon.perform(getattr(core, method)(*arguments, clock.now()))
                daemon.worst_lag = max(daemon.worst_lag, clock.now() - due)
            case ("hold",):
                lab.send("held")
                daemon.await_carrier(*lab.recv())
            case ("prepare",):
                prepared = core.announce(clock.now())
                lab.send("prepared")
            case ("send",):
                daemon.perform(prepared)
                lab.send("sent")

    daemon.watch(lab.fileno(), handle_command)
    daemon.run(booted)


def ping_socket(for_ipv6: bool) -> socket.socket:
    if for_ipv6:
        return socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
    icmp = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
    icmp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    return icmp


def send_ping(icmp: socket.socket, echo: Echo, number: int) -> None:
    """Its fate is read from the capture. A ping that has no route does not appear there."""
    if is_ipv6(echo.target):
        icmp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, echo.ttl)
        icmp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_DONTFRAG, not echo.may_fragment)
        icmp.setsockopt(socket.IPPROTO_IPV6, _IPV6_MTU_DISCOVER, 1 if echo.may_fragment else _PROBE)
    else:
        icmp.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, echo.ttl)
        icmp.setsockopt(socket.IPPROTO_IP, _MTU_DISCOVER, 0 if echo.may_fragment else _PROBE)
    with contextlib.suppress(OSError):
        if echo.source:
            icmp.bind((dotted(echo.source), 0))
        icmp.sendto(echo_request(echo, number).body, socket.MSG_DONTWAIT, (dotted(echo.target), 0))


def run_pinger(lab: Connection) -> None:
    """Sends a node's timed pings, and tells the lab how late the worst of them left."""
    socket_for, worst_lag = cache(ping_socket), 0.0
    clock = Clock(0)
    # A heap of each probe's next ping: its time, the probe's number, and the pings after it.
    agenda: list[tuple[float, int, Echo, Iterator[tuple[float, Echo]]]] = []

    def plan_next(number: int, schedule: Iterator[tuple[float, Echo]]) -> None:
        if upcoming := next(schedule, None):
            heapq.heappush(agenda, (upcoming[0], number, upcoming[1], schedule))

    while True:
        wait = clock.wall_seconds_until(agenda[0][0]) if agenda else None
        is_asked = select.select([lab.fileno()], [], [], wait)[0]
        if agenda and agenda[0][0] <= clock.now():
            due, number, echo, schedule = heapq.heappop(agenda)
            send_ping(socket_for(is_ipv6(echo.target)), echo, number)
            worst_lag = max(worst_lag, clock.now() - due)
            plan_next(number, schedule)
        match lab.recv() if is_asked else None:
            case ("ping", ping, number, clock, start):
                plan_next(number, ping.schedule(start))
            case ("status",):
                lab.send(worst_lag)
