"""What riplab makes of a user's file: the settings that describe it, for settling and judging."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from riplab.model.addresses import IPInterface
from riplab_router.settings import StaticRoute


class Device(NamedTuple):
    network: str
    addresses: tuple[IPInterface, ...]


class Router(NamedTuple):
    """What the scenario says of the machine that the file is run on."""

    name: str
    devices: Mapping[str, Device]  # by name
    routes: Sequence[StaticRoute]  # the kernel's own
    ip_version: int = 4  # of those addresses and routes
    ip_versions: Sequence[int] = (4,)  # all that the router has


@dataclass
class Description:
    settings: dict[str, Any]  # as a scenario file has them, with `described`
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shut_down: list[str] = field(default_factory=list)  # networks
    absent_devices: dict[str, str] = field(default_factory=dict)  # with where each is first named
