"""Divides networks into the segments that switches join."""

from dataclasses import replace

from riplab.model.topology import Network, Port, Segment, Topology
from riplab.scenario.resolving.addressing import address_networks
from riplab.scenario.resolving.ip_versions import protocol_of, versions_of
from riplab.scenario.schema.file import MemberSection, NetworkSection, ScenarioFile
from riplab.scenario.syntax.names import at, find
from riplab.scenario.syntax.places import FaultError

_ON_RINGS = ("station", "source-routing")


def divided_networks(file: ScenarioFile) -> dict[str, Network]:
    versions = versions_of(protocol_of(file))
    if not file.switches and all(n.members and not n.segments for n in file.networks.values()):
        return address_networks(file.networks, file.routers | file.hosts, versions)
    addressed, parts, taken = {}, {}, set(file.networks)
    nodes = dict.fromkeys([*file.routers, *file.hosts, *file.switches])
    for name, section in file.networks.items():
        with at("networks", name):
            with at("members"):
                listed = {find("node", each, nodes): ip for each, ip in section.members.items()}
            parts[name] = _written(name, section, nodes) or _star(name, section, listed, file)
            parts[name] = _with_ring_numbers(parts[name], file)
            addressed[name] = section.model_copy(
                update={"members": _with_addresses(listed, parts[name], file)}
            )
            for segment in parts[name]:
                if segment.name in taken:
                    message = f"there is already a network or a segment {segment.name}"
                    raise FaultError(message, "segments", segment.name)
                taken.add(segment.name)
    networks = address_networks(addressed, file.routers | file.hosts, versions)
    return {name: replace(each, divided_into=parts[name]) for name, each in networks.items()}


def check_segments(topology: Topology) -> None:
    for station in topology.stations:
        if [bool(each.ring) for each in topology.segments_of[station]] != [True]:
            message = f"{station} is a station, so it belongs on one of a network's `segments`"
            raise FaultError(message, "hosts", station)
    for switch in topology.switches:
        networks = sorted({each.network for each in topology.segments_of[switch]})
        if len(networks) > 1:
            raise FaultError(
                f"{switch} would join the networks {' and '.join(networks)}; a switch lies within "
                "one, between its `segments`",
                *("switches", switch),
            )
    for network in (each for each in topology.networks.values() if each.divided_into):
        for node in network.members:
            is_twice = len(topology.plugs(Port(node, network.name))) > 1
            if is_twice and topology.frame_nodes.get(node) != "l3-switch":
                message = f"{node} is on several segments of {network.name}, but is no switch"
                raise FaultError(message, "networks", network.name, "segments")


def _written(name: str, section: NetworkSection, nodes: dict[str, None]) -> tuple[Segment, ...]:
    segments = []
    for part, written in section.segments.items():
        with at("segments", part):
            members = tuple(find("node", each, nodes) for each in written.members)
            if len(set(members)) < len(members):
                raise ValueError(f"a member of {part} is listed twice")
        delay = section.delay if written.delay is None else written.delay
        segments.append(Segment(part, name, members, delay, written.ring or 0))
    return tuple(segments)


def _star(
    name: str, section: NetworkSection, listed: dict[str, MemberSection], file: ScenarioFile
) -> tuple[Segment, ...]:
    """A switch among the members gives each of the others a cable to itself."""
    switches = [each for each in listed if each in file.switches]
    if len(switches) > 1:
        raise FaultError(f"{name} has several switches, so give its `segments`", "members")
    return tuple(
        Segment(f"{name}-{member}", name, (member, switch), section.delay)
        for switch in switches
        for member in listed
        if member != switch
    )


def _with_ring_numbers(parts: tuple[Segment, ...], file: ScenarioFile) -> tuple[Segment, ...]:
    """A segment with a station or a source-routing bridge is a ring, whether it says so or not."""
    sections = file.hosts | file.switches
    kinds = {name: each.kind for name, each in sections.items()}
    given = [each.ring for each in parts if each.ring]
    free, numbered = (n for n in range(1, 4096) if n not in given), []
    for segment in parts:
        is_ring = any(kinds.get(each) in _ON_RINGS for each in segment.members)
        ring = segment.ring or (next(free) if is_ring else 0)
        if given.count(ring) > 1:
            raise FaultError(f"two segments are ring {ring}", "segments", segment.name)
        for member in segment.members if ring else ():
            if kinds.get(member) not in (*_ON_RINGS, "hybrid"):
                message = (
                    f"{segment.name} is a ring, which {member} can reach only through a hybrid"
                )
                raise FaultError(message, "segments", segment.name)
        numbered.append(replace(segment, ring=ring))
    return tuple(numbered)


def _with_addresses(
    listed: dict[str, MemberSection], parts: tuple[Segment, ...], file: ScenarioFile
) -> dict[str, MemberSection]:
    plugged = dict.fromkeys(member for segment in parts for member in segment.members)
    for member, written in listed.items():
        if parts and member not in plugged:
            raise FaultError(f"{member} is on none of the network's segments", "members", member)
        if written.address and member in file.switches:
            raise FaultError(f"{member} is a switch, which has no address", "members", member)
    nodes = (each for each in {**listed, **plugged} if each not in file.switches)
    members = {each: listed.get(each) or MemberSection.model_validate(None) for each in nodes}
    if not members:
        raise FaultError("`members` is missing: a network needs a router or a host", "members")
    return members
