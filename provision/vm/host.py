"""What this machine has: its architecture, QEMU's programs, and firmware."""

from __future__ import annotations

import os
import platform
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from provision.vm.errors import VmError


@dataclass(frozen=True)
class Architecture:
    name: str  # Debian's word
    program: str
    machine: str
    emulated_cpu: str


# NumPy needs more than QEMU's default processor has, and `max` is slower to emulate than these.
AMD64 = Architecture("amd64", "qemu-system-x86_64", "q35,graphics=off", "Westmere")
ARM64 = Architecture("arm64", "qemu-system-aarch64", "virt", "cortex-a72")
ARCHITECTURES = {"amd64": AMD64, "arm64": ARM64}

# Under the `share` folder of QEMU's own build, of Debian, Fedora and Arch.
_ARM_FIRMWARE = (
    "qemu/edk2-aarch64-code.fd",
    "edk2-aarch64-code.fd",
    "qemu-efi-aarch64/QEMU_EFI.fd",
    "AAVMF/AAVMF_CODE.fd",
    "edk2/aarch64/QEMU_EFI.fd",
    "qemu/aavmf-aarch64-code.bin",
)

# For each family of distributions: how it installs, then the packages for amd64 and for arm64.
_PACKAGES = {
    "debian": ("apt install qemu-utils", "qemu-system-x86", "qemu-system-arm qemu-efi-aarch64"),
    "fedora": ("dnf install qemu-img", "qemu-system-x86", "qemu-system-aarch64 edk2-aarch64"),
    "arch": ("pacman -S qemu-img", "qemu-system-x86", "qemu-system-aarch64 edk2-aarch64"),
    "suse": ("zypper install qemu-tools", "qemu-x86", "qemu-arm qemu-uefi-aarch64"),
}


def host_architecture() -> Architecture | None:
    machine = platform.machine().lower()
    # Under Rosetta, Python says x86_64; the kernel's version still tells the truth.
    if machine in ("arm64", "aarch64") or "RELEASE_ARM64" in platform.version():
        return ARM64
    return AMD64 if machine in ("x86_64", "amd64") else None


def find_program(name: str, arch: Architecture | None = None) -> Path:
    places = [os.environ.get("PATH", os.defpath)]
    if folder := os.environ.get("PROGRAMFILES"):  # Windows's installer leaves PATH alone
        places.append(str(Path(folder, "qemu")))
    if found := shutil.which(name, path=os.pathsep.join(places)):
        return Path(found).absolute()
    raise VmError(f"QEMU's {name} is not installed. {_how_to_install(arch)}")


def find_arm_firmware(program: Path) -> Path:
    if named := os.environ.get("RIPLAB_FIRMWARE"):
        if not Path(named).is_file():
            raise VmError(f"RIPLAB_FIRMWARE names {named}, which is no file")
        return Path(named).absolute()
    folder = program.resolve().parent
    for share in (folder.parent / "share", folder / "share", Path("/usr/share")):
        for name in _ARM_FIRMWARE:
            if (share / name).is_file():
                return share / name
    raise VmError(
        f"arm64 needs UEFI firmware, or RIPLAB_FIRMWARE to name it. {_how_to_install(ARM64)}"
    )


def _how_to_install(arch: Architecture | None) -> str:
    system: str = sys.platform
    if system == "darwin":
        return "Install it with: brew install qemu"
    if system == "win32":
        return "Install it with: winget install SoftwareFreedomConservancy.QEMU"
    for family in _distribution_families():
        if family in _PACKAGES:
            install, for_amd64, for_arm64 = _PACKAGES[family]
            is_arm = (arch or host_architecture()) == ARM64
            return f"Install it with: sudo {install} {for_arm64 if is_arm else for_amd64}"
    return "See https://www.qemu.org/download/"


def _distribution_families() -> list[str]:
    with suppress(OSError):
        lines = Path("/etc/os-release").read_text().splitlines()
        values = [line.partition("=")[2] for line in lines if line.startswith(("ID=", "ID_LIKE="))]
        return " ".join(values).replace('"', " ").split()
    return []
