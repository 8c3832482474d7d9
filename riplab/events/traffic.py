"""Probes made of echo requests: pings, traces and polls."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from riplab.model.addresses import IPAddress
from riplab.model.events import Outcome, Probe
from riplab.model.state import NetworkState
from riplab.model.topology import Topology
from riplab.scenario.syntax.names import find_ends
from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.analysis.phases import Timeline
    from riplab.backends.driver import Driver

ENDS = {
    "from": Option("name", "The node that sends."),
    "to": Option("name", "A node, NODE/NETWORK, or an address."),
}
_SHORT_GAP_S, _MOST_HOPS = 0.05, 30


class Echo(NamedTuple):
    target: int
    sequence: int
    ttl: int = 64
    size: int = 8  # after the IP header
    may_fragment: bool = False
    source: int = 0  # 0: the address on the link that it leaves by


@dataclass(frozen=True, kw_only=True)
class Echoes(Probe):
    """Echo requests, numbered from 0."""

    words = 2

    every: float | None = _SHORT_GAP_S
    echoes: int = 1
    source_address: int = 0

    @property
    def count(self) -> float:
        return self.echoes

    @property
    def is_endless(self) -> bool:
        return self.count == math.inf

    @property
    def lasts(self) -> float:
        """How long it keeps the next event waiting."""
        return self.count * self.every if self.every and not self.is_endless else 0

    def echo(self, sequence: int) -> Echo:
        raise NotImplementedError

    def schedule(self, start: float) -> Iterator[tuple[float, Echo]]:
        for sequence in itertools.takewhile(lambda n: n < self.count, itertools.count()):
            echo = self.echo(sequence)._replace(source=self.source_address)
            yield self.sending_time(start, sequence), echo

    def sending_time(self, start: float, sequence: int) -> float:
        """A stream keeps off the whole seconds, where it would race with events and updates."""
        return start + (sequence + 0.5) * self.every if self.every else start

    def perform(self, lab: "Driver") -> None:
        # In a graph no route leads to a link, so the answer must go to the router itself.
        topology = lab.state.topology
        own = int(topology.first_address(self.source)) if topology.is_graph else 0
        lab.backend.ping(replace(self, source_address=own), lab.probe_number)
        lab.answer_due += self.lasts


@dataclass(frozen=True, kw_only=True)
class Ping(Echoes):
    verbs: ClassVar = {"ping": "One ping, or a stream of them."}
    keys: ClassVar = {
        **ENDS,
        "every": Option("interval", "Seconds between pings. The stream lasts to the end.", None),
        "size": Option("integer", "Bytes after the IP header.", 8, (8, 65_000)),
        "dont_fragment": Option("flag", "Forbid routers to cut a large ping up.", False),
    }
    results = "pings"

    size: int = 8
    may_fragment: bool = False

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        source, target = find_ends(written.source, written.to, state.topology)
        return cls(
            text=f"ping {source} {written.to}",
            source=source,
            target=target,
            every=written.every,
            size=written.size,
            may_fragment=written.size > 8 and not written.dont_fragment,
        )

    @property
    def count(self) -> float:
        return math.inf if self.every else 1

    @property
    def needs_real_frames(self) -> bool:
        return self.size > 8

    def echo(self, sequence: int) -> Echo:
        return Echo(int(self.target), sequence, size=self.size, may_fragment=self.may_fragment)

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        return timeline.probes.pings(timeline.end)

    def answer(self, outcome: Outcome) -> Any:
        return outcome["packets"][0]

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        return str(self.answer(outcome)["outcome"])


@dataclass(frozen=True, kw_only=True)
class Trace(Echoes):
    verbs: ClassVar = {"trace": "Finds the routers on the way, as traceroute does."}
    keys: ClassVar = ENDS
    results = "traces"

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        source, target = find_ends(written.source, written.to, state.topology)
        hops = min(_MOST_HOPS, len(state.settings) + 2)
        return cls(text=f"trace {source} {written.to}", source=source, target=target, echoes=hops)

    def echo(self, sequence: int) -> Echo:
        return Echo(int(self.target), sequence, ttl=sequence + 1)

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        found, probes, topology = [], timeline.probes, timeline.run.plan.topology
        for t, event, number in timeline.run.probes(cls):
            echoes = [probes.result(number, sequence) for sequence in range(event.echoes)]
            del echoes[next((n + 1 for n, e in enumerate(echoes) if e.answered), len(echoes)) :]
            near = topology.names_around(event.source)  # sites behind NATs repeat addresses
            answering = (each.answered_by for each in echoes)
            path = [near.get(each) or topology.name_of(each) if each else "*" for each in answering]
            frames = [each.frame for each in echoes]
            crossed = sorted(set().union(*(each.segments for each in echoes)))
            way = {"address": str(event.target), "path": path, "segments": crossed}
            found.append({**probes.heading(t, event), **way, "frames": frames})
        return found

    def answer(self, outcome: Outcome) -> Any:
        return outcome["path"]

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        return " > ".join(outcome["path"])


@dataclass(frozen=True, kw_only=True)
class Poll(Echoes):
    verbs: ClassVar = {"poll": "Pings many nodes in turn, and counts layer 3 switches' lookups."}
    keys: ClassVar = {
        **ENDS,
        "to": Option("names", "The nodes to ping.", bounds=(1, 600)),
        "rounds": Option("integer", "How often each is pinged.", 5, (1, 100)),
    }
    results = "polls"

    targets: tuple[IPAddress, ...]

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        ends = [find_ends(written.source, to, state.topology) for to in written.to]
        (source, target), targets = ends[0], tuple(target for _, target in ends)
        text, count = f"poll {len(ends)} from {source}", written.rounds * len(ends)
        return cls(text=text, source=source, target=target, targets=targets, echoes=count)

    def echo(self, sequence: int) -> Echo:
        return Echo(int(self.targets[sequence % len(self.targets)]), sequence)

    def perform(self, lab: "Driver") -> None:
        super().perform(lab)
        lab.counters_are_due = True

    @classmethod
    def outcomes(cls, timeline: "Timeline") -> list[Outcome]:
        found, run = [], timeline.run
        for t, event, number in run.probes(cls):
            packets = [
                {
                    "frame": each.frame,
                    "answered": each.answered,
                    "latency_us": round(each.under_way / run.manifest.speed * 1e6, 1) or None,
                }
                for each in (timeline.probes.result(number, n) for n in range(event.echoes))
            ]
            heading = {"t": round(t, 3), "from": event.source, "targets": len(event.targets)}
            lookups = timeline.lookups(t, t + event.lasts)
            found.append({**heading, "packets": packets, "lookups": lookups})
        return found

    def answer(self, outcome: Outcome) -> Any:
        return sum(each["answered"] for each in outcome["packets"])

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        return f"{self.answer(outcome)} of {len(outcome['packets'])} answered"
