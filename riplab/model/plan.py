"""A checked scenario, ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riplab.model.claims import Claim
from riplab.model.events import Event
from riplab.model.topology import Topology


@dataclass(frozen=True)
class Plan:
    topology: Topology
    events: tuple[Event, ...]
    claims: tuple[Claim, ...]
    limit: float  # how long a phase may take to settle
    description: str
    notes: tuple[str, ...]  # what a reader of the results should know
    document: Mapping[str, Any]  # the same as a scenario file, with every address written out
    home: Path | None = None  # where a router's `command` finds its files; None: the current folder

    @property
    def stepped(self) -> bool:
        """Whether routers speak only when a `speak` event tells them to."""
        return any(settings.manual for settings in self.topology.routers.values())
