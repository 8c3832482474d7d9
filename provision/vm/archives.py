"""Packs the checkout for the guest, and unpacks the results that it sends back."""

from __future__ import annotations

import io
import re
import shutil
import tarfile
import zlib
from pathlib import Path

from provision.vm.errors import VmError

CHECKOUT = Path(__file__).resolve().parents[2]
# A list, so that a user's environments, results and disk images stay behind.
_TO_RUN = "lab pyproject.toml README.md provision riplab router topologies experiments"
_MOST_BYTES, _MOST_FILES = 4 << 30, 100_000
# What would leave the folder, or name a device or a stream, on some system.
_UNSAFE_NAME = re.compile(r"(?is)|.*[. ]|.*[\\:\0].*|(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def pack_checkout() -> bytes:
    """The files as they are now, committed or not."""

    def prepared(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        member.mode = 0o755 if member.isdir() or member.name.endswith(("lab", ".sh")) else 0o644
        return None if member.name.endswith("__pycache__") else member

    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as archive:
        for name in _TO_RUN.split():
            archive.add(CHECKOUT / name, name, filter=prepared)
    return packed.getvalue()


def unpack_results(file: Path, folder: Path) -> None:
    """Makes only plain files and folders, all of them new and inside `folder`."""
    try:
        with tarfile.open(file) as archive:
            size = 0
            for count, member in enumerate(archive):
                size += member.size
                if size > _MOST_BYTES or count > _MOST_FILES:
                    raise VmError("the results that the VM sent back are too large to unpack")
                if member.name != ".":
                    _unpack(archive, member, folder)
    except (tarfile.TarError, EOFError, zlib.error):
        raise VmError("the results that the VM sent back are damaged") from None


def _unpack(archive: tarfile.TarFile, member: tarfile.TarInfo, folder: Path) -> None:
    parts = member.name.removeprefix("./").split("/")
    if not (member.isfile() or member.isdir()) or any(map(_UNSAFE_NAME.fullmatch, parts)):
        raise VmError(f"the VM sent back {member.name!r}, which is no plain file of its results")
    path = folder.joinpath(*parts)
    (path if member.isdir() else path.parent).mkdir(parents=True, exist_ok=True)
    if source := archive.extractfile(member):
        with path.open("xb") as copy:
            shutil.copyfileobj(source, copy)
