"""QEMU's command line, and a QEMU that cannot outlive us."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from provision.vm.guest import PORT
from provision.vm.host import ARM64, Architecture, find_arm_firmware, find_program

EMULATION = "tcg"


@dataclass(frozen=True)
class Qemu:
    arch: Architecture
    program: Path
    firmware: Path | None  # on amd64, QEMU's own BIOS boots Debian's image

    @classmethod
    def find(cls, arch: Architecture) -> Qemu:
        program = find_program(arch.program, arch)
        find_program("qemu-img", arch)
        return cls(arch, program, find_arm_firmware(program) if arch == ARM64 else None)

    def bare_machine(self, accelerator: str, console: Path) -> list[str]:
        """A command for a machine with only firmware and a serial console."""
        # Windows's hypervisor takes neither the host's processor nor its own interrupt controller.
        cpu = "host" if accelerator in ("kvm", "hvf") else self.arch.emulated_cpu
        extra = ",kernel-irqchip=off" if accelerator == "whpx" else ""
        gic = ",gic-version=max" if self.arch == ARM64 and accelerator == "kvm" else ""
        return [
            str(self.program),
            *("-nodefaults", "-no-user-config", "-no-reboot", "-display", "none"),
            *("-machine", self.arch.machine + gic, "-accel", accelerator + extra, "-cpu", cpu),
            *(("-bios", str(self.firmware)) if self.firmware else ()),
            *("-chardev", f"file,id=console,path={_escaped(console)}"),
            *("-serial", "chardev:console"),
        ]


def devices(disk: Path, seed: Path, messages: Path) -> list[str]:
    """The rest of the machine. What the guest writes to its port is appended to `messages`."""
    return [
        # The disk is thrown away, so nothing need wait for it to be flushed.
        *("-drive", f"if=none,id=disk,format=qcow2,cache=unsafe,file={_escaped(disk)}"),
        *("-device", "virtio-blk-pci,drive=disk,bootindex=0"),
        *("-drive", f"if=none,id=seed,format=raw,readonly=on,file={_escaped(seed)}"),
        *("-device", "virtio-blk-pci,drive=seed"),
        # User-mode networking: to the host, the guest's connections are QEMU's own sockets.
        *("-netdev", "user,id=net", "-device", "virtio-net-pci,netdev=net,romfile="),
        *("-device", "virtio-rng-pci", "-device", "virtio-serial-pci"),
        *("-chardev", f"file,id=messages,path={_escaped(messages)}"),
        *("-device", f"virtserialport,chardev=messages,name={PORT}"),
        *("-smbios", "type=1,serial=ds=nocloud"),  # so cloud-init looks for no metadata server
    ]


def _escaped(path: Path) -> str:
    return str(path).replace(",", ",,")


class Running:
    def __init__(self, guard: subprocess.Popen[bytes], output: Path) -> None:
        self._guard, self._output = guard, output

    def has_ended(self) -> bool:
        return self._guard.poll() is not None

    def complaint(self) -> str:
        """What QEMU printed, on one line, without its warnings."""
        lines = self._output.read_text(errors="replace").splitlines()
        return "; ".join([line for line in lines if line and "warning:" not in line][:2])


@contextmanager
def running(command: Sequence[str], scratch: Path) -> Iterator[Running]:
    """Runs QEMU until the block ends. If we are killed, it ends too, and `scratch` is removed."""
    output = scratch / "qemu.log"
    guard = [sys.executable, "-I", str(Path(__file__).with_name("guard.py")), str(scratch)]
    # Ctrl-C must reach only us, so that we decide the order in which things end.
    with (
        output.open("wb") as log,
        subprocess.Popen(
            [*guard, *command],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process,
    ):
        try:
            yield Running(process, output)
        finally:
            process.communicate(b"stop")
