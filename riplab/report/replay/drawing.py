"""A network as assets/network.js draws it."""

from collections.abc import Mapping
from typing import Any

from riplab.model.topology import Segment, Topology
from riplab.report.replay.placement import is_link, place


def _routing_on(name: str, topology: Topology) -> dict[str, Any]:
    """A segment's prefix, and what each of its routers adds to an offer that comes over it.

    Where it has both IP versions, these are IPv4's, and `ipv6` has the others.
    """
    first, *second = (_in_stack(e.segments[name], e) for e in topology.stacks if name in e.segments)
    return first | {"ipv6": second[0]} if second else first


def _in_stack(segment: Segment, stack: Topology) -> dict[str, Any]:
    members, routers = () if stack.descriptor.counts_hops else segment.members, stack.routers
    costs = [(each, routers[each].costs[segment.network]) for each in members if each in routers]
    return {"prefix": str(stack.networks[segment.network].prefix), "costs": costs}


def drawing_of(
    topology: Topology, positions: Mapping[str, complex] | None = None
) -> dict[str, Any]:
    def at(point: complex) -> dict[str, float]:
        return {"x": round(point.real * 100) / 100, "y": round(point.imag * 100) / 100}

    placement = place(topology, positions)
    return {
        "isGraph": topology.is_graph,
        "nodes": [
            {
                "name": name,
                "label": placement.labels.get(name, name),
                "isRouter": name in topology.routers,
                "isSwitch": name in topology.switches,
                **at(placement.nodes[name]),
            }
            for name in topology.segments_of
        ],
        "networks": [
            {
                "name": name,
                "whole": segment.network,
                "members": segment.members,
                **_routing_on(name, topology),
                "isLink": is_link(segment, topology),
                **at(placement.networks[name]),
            }
            for name, segment in topology.segments.items()
            if not topology.is_hidden(name)
        ],
    }
