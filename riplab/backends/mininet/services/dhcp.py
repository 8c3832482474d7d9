"""dnsmasq as a DHCP server, and BusyBox's udhcpc as each of its clients."""

import os
import socket
import subprocess
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from ipaddress import IPv4Address
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TextIO

from riplab.backends.mininet import requests
from riplab.backends.mininet.external_routers.confinement import make_read_only
from riplab.backends.mininet.external_routers.installed import program
from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.isolation.faults import ending, last_error_line
from riplab.backends.mininet.isolation.namespaces import mount_tmpfs
from riplab.backends.mininet.services.runner import Runner, execute
from riplab.errors import CannotRunError, RiplabError
from riplab.runfolder.layout import log_path
from riplab.services import Dhcp
from riplab_router.linux import netlink

if TYPE_CHECKING:
    from riplab.backends.mininet.network import LabNetwork

_PRIVATE = "/run"
# It stands in for udhcpc's usual script, which would rewrite resolv.conf.
_SCRIPT = '#!/bin/sh\n[ "$1" != bound ] || echo "bound $ip $mask $router"\n'
_TRIES, _WAIT_WALL_S = 2, 2
_SERVER_OPTIONS = (
    "--no-daemon",  # it then keeps its user, and a lab may have no other
    "--conf-file=/dev/null",
    "--port=0",  # no DNS
    "--no-hosts",
    "--no-resolv",
    "--leasefile-ro",
    "--no-ping",
    "--log-facility=-",
    "--dhcp-ignore=tag:!known",
)


class DhcpRunner(Runner):
    title = "dnsmasq and BusyBox's udhcpc"
    packages: ClassVar = {"dnsmasq": "dnsmasq-base", "busybox": "busybox"}

    def __init__(self, dhcp: Dhcp, network: "LabNetwork", folder: Path) -> None:
        super().__init__(dhcp, network, folder)
        self.try_out()
        self.clients: dict[str, Child] = {}
        work = partial(_serve, list(self._reservations(dhcp)), _log(folder, dhcp.server))
        self.children.append(Child("dnsmasq", work, network[dhcp.server].namespace))
        for port in dhcp.clients:
            work = partial(_ask, self._device(port), _log(folder, port.node))
            self.clients[port.node] = Child("udhcpc", work, network[port.node].namespace)
        for child in (*self.children, *self.clients.values()):
            child.answer()

    @classmethod
    def try_out(cls) -> None:
        busybox = program("busybox") or "busybox"
        if b"udhcpc" not in subprocess.run([busybox, "--list"], capture_output=True).stdout.split():
            raise CannotRunError(f"{busybox} has no udhcpc (on Debian: sudo apt install busybox)")

    def lease(self, host: str) -> Callable[[], bool]:
        client = self.clients[host]
        client.tell("lease")
        return lambda: client.connection.poll() and bool(client.answer())

    def _reservations(self, dhcp: Dhcp) -> Iterator[str]:
        topology = self._topology.stacks[0]
        own = {p: topology.network_at(p).addresses_of(p.node)[0] for p in dhcp.clients}
        for subnet in dict.fromkeys(each.network for each in own.values()):
            yield f"--dhcp-range={subnet.network_address},static,{subnet.netmask},24h"
        for number, (port, address) in enumerate(own.items()):
            yield f"--dhcp-host={topology.mac(port).hex(':')},set:c{number},{address.ip}"
            # With no value there is no gateway. By default the server would name itself.
            gateway = topology.hosts[port.node]
            yield f"--dhcp-option=tag:c{number},option:router" + f",{gateway}" * bool(gateway)


def _log(folder: Path, node: str) -> Path:
    return log_path(folder, node).with_suffix(".dhcp.log")


def _confine(log: Path) -> TextIO:
    """From here on, this process and its children can write only to the log and to memory."""
    opened = log.open("a", buffering=1)
    mount_tmpfs(_PRIVATE)
    make_read_only(but=("/proc", _PRIVATE))
    return opened


def _start(name: str, *arguments: str) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [program(name) or name, *arguments],
        cwd="/",
        env={"PATH": os.defpath},  # so that it speaks English
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def _serve(reservations: list[str], log_file: Path, lab: Connection) -> None:
    log, is_ready, line = _confine(log_file), False, ""
    server = _start("dnsmasq", *_SERVER_OPTIONS, *reservations)
    for line in server.stdout or ():
        log.write(line)
        if not is_ready and "started, version" in line:  # its sockets are open by then
            is_ready = True
            lab.send("ready")
    raise RiplabError(f"it {ending(server.wait())}: {last_error_line([line])}")


def _ask(device: str, log_file: Path, lab: Connection) -> None:
    """Takes the host's address away, and then runs the client whenever the lab says so."""
    log, index, script = _confine(log_file), socket.if_nametoindex(device), Path(_PRIVATE, "bound")
    script.write_text(_SCRIPT)
    script.chmod(0o700)
    _forget_address(index)
    lab.send("ready")
    patience = ("-t", str(_TRIES), "-T", str(_WAIT_WALL_S))
    while lab.recv():
        _forget_address(index)
        client = _start("busybox", "udhcpc", "-fqn", *patience, "-i", device, "-s", str(script))
        log.write(printed := client.communicate()[0])
        lines = printed.splitlines()
        if leased := [line.split()[1:] for line in lines if line.startswith("bound ")]:
            _configure(index, *leased[-1])
        elif "no lease" not in printed:
            raise RiplabError(f"it {ending(client.returncode)}: {last_error_line(lines)}")
        lab.send("done")


def _forget_address(index: int) -> None:
    """The kernel removes the routes that needed it."""
    with closing(netlink.Netlink()) as kernel:
        found = [each.body for each in kernel.dump(netlink.GET_ADDRESS)]
    own = (e for e in found if e[0] == socket.AF_INET and netlink.read_address(e).ifindex == index)
    execute([netlink.request(netlink.DELETE_ADDRESS, 0, each) for each in own])


def _configure(index: int, address: str, length: str, *gateways: str) -> None:
    batch = [requests.add_address(index, int(IPv4Address(address)), int(length))]
    batch += [requests.add_route(0, 0, int(IPv4Address(each))) for each in gateways[:1]]
    execute(batch)
