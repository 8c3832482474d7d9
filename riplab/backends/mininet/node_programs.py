"""What the lab runs inside a node: the router's daemon, and pings."""

import contextlib
import itertools
import socket
import time
from collections.abc import Mapping, Sequence
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.base import make_core, say
from riplab.backends.sim.frames import echo_request
from riplab.model.events import Ping
from riplab_router.core import Output
from riplab_router.linux.clock import Clock
from riplab_router.linux.daemon import Daemon
from riplab_router.log import RouterLog


def run_router(
    name: str,
    devices: Mapping[str, str],
    names: Mapping[int, str],
    seed: int,
    log_path: Path,
    lab: Connection,
) -> None:
    """Lies dormant until the lab sends its settings, so that booting takes no fork."""
    log = RouterLog(log_path.open("a", buffering=1).write, names)
    _, settings, clock, booted = lab.recv()
    core = make_core(name, settings, seed, booted)
    daemon = Daemon(core, devices.get, clock, log)
    prepared: Sequence[Output] = ()

    def obey() -> None:
        nonlocal prepared
        match lab.recv():
            case ("status",):
                lab.send((core.activity(), daemon.worst_lag))
            case ("rows",):
                lab.send(core.rows())
            case ("configure", new_settings):
                daemon.perform(core.configure(new_settings, clock.now()))
            case ("prepare",):
                prepared = core.announce(clock.now())
                lab.send("prepared")
            case ("say", destination, words):
                daemon.perform(say(core, destination, words, clock.now()))
            case ("send",):
                daemon.perform(prepared)

    daemon.watch(lab.fileno(), obey)
    daemon.run(booted)


def ping_socket() -> socket.socket:
    return socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)


def send_ping(icmp: socket.socket, ping: Ping, number: int, sequence: int) -> None:
    """What became of it is read from the capture, where one with no route simply is not."""
    with contextlib.suppress(OSError):
        icmp.sendto(echo_request(number, sequence), socket.MSG_DONTWAIT, (str(ping.target), 0))


def run_ping_stream(ping: Ping, number: int, clock: Clock, start: float, _: Connection) -> None:
    icmp = ping_socket()
    for sequence in itertools.count():
        time.sleep(clock.wall_seconds_until(ping.sending_time(start, sequence)))
        send_ping(icmp, ping, number, sequence)
