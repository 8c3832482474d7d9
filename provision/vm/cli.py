"""The command line of `./lab vm`."""

from __future__ import annotations

import argparse
import io
import math
import os
import re
import sys
from pathlib import Path
from typing import NoReturn

from provision.vm.acceleration import CHOICES, choose_accelerator, wanted_accelerator
from provision.vm.box import pack_box
from provision.vm.errors import BadInputError, exit_status_of
from provision.vm.host import AMD64, ARCHITECTURES, host_architecture
from provision.vm.images import find_image
from provision.vm.qemu import EMULATION, Qemu
from provision.vm.thesis import EMULATED_SPEED, Machine, check_output, run_thesis

_PATIENCE_S, _EMULATED_PATIENCE_S = 180, 900


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInputError(f"{message}; see --help")


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _count(text: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _checksum(text: str) -> str:
    if not re.fullmatch(r"[0-9a-fA-F]{128}", text):
        raise argparse.ArgumentTypeError("a SHA-512 checksum is 128 hexadecimal digits")
    return text.lower()


def _parser() -> _Parser:
    about = "Reproduce the thesis on Mininet in a new virtual machine, and bring the report back."
    parser = _Parser(prog="./lab vm", description=about, allow_abbrev=False)
    add = parser.add_argument_group("the image").add_argument
    add(
        "--image",
        metavar="FILE|URL",
        default=os.environ.get("RIPLAB_IMAGE"),
        help="A disk image with cloud-init. Default: RIPLAB_IMAGE, or Debian 13's cloud image.",
    )
    add("--sha512", metavar="HEX", type=_checksum, help="Default: from the URL's SHA512SUMS.")
    add("--refresh", action="store_true", help="Download it again if the server's has changed.")
    add = parser.add_argument_group("the machine").add_argument
    add("--accel", choices=CHOICES, help="tcg emulates. Default: RIPLAB_ACCEL, or auto.")
    add("--arch", choices=ARCHITECTURES, help="Default: this machine's.")
    add("--cpus", metavar="N", type=_count, help="Default: this machine's, up to 4.")
    add("--memory", metavar="MB", type=_count, default=3072, help="Default: %(default)s.")
    add(
        "--patience",
        metavar="SECONDS",
        type=_positive,
        help=f"For the boot. Default: {_PATIENCE_S}, or {_EMULATED_PATIENCE_S} when emulated.",
    )
    add = parser.add_argument_group("the thesis, as for riplab thesis").add_argument
    add("--speed", type=_positive, help=f"Default: riplab's, or {EMULATED_SPEED} when emulated.")
    add("--seed", type=int, help="Decides phases, jitter and losses.")
    add("--variant", metavar="NAME", action="append", default=[], help="Run only this variant.")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="For every router.")
    add("--out", metavar="DIR", type=Path, help="Default: a new folder under results/.")
    add("--verbose", action="store_true", help="Print every claim.")
    add("--json", action="store_true", help="Print JSON in place of tables.")
    add = parser.add_argument_group("for the Vagrantfile").add_argument
    add("--box", metavar="FILE", type=Path, help="Only pack the image as a box for libvirt.")
    add("--authorized-keys", metavar="FILE", type=Path, help="Who may log in to that box.")
    return parser


def _thesis_arguments(options: argparse.Namespace, *, is_emulated: bool) -> list[str]:
    speed = options.speed or (EMULATED_SPEED if is_emulated else None)
    return [
        *([f"--speed={speed:g}"] if speed else []),
        *([f"--seed={options.seed}"] if options.seed is not None else []),
        *(f"--variant={name}" for name in options.variant),
        *(f"--set={setting}" for setting in options.set),
        *(f"--{flag}" for flag in ("verbose", "json") if getattr(options, flag)),
    ]


def _run() -> int:
    options = _parser().parse_args()
    wanted = options.accel or wanted_accelerator()
    check_output(options.out)
    if bool(options.box) != bool(options.authorized_keys):
        raise BadInputError("--box and --authorized-keys go together")
    qemu = Qemu.find(ARCHITECTURES.get(options.arch) or host_architecture() or AMD64)
    image = find_image(options.image, qemu.arch, options.sha512, refresh=options.refresh)
    if options.box:
        pack_box(image, options.authorized_keys, options.box)
        return 0
    accelerator = choose_accelerator(qemu, wanted)
    is_emulated = accelerator == EMULATION
    machine = Machine(
        qemu,
        accelerator,
        image,
        cpus=options.cpus or min(4, os.cpu_count() or 2),
        memory_mb=options.memory,
        patience_s=options.patience or (_EMULATED_PATIENCE_S if is_emulated else _PATIENCE_S),
    )
    return run_thesis(machine, _thesis_arguments(options, is_emulated=is_emulated), options.out)


def main() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the guest draws its tables in UTF-8
    return exit_status_of(_run)
