"""The measures about NATs, DHCP and tunnels."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from riplab.analysis.claims.frame_measures import PhaseMeasures
from riplab.analysis.services.packets import Packet, ipv4_packets
from riplab.analysis.services.tunnel import Sighting, sightings
from riplab.events import Udp
from riplab.services import Lease

Seen = TypeVar("Seen", Packet, Sighting)


class ServiceMeasures(PhaseMeasures):
    """One method for each name in `SERVICE_MEASURES`."""

    def udp(self) -> str | None:
        return self._chosen(Udp.outcomes(self._timeline)).get("outcome")

    def nat_table(self) -> dict[str, str]:
        """Linux draws a new port at random, so one that it changed is given as `other`."""
        table = {}
        for each in self._translations():
            address, port = each["outside"].split(":")
            is_kept = each["inside"].endswith(f":{port}")
            table[each["inside"]] = f"{address}:{port if is_kept else 'other'}"
        return table

    def nat_ports(self) -> int:
        return len({each["outside"].partition(":")[2] for each in self._translations()})

    def sources(self) -> list[str]:
        firsts: dict[int, Packet] = {}
        for packet in self._there(ipv4_packets(self._timeline)):
            firsts.setdefault(int(packet.source), packet)
        self._cite(*(each.frame for each in firsts.values()))
        return [str(firsts[each].source) for each in sorted(firsts)]

    def dhcp(self) -> list[str] | None:
        messages = self._chosen(Lease.outcomes(self._timeline)).get("messages")
        return messages and [each["kind"] for each in messages]

    def dhcp_ends(self) -> list[str] | None:
        messages = self._chosen(Lease.outcomes(self._timeline)).get("messages")
        return messages and [f"{each['source']} > {each['destination']}" for each in messages]

    def lease(self) -> dict[str, str] | None:
        return self._chosen(Lease.outcomes(self._timeline)).get("lease")

    def tunnelled(self) -> list[str]:
        firsts: dict[str, int] = {}
        for each in self._there(sightings(self._timeline)):
            if each.outer and each.kind:
                firsts.setdefault(each.kind, each.frame)
        self._cite(*firsts.values())
        return sorted(firsts)

    def bare_ipv6(self) -> int:
        frames = [each.frame for each in self._there(sightings(self._timeline)) if not each.outer]
        self._cite(*frames[:1])
        return len(frames)

    def largest_ipv4(self) -> int | None:
        packets = self._there(ipv4_packets(self._timeline))
        largest = max(packets, key=lambda each: each.length, default=None)
        self._cite(largest.frame if largest else None)
        return largest.length if largest else None

    def _translations(self) -> Iterator[dict[str, Any]]:
        for datagram in Udp.outcomes(self._timeline):
            for each in datagram["translations"] if self._in_phase(datagram["t"]) else ():
                if each["router"] == self._claim.router:
                    self._cite(*each["frames"])
                    yield each

    def _there(self, packets: Iterable[Seen]) -> Iterator[Seen]:
        """Those of the phase, on the network that the claim names."""
        segments = self._topology.segments
        for each in packets:
            if self._claim.name == segments[each.segment].network and self._in_phase(each.t):
                yield each
