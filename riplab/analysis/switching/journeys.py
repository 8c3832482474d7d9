"""Every frame that a single ping brought about in a network of bridges."""

import bisect
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.link_layers import ETHERNET, SOURCE_ROUTED, find_ipv4
from riplab.events import Ping
from riplab.model.events import Probe
from riplab.model.topology import Topology
from riplab.runfolder.reading import PlayedEvent, Run

_CONTROL = b"\x88\xb6"
_KINDS = dict(enumerate(("BR", "RB", "RRB", "RC", "RR", "RRR"), 1))
_MODES = {0b100: "all routes", 0b110: "single route, back by all", 0b111: "single route"}
_ECHOES = {8: "request", 0: "reply"}
_MOST_STEPS = 2000


class Step(NamedTuple):
    frame: int
    t: float
    segment: str
    what: str  # request, reply, or a control frame and its sender
    route: str


def journeys(run: Run, frames: Iterable[Frame]) -> list[dict[str, Any]]:
    """A control frame is put down to the probe before it."""
    topology = run.plan.topology
    if all(each.kind == "l2-switch" for each in topology.switches.values()):
        return []
    names = {topology.switch_address(each): each for each in topology.switches}
    probes = [each for each in run.events if isinstance(each.event, Probe)]
    starts = [each.t for each in probes]
    steps: dict[int | None, list[Step]] = {each.probe_number: [] for each in probes}
    for number, time_ns, segment, data, _, _ in frames:
        t, (route, inner) = run.protocol_time(time_ns), _routing_information(data)
        if inner[:2] == _CONTROL and len(inner) > 2 and t >= min(starts, default=t + 1):
            sender = names.get(data[6:12], data[6:12].hex(":"))
            step = Step(number, t, segment, f"{_KINDS.get(inner[2], '?')} {sender}", route)
            steps[probes[bisect.bisect(starts, t) - 1].probe_number].append(step)
        elif (echo := _echo(data)) and echo[1] in steps:
            steps[echo[1]].append(Step(number, t, segment, echo[0], route))
    return [
        _journey(each, steps[each.probe_number], topology)
        for each in probes
        if isinstance(each.event, Ping) and not each.event.every
        if topology.networks_of[each.event.source][0].divided_into
    ]


def _journey(sent: PlayedEvent, steps: list[Step], topology: Topology) -> dict[str, Any]:
    assert isinstance(sent.event, Ping)
    to, network = (
        topology.name_of(int(sent.event.target)),
        topology.networks_of[sent.event.source][0],
    )
    goal = [each.name for each in topology.segments_of.get(to, ())]
    arrivals = (each.t for each in steps if each.what == "request" and each.segment in goal)
    arrival = next(arrivals, None)
    bridges = {
        node for each in network.segments for node in each.members if node in topology.switches
    }
    return {
        "t": round(sent.t, 3),
        "from": sent.event.source,
        "to": to,
        "network": network.name,
        "bridges": len(bridges),
        "segments": [each.name for each in network.segments],
        "frames": len(steps),
        "copies": sum(each.what == "request" for each in steps),
        "control_frames": sum(each.what not in _ECHOES.values() for each in steps),
        "first_frame_s": arrival and round(arrival - sent.t, 3),
        "lasts_s": round(steps[-1].t - sent.t, 3) if steps else 0.0,
        "steps": [each._replace(t=round(each.t, 3))._asdict() for each in steps[:_MOST_STEPS]],
    }


def _routing_information(data: bytes) -> tuple[str, bytes]:
    """In words, and the frame from its own EtherType on."""
    if data[12:14] != SOURCE_ROUTED or len(data) < 16:
        return "", data[12:]
    end = 14 + (data[14] & 30)
    rings = [str(n >> 4) for (n,) in struct.iter_unpack("!H", data[16:end].ljust(end - 16, b"\0"))]
    way = "-".join(reversed(rings) if data[15] & 0x80 else rings)
    return ", ".join(filter(None, [_MODES.get(data[14] >> 5), way and f"rings {way}"])), data[end:]


def _echo(data: bytes) -> tuple[str, int] | None:
    start, _ = find_ipv4(data, ETHERNET) or (len(data), "")
    ip = data[start:]
    is_icmp = (
        len(ip) >= 28 and ip[0] == 0x45 and ip[9] == 1 and not int.from_bytes(ip[6:8]) & 0x1FFF
    )
    return (_ECHOES[ip[20]], int.from_bytes(ip[24:26])) if is_icmp and ip[20] in _ECHOES else None
