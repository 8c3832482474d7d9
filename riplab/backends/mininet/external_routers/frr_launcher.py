"""Starts and steers FRR, whose daemons are configured differently in each of 8, 9 and 10.

In 8 each reads a file. From 9 on staticd, and from 10 on ripd and ripngd too, are configured
through mgmtd. Those are started before the clock is, and lie idle until the router boots.
"""

import re
import socket
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from riplab.backends.mininet.external_routers import frr
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.frr_console import Console, Handshakes
from riplab.backends.mininet.external_routers.installed import Version, version
from riplab.backends.mininet.external_routers.launchers import SCRATCH, Launcher
from riplab.backends.mininet.isolation.namespaces import mount_tmpfs
from riplab.scenario.own_files.frr import RIP_DAEMONS
from riplab_router.linux import netlink

_MANAGED_SINCE = {"staticd": (9,), "ripd": (10,), "ripngd": (10,)}
_ZEBRA_JOINS_SINCE = (10,)
_KEYS_MANAGED_SINCE = (10, 1)
_SHARED_WITH_THE_SYSTEM = {Path("/etc"), Path("/var"), Path("/run")}


class Frr(Launcher):
    nudge_every = 0.3

    def prepare(self, context: RouterContext) -> None:
        self._version, self._speakers = version("frr"), self._rip_daemons(context)
        self._alarms: dict[str, socket.socket] = {}
        daemons = ("staticd", *self._speakers)
        self._managed = [each for each in daemons if self._version.number >= _MANAGED_SINCE[each]]
        if self._managed:
            self._hide_the_hosts_files()
            self._start_daemon("mgmtd", *_options("mgmtd"), is_sped_up=False)
            self._mgmtd = self._console("mgmtd")
        self._start("zebra", frr.ZEBRA)
        self._processes.wait_until((SCRATCH / "api").exists)
        self._idle_since: dict[str, float] = {}
        for name in self._managed:
            self._idle_since[name] = time.time()
            self._start(name)
        if self._managed:
            zebra = ["zebra"] if self._version.number >= _ZEBRA_JOINS_SINCE else []
            handshakes = Handshakes(self._mgmtd.ask, [*self._managed, *zebra])
            self._processes.wait_until(handshakes.are_over)

    def boot(self, context: RouterContext) -> None:
        static = [line for each in context.stacks for line in frr.staticd(each)]
        stacks = dict(zip(self._speakers, context.stacks, strict=True))
        if self._speakers[0] in self._managed:
            self._configure_idle(stacks, static)
            return
        if static and self._managed:
            self._mgmtd.configure(static, as_one_change=True)
        elif static:
            self._start("staticd", static)
        for name, stack in stacks.items():
            lines = [*frr.key_chains(stack), *frr.ripd(stack)]
            if _all_have_carrier(stack):
                self._start(name, lines)
            else:  # from a file, it would announce the networks of the other devices too
                self._start_idle(name)
                with closing(self._console(name)) as console:
                    console.configure(lines)

    def change_costs(self, context: RouterContext) -> None:
        for name, stack in zip(self._speakers, context.stacks, strict=True):
            if name in self._managed:
                self._mgmtd.configure(frr.offsets(stack), as_one_change=True)
            else:
                self._console(name).configure(frr.offsets(stack))

    def nudge(self) -> None:
        """libfaketime does not shorten a ppoll() of less than a second, so ripd would oversleep.

        An empty command on its console wakes it, and it looks at its timers.
        """
        for name in self._speakers:
            with suppress(OSError):  # it is not listening yet, or has not answered
                if name not in self._alarms:
                    alarm = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
                    alarm.connect(str(SCRATCH / f"{name}.vty"))
                    self._alarms[name] = alarm
                self._alarms[name].send(b"\0")
                self._alarms[name].recv(4096)

    def _rip_daemons(self, context: RouterContext) -> list[str]:
        return [RIP_DAEMONS[each.ip_version] for each in context.stacks]

    def _configure_idle(self, stacks: dict[str, RouterContext], static: list[str]) -> None:
        lines = list(static)
        for name, stack in stacks.items():
            # Its clock has been running fast since it started, and the keys' dates must follow it.
            gained = (time.time() - self._idle_since[name]) * (self._speed - 1)
            keys = frr.key_chains(replace(stack, zero=stack.zero + gained))
            if keys and self._version.number < _KEYS_MANAGED_SINCE:
                self._console(name).configure(keys)
                keys = []
            lines += [*keys, *frr.ripd(stack)]
        self._mgmtd.configure(lines, as_one_change=True)

    def _hide_the_hosts_files(self) -> None:
        """Or mgmtd would read this machine's configuration, and take its running FRR's sockets."""
        for folder in folders(self._version):
            if folder.is_relative_to("/run"):  # which is already the node's own
                folder.mkdir(parents=True, exist_ok=True)
            mount_tmpfs(str(folder))

    def _console(self, name: str) -> Console:
        return Console(SCRATCH / f"{name}.vty", self._processes)

    def _start_idle(self, name: str) -> None:
        """Returns once it has asked zebra for the devices."""
        self._start(name, [])
        client = re.compile(rf"^{name.removesuffix('d')}\b", re.MULTILINE)
        with closing(self._console("zebra")) as zebra:
            self._processes.wait_until(
                lambda: bool(client.search(zebra.ask("show zebra client summary")))
            )
        self._console(name).close()

    def _start(self, name: str, configuration: list[str] | None = None) -> None:
        options = [*_options(name), "-z", SCRATCH / "api"]
        if configuration is not None:
            options += ["-f", self._write_configuration(name, "\n".join([*configuration, ""]))]
        self._start_daemon(name, *options)


def _all_have_carrier(context: RouterContext) -> bool:
    with closing(netlink.Netlink()) as kernel:
        links = [netlink.read_link(each.body) for each in kernel.dump(netlink.GET_LINK)]
    return all(each.working for each in links if each.name in context.networks)


def _options(name: str) -> list[str | Path]:
    files: list[str | Path] = ["-i", SCRATCH / f"{name}.pid", "--vty_socket", SCRATCH]
    return [*files, "-P", "0", "--log", "stdout", "--log-level", "warnings"]


def folders(version: Version) -> set[Path]:
    """Where a build of FRR 9 or later keeps its configuration, sockets and state.

    This follows the rules of FRR's configure.ac. No option of mgmtd moves them.
    """
    options = dict(re.findall(r"--(\w+)=([^'\s]+)", version.printed))
    prefix = options.get("prefix", "/usr/local")
    options = {name: path.replace("${prefix}", prefix) for name, path in options.items()}
    settings = options.get("sysconfdir", f"{prefix}/etc")
    if version.number < (10,):
        found = [settings, options.get("localstatedir", "/run")]
    else:
        state = re.sub(r"(/run)?/frr$", "", options.get("localstatedir", f"{prefix}/var"))
        parents = (settings.removesuffix("/frr"), options.get("runstatedir", f"{state}/run"))
        found = [f"{each}/frr" for each in (*parents, f"{state}/lib")]
    return {Path(each).resolve() for each in (*found, "/run/frr")} - _SHARED_WITH_THE_SYSTEM
