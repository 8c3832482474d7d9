"""All the services of one lab, and the programs of its real probes."""

import contextlib
import socket
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.network import LabNetwork
from riplab.backends.mininet.services.dhcp import DhcpRunner
from riplab.backends.mininet.services.installed import require_services
from riplab.backends.mininet.services.runner import Runner
from riplab.events import RealProbe, Udp
from riplab.events.datagrams import ECHO_PORT, MARK
from riplab.model.plan import Plan
from riplab.model.state import NetworkState


class Services:
    def __init__(self, plan: Plan, network: LabNetwork, folder: Path) -> None:
        self._network = network
        require_services(plan)
        self._runners: list[Runner] = [
            each.load_runner()(each, network, folder) for each in plan.topology.services
        ]
        self._echoes: dict[tuple[str, str], Child] = {}
        self._ports: dict[tuple[str, int], socket.socket] = {}
        for event in plan.events:
            if isinstance(event, Udp):
                self._start_echo(event)  # a fork takes too long for a running clock

    @property
    def children(self) -> list[Child]:
        own = (child for each in self._runners for child in each.children)
        return [*own, *self._echoes.values()]

    def rewire(self, state: NetworkState) -> None:
        for each in self._runners:
            each.rewire(state)

    def halt(self, router: str) -> None:
        for each in self._runners:
            each.halt(router)

    def lag(self) -> float:
        """In wall seconds."""
        return max((each.lag() for each in self._runners), default=0)

    def launch(self, probe: RealProbe, number: int) -> Callable[[], bool]:
        if isinstance(probe, Udp):
            self._send(probe, number)
            return lambda: True
        servers = (each for each in self._runners if isinstance(each, DhcpRunner))
        return next(each for each in servers if probe.source in each.clients).lease(probe.source)

    def _start_echo(self, udp: Udp) -> None:
        """Several sites may have the address."""
        address, networks = str(udp.target), self._network.topology.networks.values()
        for node in filter(None, (each.owners.get(int(udp.target)) for each in networks)):
            if (key := (node, address)) not in self._echoes:
                work = partial(_echo, address)
                self._echoes[key] = Child(f"echo at {node}", work, self._network[node].namespace)
                self._echoes[key].answer()

    def _send(self, udp: Udp, number: int) -> None:
        self._start_echo(udp)
        if (key := (udp.source, udp.port)) not in self._ports:  # it stays open, for the answer
            with self._network[udp.source].namespace.visited():
                self._ports[key] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._ports[key].bind(("0.0.0.0", udp.port))
        with contextlib.suppress(OSError):  # there is no route, as the capture will show
            self._ports[key].sendto(MARK + b"%d" % number, (str(udp.target), ECHO_PORT))


def _echo(address: str, lab: Connection) -> None:
    free_bind = 15  # IP_FREEBIND, since a DHCP client has no address yet
    server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    server.setsockopt(socket.IPPROTO_IP, free_bind, 1)
    server.bind((address, ECHO_PORT))
    lab.send("listening")
    while True:
        with contextlib.suppress(OSError):  # there is no route back
            server.sendto(*server.recvfrom(2048))
