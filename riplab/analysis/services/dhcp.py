"""The messages of each `lease` event (RFC 2131), and what the host was given."""

import math
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Any

from riplab.analysis.phases import JUST_BEFORE_S, Timeline
from riplab.analysis.services.packets import Packet, ipv4_packets
from riplab.model.topology import Port
from riplab.services.dhcp import Lease, clients_in

_PORTS = ((68, 67), (67, 68))
_KINDS = ("DISCOVER", "OFFER", "REQUEST", "DECLINE", "ACK", "NAK", "RELEASE", "INFORM")
# Counted from the start of the UDP header.
_YOUR_ADDRESS, _CLIENT_MAC, _COOKIE = slice(24, 28), slice(36, 42), slice(244, 248)
_PAD, _MASK, _ROUTER, _REQUESTED, _KIND, _END = 0, 1, 3, 50, 53, 255  # options, of RFC 2132


def leases(timeline: Timeline) -> Iterator[dict[str, Any]]:
    topology, events = timeline.run.plan.topology, timeline.run.probes(Lease)
    packets = [
        each
        for each in ipv4_packets(timeline)
        if each.ports in _PORTS and each.data[_COOKIE] == bytes([99, 130, 83, 99])
    ]
    for t, lease, _ in events:
        host, port = lease.source, clients_in(topology)[lease.source]
        until = min((at for at, e, _ in events if at > t and e.source == host), default=math.inf)
        own = [
            each
            for each in packets
            if t - JUST_BEFORE_S <= each.t < until - JUST_BEFORE_S
            if each.data[_CLIENT_MAC] == topology.mac(port)
            if topology.plugs(Port(host, each.segment))  # switches would show each several times
        ]
        messages = list(map(_message, own))
        acks = [each for each, told in zip(own, messages, strict=True) if told["kind"] == "ACK"]
        answers = (each for each in own if each.ports[0] == 67)
        yield {
            "t": round(t, 3),
            "from": host,
            "server": next((topology.name_on(port.network, int(e.source)) for e in answers), None),
            "lease": _granted(acks[-1]) if acks else {},
            "messages": messages,
            "frames": [each.frame for each in own],
        }


def _options(packet: Packet) -> dict[int, bytes]:
    data, at, found = packet.data, _COOKIE.stop, {}
    while at + 1 < len(data) and data[at] != _END:
        if data[at] == _PAD:
            at += 1
        else:
            found[data[at]] = data[at + 2 : at + 2 + data[at + 1]]
            at += 2 + data[at + 1]
    return found


def _message(packet: Packet) -> dict[str, Any]:
    options = _options(packet)
    kind = int.from_bytes(options.get(_KIND, b""))
    address = int.from_bytes(options.get(_REQUESTED, packet.data[_YOUR_ADDRESS])[:4])
    return {
        "kind": _KINDS[kind - 1] if 1 <= kind <= len(_KINDS) else "BOOTP",
        "source": f"{packet.source}:{packet.ports[0]}",
        "destination": f"{packet.destination}:{packet.ports[1]}",
        "address": str(IPv4Address(address)) if address else None,
        "frame": packet.frame,
    }


def _granted(ack: Packet) -> dict[str, str]:
    options = _options(ack)
    length = int.from_bytes(options.get(_MASK, b"")).bit_count()
    granted = {"address": f"{IPv4Address(ack.data[_YOUR_ADDRESS])}/{length}"}
    gateway = options.get(_ROUTER, b"")[:4]
    return granted | ({"gateway": str(IPv4Address(gateway))} if len(gateway) == 4 else {})
