"""Where each ping went, hop by hop, from its captured frames."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from riplab.analysis.capture.packets import (
    ECHO_REPLY,
    ECHO_REQUEST,
    TIME_EXCEEDED,
    TOO_BIG,
    PingPacket,
)
from riplab.events import Echoes
from riplab.model.topology import Topology
from riplab.runfolder.reading import Run


class Hop(NamedTuple):
    sender: str
    receiver: str
    segment: str


def pings_of(run: Run, frames: Sequence[PingPacket]) -> dict[str, Any]:
    """Most pings go the way of an earlier one, so each journey is stored once."""
    topology = run.plan.topology
    probes = {number: event for _, event, number in run.probes(Echoes)}
    ports = (port for each in topology.networks.values() for port in each.ports) if frames else ()
    owners = {topology.mac(port): port.node for port in ports}
    echoes: dict[tuple[int, int], list[PingPacket]] = defaultdict(list)
    for frame in (each for each in frames if each.identifier in probes):
        echoes[frame.identifier, frame.sequence].append(frame)
    numbers: dict[object, int] = {}
    journeys: list[dict[str, Any]] = []
    pings = []
    for (number, sequence), seen in echoes.items():
        probe, echo = probes[number], probes[number].echo(sequence)
        key = (number, echo.target, echo.ttl, *((e.kind, e.hop, e.segment) for e in seen))
        if key not in numbers:
            requests = [each for each in seen if each.kind == ECHO_REQUEST]
            out = list(_hops(topology, owners, requests))
            if not out or out[0].sender != probe.source:
                continue  # its start is outside the part of the capture that was read
            answers = [each for each in seen if each.kind != ECHO_REQUEST]
            back = list(_hops(topology, owners, answers))
            fate = _fate(
                out, back, answers, sum(h.sender in topology.networks_of for h in out) >= echo.ttl
            )
            suffix = topology.stack_of(echo.target).suffix * (echo.target in topology.node_at)
            ends = {"from": probe.source, "to": topology.name_of(echo.target) + suffix}
            numbers[key] = len(journeys)
            journeys.append({**ends, "out": out, "back": back, "fate": fate})
        pings.append((seen[0].frame, round(seen[0].t, 3), number, numbers[key]))
    return {"journeys": journeys, "pings": pings}


def _fate(out: list[Hop], back: list[Hop], answers: list[PingPacket], is_spent: bool) -> str:
    if not answers:  # the kernel rations its errors, so a spent TTL may bring none
        return "expired" if is_spent and len(set(out)) < len(out) else "lost"
    if answers[0].kind == ECHO_REPLY:
        return "answered" if back and back[-1].receiver == out[0].sender else "reply_lost"
    if answers[0].kind == TIME_EXCEEDED:
        return "expired"
    return "too_big" if answers[0].code == TOO_BIG else "refused"


def _hops(topology: Topology, owners: dict[bytes, str], frames: list[PingPacket]) -> Iterator[Hop]:
    """A frame that switches relay or flood is captured on several segments."""
    for macs, copies in groupby(frames, key=lambda each: each.hop):
        sender, receiver = owners.get(macs[6:]), owners.get(macs[:6])
        if not (sender and receiver):
            continue
        segments = list(dict.fromkeys(each.segment for each in copies))
        ways: dict[str, list[Hop]] = {sender: []}
        for segment in filter(None, map(topology.segments.get, segments)):
            if entry := next((each for each in segment.members if each in ways), None):
                for member in segment.members:
                    ways.setdefault(member, [*ways[entry], Hop(entry, member, segment.name)])
        yield from ways.get(receiver) or ways[next(reversed(ways))]
