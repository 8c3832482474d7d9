"""Which routing daemons a machine's commands start, and what they are told."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from riplab.scenario.importers.linux.files import File, Files
from riplab.scenario.importers.linux.kernel import Address, FailsError, Kernel, UnfollowedError
from riplab.scenario.importers.linux.shell import Line
from riplab.scenario.importers.router_configs.config import RouterConfig
from riplab.scenario.importers.router_configs.frr import READERS, readers_of, switched_on

SUITES = {"frr": "frr", "quagga": "quagga", "zebra": "quagga"}  # by the name of the service
_QUESTIONS = ("sh", "wr", "en", "ex", "copy", "clear", "debug", "ping", "trace", "term", "!")
_SHARED = {"frr": "frr.conf", "quagga": "Quagga.conf"}


class Daemon(NamedTuple):
    place: str  # of the command that started it
    suite: str  # frr or quagga
    config: File | None


class Daemons:
    def __init__(self, place: str, files: Files, kernel: Kernel) -> None:
        self._place, self._files, self._kernel = place, files, kernel
        self._reset()

    def _reset(self) -> None:
        self.running: dict[str, Daemon] = {}
        self.reader = READERS[self._kernel.version](RouterConfig(self._place, self._kernel.version))
        self.is_told = False  # by vtysh
        self._switches: File | None = None
        self._applied: dict[tuple[str, object], None] = {}  # addresses that zebra has set

    @property
    def sources(self) -> list[Path]:
        """The lab's files from which the real FRR would get the same configuration, if any."""
        files = [self._switches, *(daemon.config for daemon in self.running.values())]
        paths = [file.source for file in files if file]
        if self.is_told or not all(paths) or not any(files[1:]):
            return []
        return list(dict.fromkeys(filter(None, paths)))

    def service(self, name: str, action: str, place: str) -> None:
        if action not in ("start", "stop", "restart", "force-reload", "reload"):
            return
        if name not in SUITES:
            if action != "start" and name in self.running:
                raise UnfollowedError("stopping one daemon alone is not followed")
            if action != "stop":
                self.start(name, [], place)
            return
        if action != "start":
            self._reset()
        if action != "stop":
            suite = SUITES[name]
            self._switches = self._files.read(f"/etc/{suite}/daemons")
            lines = self._switches.lines if self._switches else ()
            self._files.spend(lines)
            texts = (line.text for line in lines)
            names = switched_on(texts, self._kernel.version, is_quagga=suite == "quagga")
            self._start({each: Daemon(place, suite, self.config(each, suite)) for each in names})

    def start(self, name: str, words: list[str], place: str, program: str = "") -> None:
        """One daemon, by its own command line."""
        words = [part for word in words for part in word.split("=", 1)]
        flags = ("-f", "-df", "--config_file")
        path = next((value for flag, value in pairwise(words) if flag in flags), "")
        hints = f"{path} {program}"
        is_quagga = re.search("quagga|/zebra/", hints) or (
            "frr" not in hints and self.config(name, "quagga")
        )
        suite = "quagga" if is_quagga else "frr"
        config = self._files.read(path) if path else self.config(name, suite)
        if not path and self._files.read(f"/etc/{suite}/{_SHARED[suite]}"):
            config = None  # it waits for `vtysh -b`
        if path and not config:
            raise UnfollowedError("its configuration was not found")
        self._start({name: Daemon(place, suite, config)})

    def _start(self, daemons: dict[str, Daemon]) -> None:
        new = {name: each for name, each in daemons.items() if name not in self.running}
        self.running |= new
        files: dict[File, set[str]] = {}
        for name, daemon in new.items():
            if daemon.config:
                files.setdefault(daemon.config, set()).update(readers_of(name))
        for file, names in files.items():
            self._files.spend(file.lines)
            self.reader.load(file.lines, names)
        self._apply()

    def config(self, daemon: str, suite: str) -> File | None:
        """The one file for all daemons comes before a daemon's own."""
        read = self._files.read
        return read(f"/etc/{suite}/{_SHARED[suite]}") or read(f"/etc/{suite}/{daemon}.conf")

    def configured(self) -> list[str]:
        """The daemons that have a file in the usual place, whether or not they run."""
        return [
            name
            for name in self.reader.all_daemons
            if any(self.config(name, suite) for suite in _SHARED)
        ]

    def would_run_rip(self) -> bool:
        """Whether a file in the usual place says so, be it read or not."""
        daemon = self.reader.rip_daemon
        paths = [
            f"/etc/{suite}/{name}"
            for suite, one in _SHARED.items()
            for name in (one, f"{daemon}.conf")
        ]
        files = filter(None, map(self._files.read, paths))
        wanted = ["router", daemon.removesuffix("d")]
        return any(line.text.split() == wanted for file in files for line in file.lines)

    def tell(self, lines: list[Line]) -> None:
        if not self.running:
            raise FailsError("no daemon runs at that point")
        self._files.spend(lines)
        texts = [line.text.strip() for line in lines]
        if not any(text.startswith("conf") for text in texts):
            if all(text.startswith(_QUESTIONS) for text in texts if text):
                return
            raise FailsError("`vtysh` needs `configure terminal` first")
        self.is_told = True
        self.reader.load(lines, {each for name in self.running for each in readers_of(name)})
        self._apply()

    def _apply(self) -> None:
        """What zebra does to the kernel, which later commands may rely on."""
        kernel, reader = self._kernel, self.reader
        if reader.forwards is not None:
            kernel.forwards, reader.forwards = reader.forwards, None
        for name, interface in reader.config.interfaces.items():
            if not (device := kernel.devices.get(name)):
                continue
            for address in list(device.addresses):
                is_ours = (name, address.value) in self._applied
                if is_ours and address.value not in interface.addresses:
                    kernel.delete_address(name, address)
                    del self._applied[name, address.value]
            port = interface.ipv6
            if port.link_local or port.advertises:
                device.ipv6.link_local = list(
                    dict.fromkeys(device.ipv6.link_local + port.link_local)
                )
                device.ipv6.advertises |= port.advertises
                device.ipv6.advertised = port.advertised or device.ipv6.advertised
            takes_addresses = kernel.version == 4 or kernel.has_ipv6(name)
            for value in interface.addresses if takes_addresses else ():
                if (name, value) not in self._applied:
                    self._applied[name, value] = None
                    device.is_up = True
                    own = (e.value for e in device.addresses)
                    if not any(e == value or (e.version == 6 and e.ip == value.ip) for e in own):
                        kernel.add_address(name, Address(interface.place, value, name))
            if interface.is_shutdown is not None:
                kernel.set_state(name, is_up=not interface.is_shutdown)
                interface.is_shutdown = None
