"""A checked scenario, ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from riplab.model.claims import Claim
from riplab.model.events import Event
from riplab.model.topology import USUAL_MTU, Topology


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
    left_out: tuple[str, ...] = ()  # imported statements that affect routing, and are not honoured
    seed: int = 0  # unless another is asked for
    positions: Mapping[str, complex] = field(default_factory=dict)  # of nodes and LANs, in drawings

    @property
    def warnings(self) -> list[str]:
        return [event.warning for event in self.events if event.warning]

    @property
    def bulk(self) -> int:
        """The bytes of its largest download."""
        return max((event.bulk for event in self.events), default=0)

    @property
    def needs_real_frames(self) -> bool:
        """Simulated hosts have neither TCP nor fragments, and the simulator no kernel."""
        is_narrow = (each.mtu != USUAL_MTU for each in self.topology.networks.values())
        return (
            any(e.needs_real_frames for e in self.events)
            or any(is_narrow)
            or self.has_linux_bridges
            or bool(self.topology.services)
        )

    @property
    def has_linux_bridges(self) -> bool:
        return any(each.kind == "linux" for each in self.topology.switches.values())

    @property
    def stepped(self) -> bool:
        """Whether routers speak only when a `speak` or `rounds` event tells them to."""
        return any(settings.manual for settings in self.topology.routers.values())

    @property
    def counts_rounds(self) -> bool:
        """Whether its steps are told as a textbook tells them, a row for each."""
        has_rounds = any(settings.round_s for settings in self.topology.routers.values())
        return has_rounds or (self.stepped and self.topology.is_graph)


def left_out_text(count: int) -> str:
    """What stands beside the verdict of a run that did not honour all that its files say."""
    subject = "1 statement was" if count == 1 else f"{count} statements were"
    return f"But {subject} left out, so the real network may route differently:"
