"""How each kind of router is started and steered."""

import contextlib
import os
import select
import signal
import socket
import tty
from pathlib import Path

from riplab.backends.mininet.peers import bird, contract, frr
from riplab.backends.mininet.peers.installed import faketime_library, locate, program
from riplab.backends.mininet.peers.processes import Processes
from riplab.backends.mininet.peers.site import Site

SCRATCH = Path("/run/peer")
_ZEBRA_POLL_S = 0.005


class Launcher:
    nudge_every: float | None = None  # protocol seconds

    def __init__(self, processes: Processes, speed: float, home: Path | None) -> None:
        self._processes, self._speed, self._home = processes, speed, home

    def prepare(self) -> None:
        """What may be done before the clock starts."""

    def boot(self, site: Site) -> None:
        raise NotImplementedError

    def change_costs(self, site: Site) -> None:
        raise NotImplementedError

    def nudge(self) -> None:
        pass

    def _start_daemon(self, name: str, configuration: str, *options: str | Path) -> None:
        """The configuration's path goes after the options."""
        path = SCRATCH / f"{name}.conf"
        path.write_text(configuration)
        path.chmod(0o644)
        faster = {
            "LD_PRELOAD": str(faketime_library()),
            "FAKETIME": f"+0 x{self._speed}",
            "FAKETIME_DONT_FAKE_MONOTONIC": "0",
        }
        environment = {"TZ": "UTC", **(faster if self._speed != 1 else {})}
        command = [program(name) or name, *options, path]
        self._processes.start(name, command, SCRATCH, environment, _terminal())


class Bird(Launcher):
    def boot(self, site: Site) -> None:
        self._start_daemon("bird", bird.configuration(site), "-f", "-s", SCRATCH / "control", "-c")

    def change_costs(self, site: Site) -> None:
        (SCRATCH / "bird.conf").write_text(bird.configuration(site))
        self._processes.signal(signal.SIGHUP)


class Frr(Launcher):
    nudge_every = 0.3
    _to_ripd = b""
    _console: socket.socket | None = None

    def prepare(self) -> None:
        self._start("zebra", frr.ZEBRA)
        while not (SCRATCH / "api").exists():
            self._processes.read(
                select.select(self._processes.outputs, [], [], _ZEBRA_POLL_S)[0], 0
            )

    def boot(self, site: Site) -> None:
        if site.settings.static:
            self._start("staticd", frr.staticd(site))
        self._start("ripd", frr.ripd(site))

    def change_costs(self, site: Site) -> None:
        commands = ["enable", "configure terminal", "router rip", *frr.costs(site), "end"]
        self._to_ripd += "".join(f"{each}\0" for each in commands).encode()

    def nudge(self) -> None:
        """libfaketime does not shorten a ppoll() of less than a second, so ripd would oversleep.

        A command on its console, if only an empty one, wakes it, and it looks at its timers.
        """
        with contextlib.suppress(OSError):  # it is not listening yet, or has not answered
            if not self._console:
                console = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
                console.connect(str(SCRATCH / "ripd.vty"))
                self._console = console
            self._to_ripd = self._to_ripd[self._console.send(self._to_ripd or b"\0") :]
            self._console.recv(4096)

    def _start(self, name: str, configuration: str) -> None:
        files = ("-i", SCRATCH / f"{name}.pid", "-z", SCRATCH / "api", "--vty_socket", SCRATCH)
        quiet = ("-P", "0", "--log", "stdout", "--log-level", "warnings")
        self._start_daemon(name, configuration, *files, *quiet, "-f")


class Program(Launcher):
    """It runs in a folder of links to its own files, so that each node has its own beside them."""

    def boot(self, site: Site) -> None:
        home, (name, *arguments) = self._home or Path.cwd(), site.settings.command
        own_files = contract.files(site)
        for each in home.iterdir():
            if each.name not in own_files:
                (SCRATCH / each.name).symlink_to(each)
        for file, text in own_files.items():
            (SCRATCH / file).write_text(text)
        inherited = {key: text for key, text in os.environ.items() if not key.startswith("RIPLAB_")}
        environment = {**inherited, **contract.environment(site, self._speed), "PWD": str(SCRATCH)}
        environment |= {"PYTHONDONTWRITEBYTECODE": "1", "NO_COLOR": "1"}
        # A path that leaves the folder means nothing from its copy.
        words = [
            str(home / w) if w.startswith("../") else w for w in (locate(name, home), *arguments)
        ]
        self._processes.start(Path(name).name, words, SCRATCH, environment, _terminal())


LAUNCHERS = {"bird": Bird, "frr": Frr, "command": Program}


def _terminal() -> tuple[int, int]:
    """On a pipe, most programs would hold their output back."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    return ours, theirs
