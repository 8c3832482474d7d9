"""One run of the thesis in a new VM, from its disks to the report."""

from __future__ import annotations

import itertools
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from provision.vm import guest
from provision.vm.archives import unpack_results
from provision.vm.download import cache_folder
from provision.vm.errors import BadInputError
from provision.vm.follow import Files, Follower
from provision.vm.images import Image
from provision.vm.qemu import Qemu, devices, running
from provision.vm.seed import thesis_seed
from provision.vm.terminal import say, show_status

EMULATED_SPEED = 2  # faster, most runs would lag, and be repeated more slowly anyway


@dataclass(frozen=True)
class Machine:
    qemu: Qemu
    accelerator: str
    image: Image
    cpus: int
    memory_mb: int
    patience_s: float


def check_output(out: Path | None) -> None:
    if out and out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise BadInputError(f"{out} is not an empty folder; use another --out")


def run_thesis(machine: Machine, arguments: Sequence[str], out: Path | None) -> int:
    """Prints the thesis's screen, and returns its exit status.

    Args:
        arguments: for `riplab thesis`.
        out: the folder for the results and the VM's logs. By default, a new one in results/.
    """
    folder = _make_folder(out)
    # The temporary folder is often in memory, and the disk grows to a gigabyte.
    cache_folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="vm-", dir=cache_folder()) as name:
        scratch = Path(name)
        files = Files(
            console=folder / "vm-console.log",
            setup_log=folder / "vm-setup.log",
            messages=scratch / "messages",
            results=scratch / "results.tgz",
        )
        command = _prepare(machine, arguments, scratch, files)
        say(f"booting {machine.qemu.arch.name} under {machine.accelerator}; log: {files.console}")
        follower = Follower(files, machine.patience_s)
        with running(command, scratch) as qemu:
            status = follower.wait(qemu)
        if files.results.exists():
            unpack_results(files.results, folder)
    show_status("")
    here = json.dumps(str(folder))[1:-1] if "--json" in arguments else str(folder)
    for line in follower.screen:
        print(line.replace(guest.RESULTS, here))
    return status


def _prepare(machine: Machine, arguments: Sequence[str], scratch: Path, files: Files) -> list[str]:
    """Makes the disks, and returns QEMU's command."""
    disk, seed = scratch / "disk.qcow2", scratch / "seed.iso"
    machine.image.make_overlay(disk)
    has_colours = sys.stdout.isatty() and sys.platform != "win32"
    columns = shutil.get_terminal_size().columns if has_colours else None
    seed.write_bytes(thesis_seed(arguments, columns))
    files.messages.touch()
    files.console.touch()
    return [
        *machine.qemu.bare_machine(machine.accelerator, files.console.absolute()),
        *("-smp", str(machine.cpus), "-m", str(machine.memory_mb)),
        *devices(disk, seed, files.messages),
    ]


def _make_folder(out: Path | None) -> Path:
    try:
        if out:
            out.mkdir(parents=True, exist_ok=True)
            return out
        stem, count = time.strftime("thesis-%Y%m%d-%H%M%S"), itertools.count(2)
        folder = Path("results", stem)
        folder.parent.mkdir(exist_ok=True)
        while True:
            with suppress(FileExistsError):
                folder.mkdir()
                return folder
            folder = folder.with_name(f"{stem}-{next(count)}")
    except OSError as error:
        raise BadInputError(
            f"cannot make the folder {out or 'results'}: {error.strerror}; name another with --out"
        ) from None
