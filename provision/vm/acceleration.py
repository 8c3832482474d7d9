"""Chooses between the host's hypervisor and software emulation, by trying it.

That /dev/kvm opens proves little: inside another VM, a guest may start and then hang, or be
interpreted by the kernel, far more slowly than QEMU would emulate it.
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from provision.vm.errors import BadInputError, VmError
from provision.vm.host import AMD64, host_architecture
from provision.vm.qemu import EMULATION, Qemu, running
from provision.vm.terminal import say

_HYPERVISORS = {"linux": "kvm", "darwin": "hvf", "win32": "whpx"}
CHOICES = ("auto", *_HYPERVISORS.values(), EMULATION)
_PATIENCE_S = 6

# A whole BIOS: the processor starts in its last 16 bytes. Real hardware needs a tenth of a second.
_TRIAL_BIOS = bytes.fromhex(
    "66b9 00000010"  # mov ecx, 1 << 28
    "6649 75fc"  # count it down to 0
    "baf803 ee"  # write a byte to the serial port
    "f4 f4"  # halt
).rjust(1 << 16, b"\0")


def wanted_accelerator() -> str:
    wanted = os.environ.get("RIPLAB_ACCEL") or "auto"
    if wanted not in CHOICES:
        raise BadInputError(f"RIPLAB_ACCEL is {wanted!r}, and must be one of {', '.join(CHOICES)}")
    return wanted


def choose_accelerator(qemu: Qemu, wanted: str) -> str:
    """`wanted` is one of CHOICES. Only `auto` falls back to emulation."""
    if wanted == EMULATION:
        return wanted
    accelerator = _HYPERVISORS.get(sys.platform, "kvm") if wanted == "auto" else wanted
    problem = obstacle(qemu, accelerator)
    if not problem:
        return accelerator
    if wanted != "auto":
        raise VmError(f"{accelerator} does not work here: {problem}. Try --accel {EMULATION}")
    say(f"{accelerator} does not work here, so the VM is emulated, which is slow: {problem}")
    return EMULATION


def obstacle(qemu: Qemu, accelerator: str) -> str | None:
    """Why a machine does not run, at a useful speed, under `accelerator`; None if it does."""
    if accelerator != EMULATION and qemu.arch != host_architecture():
        return f"this machine is not {qemu.arch.name}"
    with tempfile.TemporaryDirectory(prefix="riplab-vm-") as scratch:
        console = Path(scratch, "console")
        console.touch()
        if qemu.arch == AMD64:  # on arm64, UEFI's greeting is the trial
            Path(scratch, "bios").write_bytes(_TRIAL_BIOS)
            qemu = replace(qemu, firmware=Path(scratch, "bios"))
        deadline = time.monotonic() + _PATIENCE_S
        with running(qemu.bare_machine(accelerator, console), Path(scratch)) as machine:
            while not console.read_bytes():
                if machine.has_ended():
                    return _lack_of_access(accelerator) or machine.complaint() or "QEMU crashed"
                if time.monotonic() > deadline:
                    return f"a short trial had not ended after {_PATIENCE_S} s"
                time.sleep(0.05)
    return None


def _lack_of_access(accelerator: str) -> str | None:
    if accelerator != "kvm" or os.access("/dev/kvm", os.R_OK | os.W_OK):
        return None
    if Path("/dev/kvm").exists():
        return "you may not open /dev/kvm (sudo usermod -aG kvm $USER, then log in again)"
    return "there is no /dev/kvm"
