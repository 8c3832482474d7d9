"""Runs FRR or BIRD inside a node, and answers the lab on its behalf."""

import contextlib
import json
import os
import select
import signal
import socket
import subprocess
import time
from collections.abc import Mapping
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.mininet.namespaces import cover_with_scratch
from riplab.backends.mininet.peers import bird, frr
from riplab.backends.mininet.peers.bystander import Bystander
from riplab.backends.mininet.peers.installed import faketime_library, program
from riplab.backends.mininet.peers.site import Site
from riplab.errors import RiplabError
from riplab.model.topology import Topology

_HOME = Path("/run/peer")
_ZEBRA_POLL_S = 0.005
_NUDGE_EVERY_S = 0.3


class Supervisor:
    def __init__(
        self, name: str, topology: Topology, devices: Mapping[str, str], log: Path
    ) -> None:
        self._name, self._devices, self._log_path = name, devices, log
        self._settings = topology.routers[name]
        self._networks = {device: topology.networks[network] for device, network in devices.items()}
        self._speed = 1.0
        self._to_ripd = b""
        self._console: socket.socket | None = None
        self._daemons: dict[int, tuple[str, subprocess.Popen[bytes]]] = {}  # by output descriptor

    def serve(self, speed: float, lab: Connection) -> None:
        self._speed, self._log = speed, self._log_path.open("a", buffering=1)
        # The configuration, keys included, and whatever the daemons leave lie only in memory.
        cover_with_scratch("/run", "/var/tmp", "/dev/shm")
        _HOME.mkdir()
        _HOME.chmod(0o777)  # FRR changes to a user of its own
        if self._settings.implementation == "frr":
            self._start_frr("zebra", frr.ZEBRA)
            while not (_HOME / "api").exists():
                self._read_output(select.select(self._daemons, [], [], _ZEBRA_POLL_S)[0], 0)
        while (message := lab.recv()) == ("ready",):
            lab.send("ready")
        _, _, clock, booted = message
        bystander = Bystander(self._settings, self._devices, booted)
        site = Site(self._name, self._settings, self._networks, time.time() - clock.now())
        self._boot(site)
        sources = [lab.fileno(), bystander.packets.fileno(), bystander.route_events.fileno()]
        nudging = _NUDGE_EVERY_S / speed if self._settings.implementation == "frr" else None
        while True:
            ready = select.select([*sources, *self._daemons], [], [], nudging)[0]
            if nudging:
                self._nudge_ripd()
            self._read_output(ready, clock.now())
            bystander.look(clock.now())
            if lab.fileno() in ready:
                match lab.recv():
                    case ("configure", settings):
                        self._change_costs(replace(site, settings=settings))
                    case ("rows",):
                        lab.send(bystander.rows())
                    case _:
                        lab.send((bystander.activity(clock.now()), 0.0))

    def _change_costs(self, site: Site) -> None:
        if self._settings.implementation == "frr":
            commands = ["enable", "configure terminal", "router rip", *frr.costs(site), "end"]
            self._to_ripd += "".join(f"{each}\0" for each in commands).encode()
        else:
            (_HOME / "bird.conf").write_text(bird.configuration(site))
            for _, daemon in self._daemons.values():
                daemon.send_signal(signal.SIGHUP)

    def _nudge_ripd(self) -> None:
        """libfaketime does not shorten a ppoll() of less than a second, so ripd would oversleep.

        A command on its console, if only an empty one, wakes it, and it looks at its timers.
        """
        with contextlib.suppress(OSError):  # it is not listening yet, or has not answered
            if not self._console:
                console = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
                console.connect(str(_HOME / "ripd.vty"))
                self._console = console
            self._to_ripd = self._to_ripd[self._console.send(self._to_ripd or b"\0") :]
            self._console.recv(4096)

    def _boot(self, site: Site) -> None:
        if self._settings.implementation == "bird":
            self._start("bird", bird.configuration(site), "-f", "-s", _HOME / "control", "-c")
            return
        if self._settings.static:
            self._start_frr("staticd", frr.staticd(site))
        self._start_frr("ripd", frr.ripd(site))

    def _start_frr(self, name: str, configuration: str) -> None:
        files = ("-i", _HOME / f"{name}.pid", "-z", _HOME / "api", "--vty_socket", _HOME)
        quiet = ("-P", "0", "--log", "stdout", "--log-level", "warnings")
        self._start(name, configuration, *files, *quiet, "-f")

    def _start(self, name: str, configuration: str, *options: str | Path) -> None:
        """The configuration's path goes after the options."""
        path = _HOME / f"{name}.conf"
        path.write_text(configuration)
        path.chmod(0o644)
        faster = {
            "LD_PRELOAD": str(faketime_library()),
            "FAKETIME": f"+0 x{self._speed}",
            "FAKETIME_DONT_FAKE_MONOTONIC": "0",
        }
        daemon = subprocess.Popen(
            [program(name) or name, *options, path],
            cwd=_HOME,
            env={"TZ": "UTC", **(faster if self._speed != 1 else {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert daemon.stdout
        self._daemons[daemon.stdout.fileno()] = (name, daemon)

    def _read_output(self, ready: list[int], now: float) -> None:
        for descriptor in self._daemons.keys() & ready:
            name, daemon = self._daemons[descriptor]
            output = os.read(descriptor, 65536)
            if not output:
                raise RiplabError(f"{name} ended with status {daemon.wait()}")
            links = map(self._settings.on, self._settings.costs)
            for secret in (key.secret for link in links for key in link.keys):
                output = output.replace(secret, b"(hidden)")
            for line in output.decode(errors="replace").splitlines():
                self._log.write(
                    json.dumps({"t": round(now, 3), "problem": f"{name}: {line}"}) + "\n"
                )
            if b"on config line" in output:  # FRR would carry on without that line
                raise RiplabError(f"{name} refused its configuration")
