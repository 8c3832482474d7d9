"""Runs someone else's router inside a node, and answers the lab on its behalf."""

import select
import time
from collections.abc import Mapping
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.mininet.external_routers.confinement import make_read_only
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.frr_launcher import Frr
from riplab.backends.mininet.external_routers.launchers import (
    SCRATCH,
    Bird,
    Launcher,
    Program,
    SealedProgram,
)
from riplab.backends.mininet.external_routers.monitor import is_listening
from riplab.backends.mininet.external_routers.own_files import OwnBird, OwnFrr, add_kernel_routes
from riplab.backends.mininet.external_routers.processes import Processes
from riplab.backends.mininet.isolation.children import await_boot
from riplab.backends.mininet.isolation.namespaces import mount_tmpfs
from riplab.model.topology import Topology
from riplab_router.clock import Clock
from riplab_router.core import Activity
from riplab_router.ip import dotted
from riplab_router.settings import Settings

_LAUNCHERS = {"bird": Bird, "frr": Frr, "command": Program}
_ON_OWN_FILES = {"bird": OwnBird, "frr": OwnFrr}
_IN_MEMORY = ("/run", "/var/tmp", "/dev/shm")


class Supervisor:
    def __init__(
        self,
        name: str,
        topology: Topology,
        devices: Mapping[str, str],
        log: Path,
        home: Path | None,
        *,
        is_sealed: bool = False,
    ) -> None:
        self._name, self._topology, self._devices = name, topology, devices
        self._log, self._home, self._is_sealed = log, home, is_sealed

    def serve(self, speed: float, lab: Connection) -> None:
        settings = self._topology.routers[self._name]
        secrets = self._topology.descriptor.secrets(settings)
        self._processes = Processes(self._log, secrets, are_daemons=not settings.command)
        self._launcher = self._launcher_for(settings, speed)  # while a user's files can be seen
        # The configuration, keys included, and whatever the daemons leave lie only in memory.
        mount_tmpfs(*(_IN_MEMORY[:1] if settings.command else _IN_MEMORY))
        SCRATCH.mkdir()
        SCRATCH.chmod(0o777)  # FRR changes to a user of its own
        if settings.config:
            make_read_only(but=("/proc", *_IN_MEMORY))
        self._launcher.prepare(self._context(settings))
        self._supervise(lab, *await_boot(lab))

    def _launcher_for(self, settings: Settings, speed: float) -> Launcher:
        if settings.config:
            context = self._context(settings)
            return _ON_OWN_FILES[settings.implementation](self._processes, speed, context)
        if settings.command and self._is_sealed:
            return SealedProgram(self._processes, speed, self._home)
        return _LAUNCHERS[settings.implementation](self._processes, speed, self._home)

    def _supervise(self, lab: Connection, settings: Settings, clock: Clock, booted: float) -> None:
        launcher, processes = self._launcher, self._processes
        context = self._context(settings, time.time() - clock.now())
        monitors = [
            each.protocol.load("monitor")(each.settings, self._devices, booted)
            for each in context.stacks
        ]
        processes.now = clock.now
        _set_up_kernel(context, clock.speed)
        launcher.boot(context)
        watched = (source for each in monitors for source in (each.packets, each.route_events))
        sources = [each.fileno() for each in (lab, *watched)]
        nudging = launcher.nudge_every and launcher.nudge_every / clock.speed
        while True:
            ready = select.select([*sources, *processes.outputs], [], [], nudging)[0]
            launcher.nudge()
            processes.read(ready)
            for monitor in monitors:
                monitor.poll(clock.now())
            match lab.recv() if lab.fileno() in ready else None:
                case ("call", "configure", (changed,), _):
                    launcher.change_costs(self._context(changed, context.zero))
                case ("call", "say", (destination, text), _):
                    processes.type(f"{dotted(destination)} {text}")
                case ("type", line):
                    processes.type(line)
                case ("signal", number):
                    processes.signal(number)
                case ("listening",):
                    lab.send(is_listening(settings.port))
                case ("flush",):
                    processes.flush()
                    lab.send(None)
                case ("rows",):
                    lab.send([row for each in monitors for row in each.rows()])
                case ("status",):
                    activities = (each.activity(clock.now()) for each in monitors)
                    changes, confirmations = zip(*activities, strict=True)
                    lab.send((Activity(max(changes), min(confirmations)), 0.0))

    def _context(self, settings: Settings, zero: float = 0) -> RouterContext:
        return RouterContext.of(self._name, settings, self._devices, self._topology, zero)


def _set_up_kernel(context: RouterContext, speed: float) -> None:
    for stack in context.stacks:
        if stack.settings.config:
            add_kernel_routes(stack)
        if set_up := stack.protocol.load("node_setup"):
            set_up(stack, speed)
