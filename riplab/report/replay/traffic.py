"""The routing messages and the pings that a replay shows, from the capture."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice, product

from riplab.analysis.capture.files import Capture
from riplab.analysis.capture.packets import Message, PingPacket
from riplab.analysis.protocols import analyzer_for
from riplab.events import Lose
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.runfolder import layout
from riplab.runfolder.reading import Run

MOST_MESSAGES = 20_000
MOST_PING_FRAMES = 100_000
_LARGE_CAPTURE_BYTES = 12_000_000


@dataclass
class Excerpt:
    """Every message between routers from `start` to `end`."""

    messages: list[Message]
    start: float
    end: float
    partial: bool
    pings: list[PingPacket]  # the first of them, if there are too many


def read_excerpt(run: Run, origin: float, end: float) -> Excerpt:
    """Of a large capture, only the part from one update period before `origin` is decoded."""
    path = run.folder / layout.CAPTURE
    pings: list[PingPacket] = []
    if path.stat().st_size <= _LARGE_CAPTURE_BYTES:
        messages = list(_messages(run, 0, end, pings))
        if len(messages) <= MOST_MESSAGES:
            return Excerpt(messages, 0, math.inf, partial=False, pings=pings)
    silence = max((each.longest_silence for each in run.plan.topology.routers.values()), default=0)
    start = max(0, math.floor(origin - silence))
    pings.clear()
    messages = list(islice(_messages(run, start, end, pings), MOST_MESSAGES))
    last = messages[-1].t if len(messages) == MOST_MESSAGES else end
    return Excerpt(messages, start, last, partial=start > 0 or last < end, pings=pings)


def _messages(run: Run, start: float, end: float, pings: list[PingPacket]) -> Iterator[Message]:
    """The frames of pings are added to `pings` on the way."""
    start_ns = run.epoch_ns + int(start * 1e9 / run.manifest.speed)
    frames = dropwhile(lambda each: each.time_ns < start_ns, Capture(run.folder / layout.CAPTURE))
    topology = run.plan.topology
    analyzer = analyzer_for(NetworkState(topology))
    for packet in analyzer.packets(run, frames):
        if isinstance(packet, PingPacket):
            if len(pings) < MOST_PING_FRAMES:
                pings.append(packet)
        elif (
            analyzer.is_routing(packet)
            and packet.t <= end + 0.001
            and topology.node_at.get(packet.source) in topology.routers
            and packet.network in topology.networks
        ):
            yield packet


def lost_updates(run: Run, excerpt: Excerpt) -> Iterator[tuple[float, Port]]:
    """A lost update is not captured, but its copies on the router's other networks are."""
    losses = [(t, event) for t, event, _ in run.events if isinstance(event, Lose)]
    topology = run.plan.topology
    updates = analyzer_for(NetworkState(topology)).updates(excerpt.messages) if losses else []
    for (t, loss), stack in product(losses, topology.stacks):
        network = stack.networks.get(topology.network_at(loss.port).name)
        if not network or loss.port.node not in network.members:
            continue
        later = [
            update.messages
            for update in updates
            if update.router == loss.port.node
            if topology.stack_of(update.messages[0].source) is stack
            if update.messages[0].t >= t >= excerpt.start
        ]
        for messages in later[loss.skip : loss.skip + loss.updates]:
            if all(each.network != loss.port.network for each in messages):
                yield messages[0].t, loss.port
