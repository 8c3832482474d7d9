"""What became of each `udp` event's datagram, and how it looked on the two sides of each NAT."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from riplab.analysis.phases import Timeline
from riplab.analysis.services.packets import Packet, ipv4_packets
from riplab.events.datagrams import ECHO_PORT, MARK, Udp
from riplab.model.topology import Port, Topology
from riplab.services import Nat


def datagrams(timeline: Timeline) -> Iterator[dict[str, Any]]:
    topology = timeline.run.plan.topology
    seen: dict[bytes, list[Packet]] = defaultdict(list)
    for packet in ipv4_packets(timeline):
        if ECHO_PORT in packet.ports and packet.data.startswith(MARK, 8):
            seen[packet.data[8 + len(MARK) :]].append(packet)
    for t, udp, number in timeline.run.probes(Udp):
        packets = seen[b"%d" % number]
        out = [each for each in packets if each.ports[1] == ECHO_PORT]
        answers = [
            each
            for each in packets
            if each.ports == (ECHO_PORT, udp.port) and _reaches(each, udp.source, topology)
            if topology.owns(udp.source, int(each.destination))
        ]
        yield {
            **timeline.probes.heading(t, udp),
            "outcome": "answered" if answers else "lost",
            "frames": [each.frame for each in (*out[:1], *answers[:1])],
            "translations": _translations(out, topology),
        }


def _reaches(packet: Packet, node: str, topology: Topology) -> bool:
    port = Port(node, packet.segment)
    return bool(topology.plugs(port)) and packet.to_mac == topology.mac(port)


def _translations(out: Sequence[Packet], topology: Topology) -> list[dict[str, Any]]:
    """Each sets the frame that a NAT received beside the one that it sent, changed or not."""
    found = []
    for router, network in (each.outside for each in Nat.all_in(topology)):
        inside = next((each for each in out if _reaches(each, router, topology)), None)
        mac = topology.mac(Port(router, network))
        sent = (e for e in out if e.from_mac == mac and topology.plugs(Port(router, e.segment)))
        if inside and (outside := next(sent, None)):
            found.append(
                {
                    "router": router,
                    "inside": f"{inside.source}:{inside.ports[0]}",
                    "outside": f"{outside.source}:{outside.ports[0]}",
                    "networks": [inside.segment, outside.segment],
                    "frames": [inside.frame, outside.frame],
                }
            )
    return sorted(found, key=lambda each: each["frames"])
