"""Starts FRR or BIRD on the user's own files."""

import os
import re
import socket
from contextlib import closing
from pathlib import Path

from riplab.backends.mininet import requests
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.frr_launcher import Frr
from riplab.backends.mininet.external_routers.launchers import SCRATCH, Bird
from riplab.backends.mininet.external_routers.processes import Processes
from riplab.backends.mininet.external_routers.vtysh import Vtysh
from riplab.errors import RiplabError
from riplab.scenario.own_files.bird import BirdFiles
from riplab.scenario.own_files.frr import FrrFiles
from riplab_router.ip import Prefix
from riplab_router.linux import netlink

_BY_HAND = 3  # RTPROT_BOOT, as `ip route add` marks a route


def add_kernel_routes(context: RouterContext) -> None:
    """The static routes of distance 0, which are the machine's and not the daemon's."""
    hops: dict[Prefix, list[tuple[int, int]]] = {}
    for route in (each for each in context.settings.static if not each.distance):
        device = context.way_out(route)
        index = socket.if_nametoindex(device) if device else 0
        hops.setdefault(Prefix.of(route.to), []).append((int(route.via), index))
    first = int(context.ip_version == 6)  # there, priority 0 means 1024, which a daemon would beat
    with closing(netlink.Netlink()) as kernel:
        for prefix, ways in hops.items():
            route_added = netlink.KernelRoute(prefix, tuple(ways), first, _BY_HAND)
            for error in kernel.execute([netlink.append_route(route_added)]):
                raise RiplabError(f"Linux refused the route to {prefix}: {os.strerror(error)}")


class OwnBird(Bird):
    def __init__(self, processes: Processes, speed: float, context: RouterContext) -> None:
        super().__init__(processes, speed, None)
        self._files = BirdFiles(context.settings.config)
        processes.secrets |= self._files.secrets
        processes.reword = self._with_places

    def _configure(self, context: RouterContext) -> Path:
        return self._write_configuration("bird", self._files.text())

    def _with_places(self, message: str) -> str:
        lines = self._files.lines
        return re.sub(
            rf"(?:bird: )?{SCRATCH}/bird\.conf:(\d+):\d+",
            lambda found: f"{lines[min(int(found[1]), len(lines)) - 1].place}:",
            message,
        )


class OwnFrr(Frr):
    def __init__(self, processes: Processes, speed: float, context: RouterContext) -> None:
        super().__init__(processes, speed, None)
        self._files = FrrFiles(context.settings.config, [e.ip_version for e in context.stacks])
        processes.secrets |= self._files.secrets

    def prepare(self, context: RouterContext) -> None:
        super().prepare(context)
        daemons = ("zebra", "staticd", *self._speakers)
        for name in daemons[1:]:
            if name not in self._managed:
                self._start_idle(name)
        self._write_configuration("vtysh", "")
        files, processes = self._files, self._processes
        # Where there is an mgmtd, it takes any line from any daemon's file.
        if files.has_one_for_each_daemon and not self._managed:
            self._shells = [Vtysh(e, files.read_by(e), processes, "-d", e) for e in daemons]
        else:
            self._shells = [Vtysh("all", list(files.lines), processes)]

    def boot(self, context: RouterContext) -> None:
        versions = [each.ip_version for each in context.stacks]
        for sentence in (each for shell in self._shells for each in shell.apply(versions)):
            self._processes.note_left_out(sentence)
        # The lab has taken the carrier from what the file shuts down, and `up` gives it back.
        shut = (name for name, each in context.networks.items() if context.name in each.shut_down)
        with closing(netlink.Netlink()) as kernel:
            kernel.execute([requests.set_up(socket.if_nametoindex(each)) for each in shut])

    def _rip_daemons(self, context: RouterContext) -> list[str]:
        return self._files.rip_daemons
