"""How many flows crossed each link, counted in the capture."""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.link_layers import ETHERNET, find_ipv4, find_ipv6
from riplab.analysis.traffic.probes import Probes
from riplab.events import Flows
from riplab.events.flows import DISCARD_PORT
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab.runfolder.reading import Run

_UDP = 17
_DATAGRAM = struct.Struct("!HHH2xI")  # the ports, the length, and the probe's number


class Link(NamedTuple):
    """One direction, from a router to a router."""

    sender: str
    receiver: str
    network: str


class _Crossing(NamedTuple):
    """One hop of one flow. Switches repeat its frame, but a packet in a loop has a new TTL."""

    macs: bytes  # the destination's and the source's
    source_port: int
    ttl: int


class _Seen(NamedTuple):
    frames: list[int]
    segments: dict[_Crossing, set[str]]


def flow_outcomes(run: Run, capture: Iterable[Frame], probes: Probes) -> list[dict[str, Any]]:
    if not run.probes(Flows):
        return []
    seen: dict[int, _Seen] = defaultdict(lambda: _Seen([], defaultdict(set)))
    for frame, number, crossing in _crossings(capture):
        seen[number].frames.append(frame.number)
        seen[number].segments[crossing].add(frame.interface)
    state, found = NetworkState(run.plan.topology), []
    for t, event, probe in run.events:
        event.apply(state)
        if isinstance(event, Flows) and probe:
            found.append(probes.heading(t, event) | _outcome(event, seen[probe], state))
    return found


def summed(outcomes: Iterable[dict[str, Any]]) -> Counter[Link]:
    """The load that several probes put on each link together."""
    loads: Counter[Link] = Counter()
    for load in (each for outcome in outcomes for each in outcome["loads"]):
        loads[Link(load["from"], load["to"], load["network"])] += load["flows"]
    return loads


def _crossings(capture: Iterable[Frame]) -> Iterator[tuple[Frame, int, _Crossing]]:
    for frame in capture:
        data = frame.data
        if found := find_ipv4(data, ETHERNET):
            ttl, protocol, udp = (found[0] + offset for offset in (8, 9, 20))
        elif found := find_ipv6(data, ETHERNET):
            ttl, protocol, udp = (found[0] + offset for offset in (7, 6, 40))
        else:
            continue
        if len(data) >= udp + _DATAGRAM.size and data[protocol] == _UDP:
            port, to_port, length, number = _DATAGRAM.unpack_from(data, udp)
            if (to_port, length) == (DISCARD_PORT, _DATAGRAM.size):
                yield frame, number, _Crossing(data[:12], port, data[ttl])


def _outcome(flows: Flows, seen: _Seen, state: NetworkState) -> dict[str, Any]:
    topology, target = state.topology, int(flows.target)
    ports = {topology.mac(port): port for each in topology.networks.values() for port in each.ports}
    loads: Counter[Link] = Counter()
    arrived = set()
    for crossing, segments in seen.segments.items():
        sender, receiver = ports.get(crossing.macs[6:]), ports.get(crossing.macs[:6])
        if not (sender and receiver):
            continue
        if sender.node in topology.routers and receiver.node in topology.routers:
            loads[Link(sender.node, receiver.node, sender.network)] += 1
        if topology.owns(receiver.node, target) and _hears(receiver, segments, topology, state):
            arrived.add(crossing.source_port)
    return {
        "count": flows.count,
        "arrived": len(arrived),
        "loads": [
            {"from": link.sender, "to": link.receiver, "network": link.network, "flows": count}
            for link, count in sorted(loads.items())
        ],
        "frames": seen.frames[:1] + seen.frames[1:][-1:],
    }


def _hears(receiver: Port, segments: set[str], topology: Topology, state: NetworkState) -> bool:
    """The capture also holds the frames for a node whose own link has failed."""
    return any(plug.network in segments and state.works(plug) for plug in topology.plugs(receiver))
