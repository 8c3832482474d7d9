"""The IPv6 packets of a run, bare or inside IPv4, and what each tunnel carried."""

from collections.abc import Iterator
from ipaddress import IPv4Address, IPv6Address
from typing import Any, NamedTuple

from riplab.analysis.capture import ripng
from riplab.analysis.capture.link_layers import ETHERNET, carried_by, find_ipv6
from riplab.analysis.phases import Timeline
from riplab.analysis.services.packets import IPV6_IN_IPV4, UDP, ipv4_packets
from riplab.events import Ping
from riplab.services import Tunnel

RIPNG, REQUEST, REPLY = "RIPng", "echo request", "echo reply"
_ICMPV6, _ECHOES, _HEADER = 58, {128: REQUEST, 129: REPLY}, 40


class Sighting(NamedTuple):
    frame: int
    t: float
    segment: str
    source: IPv6Address
    destination: IPv6Address
    kind: str  # empty for anything but RIPng and pings
    probe: int  # of a ping
    outer: tuple[IPv4Address, ...]  # the source and destination of the datagram around it


def sightings(timeline: Timeline) -> list[Sighting]:
    """In the order of the capture."""
    found = []
    for each in ipv4_packets(timeline):
        if each.protocol == IPV6_IN_IPV4 and len(each.data) >= _HEADER:
            outer = (each.source, each.destination)
            found.append(Sighting(each.frame, each.t, each.segment, *_read(each.data), outer))
    for frame, time_ns, segment, data, _, _ in timeline.capture:
        start, _ = find_ipv6(data, ETHERNET) or (len(data), "")
        if len(data) >= start + _HEADER:
            t = timeline.run.protocol_time(time_ns)
            found.append(Sighting(frame, t, segment, *_read(data[start:]), ()))
    return sorted(found, key=lambda each: each.frame)


def _read(packet: bytes) -> tuple[IPv6Address, IPv6Address, str, int]:
    protocol, start, _ = carried_by(packet, 0) or (0, 0, False)
    body, kind = packet[start:].ljust(8, b"\0"), ""
    if protocol == UDP and int.from_bytes(body[:2]) == ripng.PORT:
        kind = RIPNG
    elif protocol == _ICMPV6:
        kind = _ECHOES.get(body[0], "")
    return IPv6Address(packet[8:24]), IPv6Address(packet[24:40]), kind, int.from_bytes(body[4:6])


def tunnels(timeline: Timeline) -> Iterator[dict[str, Any]]:
    """For result.json: each with the first ping that entered it, and its first RIPng message."""
    topology = timeline.run.plan.topology
    own = Tunnel.all_in(topology)
    seen = sightings(timeline) if own else []
    pings = {number for _, ping, number in timeline.run.probes(Ping) if not ping.every}
    requests = [each for each in seen if each.kind == REQUEST and each.probe in pings]
    for tunnel in own:
        ends = [topology.address(each) for each in tunnel.ends]
        probe = next((each.probe for each in requests if set(each.outer) == set(ends)), None)
        way = [e for e in requests if e.probe == probe and e.segment != tunnel.network]
        updates = [each for each in seen if each.kind == RIPNG and set(each.outer) == set(ends)]
        yield {
            "network": tunnel.network,
            "ends": {port.node: str(each) for port, each in zip(tunnel.ends, ends, strict=True)},
            "mtu": topology.networks[tunnel.network].mtu,
            "ping": list(map(_as_row, way)),
            "update": _as_row(updates[0]) if updates else None,
        }


def _as_row(seen: Sighting) -> dict[str, Any]:
    return {
        "frame": seen.frame,
        "network": seen.segment,
        "ipv4": list(map(str, seen.outer)),
        "ipv6": [str(seen.source), str(seen.destination)],
    }
