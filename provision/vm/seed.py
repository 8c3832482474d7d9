"""The disks that tell cloud-init what to do at first boot: its NoCloud source."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from provision.vm import guest
from provision.vm.archives import pack_checkout
from provision.vm.iso import make_iso

_LABEL = "cidata"


def thesis_seed(arguments: Sequence[str], columns: int | None) -> bytes:
    """Runs `riplab thesis ARGUMENTS`, on a terminal of that width if `columns` is given."""
    config = {
        "users": [{"name": guest.USER, "shell": "/bin/bash"}],
        "runcmd": [f"mount -o ro LABEL={_LABEL} /mnt && python3 /mnt/guest.py"],
    }
    files = {
        "guest.py": Path(guest.__file__).read_bytes(),
        "job.json": json.dumps({"arguments": arguments, "columns": columns}).encode(),
        "checkout.tgz": pack_checkout(),
    }
    return _seed(config, files)


def vagrant_seed(public_keys: Sequence[str]) -> bytes:
    """Makes the user that Vagrant expects of a box."""
    user = {
        "name": "vagrant",
        "shell": "/bin/bash",
        "sudo": "ALL=(ALL) NOPASSWD:ALL",
        "ssh_authorized_keys": public_keys,
    }
    return _seed({"users": [user]}, {})


def _seed(config: Mapping[str, object], files: Mapping[str, bytes]) -> bytes:
    # JSON is YAML too. An RSA host key takes long to make under emulation.
    user_data = "#cloud-config\n" + json.dumps({**config, "ssh_genkeytypes": ["ed25519"]})
    meta_data = json.dumps({"instance-id": "riplab", "local-hostname": "riplab"})
    both = {"user-data": user_data.encode(), "meta-data": meta_data.encode()}
    return make_iso(_LABEL, {**files, **both})
