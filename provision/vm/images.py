"""Finds the disk image to boot, and makes disks from it. The image itself is only ever read."""

from __future__ import annotations

import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from provision.vm.download import cached_download, sha512_of
from provision.vm.errors import BadInputError, VmError
from provision.vm.host import Architecture, find_program

# `generic` has Debian's usual kernel; `genericcloud` leaves out many drivers.
_DEBIAN = "https://cloud.debian.org/images/cloud/trixie/latest/debian-13-generic-{}.qcow2"
_DISK_BYTES = 16 << 30  # cloud-init grows the file system; the file holds only what is written


@dataclass(frozen=True)
class Image:
    file: Path
    format: str
    size: int

    def make_overlay(self, file: Path) -> None:
        """A larger disk that starts as this image, and keeps its changes in `file`."""
        size = str(max(self.size, _DISK_BYTES))
        qemu_img("create", "-f", "qcow2", "-b", self.file, "-F", self.format, file, size)


def find_image(
    source: str | None, arch: Architecture, sha512: str | None = None, *, refresh: bool = False
) -> Image:
    """`source` is a file or a URL; by default, that of Debian's cloud image for `arch`."""
    source = source or _DEBIAN.format(arch.name)
    if re.match(r"(?i)https?://", source):
        file = cached_download(source, sha512, refresh=refresh)
    elif "://" in source:
        raise BadInputError(f"{source}: an image is a file, or an http or https URL")
    elif not (file := Path(source).expanduser().resolve()).is_file():
        raise BadInputError(f"there is no image file {source}")
    elif sha512 and sha512_of(file) != sha512:
        raise BadInputError(f"{source} does not match the SHA-512 checksum that was given")
    facts = json.loads(qemu_img("info", "--output=json", file))
    if facts["format"] == "raw" and not _has_partitions(file):  # to QEMU, any file is a raw disk
        raise BadInputError(f"{source} is no disk image; if it is an archive, unpack it first")
    return Image(file, facts["format"], facts["virtual-size"])


def _has_partitions(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(512)[510:] == b"\x55\xaa"


def qemu_img(*arguments: str | Path) -> str:
    command = [find_program("qemu-img"), *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise VmError(" ".join(done.stderr.split()) or f"qemu-img exited with {done.returncode}")
    return done.stdout
