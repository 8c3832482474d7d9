"""Packs an image as a Vagrant box for libvirt."""

from __future__ import annotations

import json
import tarfile
import tempfile
from pathlib import Path

from provision.vm.images import Image, qemu_img
from provision.vm.seed import vagrant_seed
from provision.vm.terminal import say


def pack_box(image: Image, authorized_keys: Path, box: Path) -> None:
    """The seed is the box's second disk, so libvirt needs no file in the user's home."""
    keys = [line for line in authorized_keys.read_text().splitlines() if line.strip()]
    say(f"packing {box}")
    with tempfile.TemporaryDirectory(prefix="box-", dir=box.absolute().parent) as name:
        scratch = Path(name)
        image.make_overlay(scratch / "overlay")
        (scratch / "iso").write_bytes(vagrant_seed(keys))
        disks = {"system.img": "overlay", "seed.img": "iso"}
        for disk, source in disks.items():
            qemu_img("convert", "-O", "qcow2", scratch / source, scratch / disk)
        metadata = {"provider": "libvirt", "disks": [{"path": disk} for disk in disks]}
        (scratch / "metadata.json").write_text(json.dumps(metadata))
        with tarfile.open(scratch / "box", "w") as archive:
            for member in ("metadata.json", *disks):
                archive.add(scratch / member, member)
        (scratch / "box").replace(box)
