"""How each kind of router is started and steered."""

import os
import signal
from pathlib import Path

from riplab.backends.mininet.external_routers import bird, contract, machine
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.installed import (
    faketime_library,
    locate,
    program,
    version,
)
from riplab.backends.mininet.external_routers.processes import Processes
from riplab.backends.mininet.external_routers.working_copy import working_copy
from riplab.backends.mininet.isolation.namespaces import (
    add_file,
    hide_other_processes,
    see_own_processes,
)

SCRATCH = Path("/run/peer")


class Launcher:
    nudge_every: float | None = None  # protocol seconds

    def __init__(self, processes: Processes, speed: float, home: Path | None) -> None:
        self._processes, self._speed, self._home = processes, speed, home

    def prepare(self, context: RouterContext) -> None:
        """What may be done before the clock starts."""

    def boot(self, context: RouterContext) -> None:
        raise NotImplementedError

    def change_costs(self, context: RouterContext) -> None:
        raise NotImplementedError

    def nudge(self) -> None:
        pass

    def _write_configuration(self, name: str, text: str) -> Path:
        path = SCRATCH / f"{name}.conf"
        path.write_text(text)
        path.chmod(0o644)
        return path

    def _start_daemon(self, name: str, *options: str | Path, is_sped_up: bool = True) -> None:
        faster = {
            "LD_PRELOAD": str(faketime_library()),
            "FAKETIME": f"+0 x{self._speed}",
            "FAKETIME_DONT_FAKE_MONOTONIC": "0",
        }
        environment = {"TZ": "UTC", **(faster if is_sped_up and self._speed != 1 else {})}
        command = [program(name) or name, *options]
        self._processes.start(name, command, SCRATCH, environment)


class Bird(Launcher):
    def boot(self, context: RouterContext) -> None:
        self._start_daemon("bird", "-f", "-s", SCRATCH / "control", "-c", self._configure(context))

    def change_costs(self, context: RouterContext) -> None:
        self._configure(context)
        self._processes.signal(signal.SIGHUP)

    def _configure(self, context: RouterContext) -> Path:
        return self._write_configuration("bird", bird.configuration(context, version("bird")))


class Program(Launcher):
    """A user's program, on a copy of its folder in a node that looks like a machine."""

    is_sealed = False

    def boot(self, context: RouterContext) -> None:
        home, (name, *arguments) = self._home or Path.cwd(), context.settings.command
        machine.furnish(context)
        files = contract.files(context)
        for file in [each for each in files if each.startswith("/")]:
            add_file(Path(file), files.pop(file), SCRATCH.parent)
        folder = working_copy(home, SCRATCH, is_sealed=self.is_sealed)
        for file, text in files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).unlink(missing_ok=True)  # it may be a link
            (folder / file).write_text(text)
        inherited = {key: text for key, text in os.environ.items() if not key.startswith("RIPLAB_")}
        environment = inherited | contract.environment(context, self._speed)
        environment |= {"PWD": str(folder), "PYTHONDONTWRITEBYTECODE": "1", "NO_COLOR": "1"}
        # A path that leaves the folder means nothing from its copy.
        command = [
            str(home / w) if w.startswith("../") else w for w in (locate(name, home), *arguments)
        ]
        hide_other_processes()
        self._processes.start(Path(name).name, command, folder, environment, see_own_processes)


class SealedProgram(Program):
    """One that is graded. Its copies run side by side, and must not meet in any file."""

    is_sealed = True
