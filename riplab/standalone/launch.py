"""Starts each protocol's service, from what `riplab router` was given."""

import sys

from riplab.errors import BadInputError, CannotRunError
from riplab.standalone.config import Launch
from riplab.standalone.neighbours_file import find_neighbours_file, read_address, read_neighbours


def rip(launch: Launch) -> None:
    if launch.neighbours_file:
        raise BadInputError("--neighbours is for --protocol text")
    if sys.platform != "linux":
        raise CannotRunError("the RIP daemon needs Linux")
    from riplab.standalone.service import Service

    Service(launch.config, launch.read_again, launch.speed, launch.seed).run()


def text(launch: Launch) -> None:
    from riplab.standalone.text_service import TextService

    config, _, speed, seed, file, address = launch
    if config.patterns:
        raise BadInputError("the text protocol takes no interfaces; see --neighbours and --address")
    listed = list(config.settings.neighbours)
    if file or not listed:
        listed += read_neighbours(file or find_neighbours_file())
    try:
        own = read_address(address) if address else None
    except ValueError as error:
        raise BadInputError(f"--address: {error}") from None
    TextService(config.settings, listed, own, speed, seed).run()
