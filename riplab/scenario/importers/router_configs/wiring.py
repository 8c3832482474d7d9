"""Finds the links between routers, which their configurations do not name, from shared subnets."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.model.addresses import IPNetwork
from riplab.scenario.importers.draft import Draft, Member, Route
from riplab.scenario.importers.router_configs.config import Interface
from riplab.scenario.importers.subnets import with_length
from riplab.scenario.schema.file import MAX_MEMBERS

_NAMES_IN_A_LINK = 3


class End(NamedTuple):
    """One node's interface."""

    node: str
    interface: Interface
    member: Member

    def __str__(self) -> str:
        return f"{self.node} {self.interface.name}"

    @property
    def prefixes(self) -> list[IPNetwork]:
        return [address.network for address in self.interface.addresses]

    @property
    def is_serial(self) -> bool:
        return self.interface.medium == "serial"


Wire = list[End]


def wire_by_subnet(draft: Draft, ends: Iterable[End]) -> None:
    groups: list[list[End]] = []
    by_prefix: dict[IPNetwork, list[End]] = {}
    unnumbered = []
    for end in ends:
        if not end.prefixes:
            unnumbered.append(end)
            continue
        shared = end.prefixes if end.interface.medium != "loopback" else []
        group = next((by_prefix[each] for each in shared if each in by_prefix), [])
        if not group:
            groups.append(group)
        group.append(end)
        if len(group) > MAX_MEMBERS:
            message = f"too many interfaces in one subnet; the limit is {MAX_MEMBERS}"
            raise BadInputError(f"{end.member.place}: {message}")
        for prefix in shared:
            by_prefix.setdefault(prefix, group)
    wires = [wire for group in groups for wire in _sites(draft, group)]
    wires = _join_across_masks(draft, wires)
    for wire in wires + _wire_link_local(draft, unnumbered):
        add_wire(draft, wire)


def _wire_link_local(draft: Draft, ends: list[End]) -> list[Wire]:
    """With no global address, only an IPv4 subnet can show an interface's link."""
    shown = {
        (node, member.device)
        for network in (draft.ipv4.networks.values() if draft.ipv4 else ())
        for node, member in network.members.items()
    }
    routed = {(name, each.device) for name, node in draft.nodes.items() for each in node.routes}
    loose, wires = [], []
    for end in ends:
        port = (end.node, end.interface.name)
        is_idle = end.member.is_down or end.interface.medium == "loopback"
        has_use = end.interface.ipv6.autoconfigures or port in routed
        if port not in shown and not is_idle and (has_use or draft.speaks(end.node, end.member)):
            loose.append(end)
        else:
            wires.append([end])
    if (
        len(loose) == len({end.node for end in loose}) == 2
        and loose[0].is_serial == loose[1].is_serial
        and not any(end.interface.ipv6.autoconfigures for end in loose)
    ):
        heading = "Taken for one link, as the only two interfaces with link-local addresses alone"
        draft.note(heading, f"{loose[0]} and {loose[1]}")
        return [*wires, loose]
    for end in loose:
        why = f"{end} has no global address, so no subnet shows its link. It is joined to nothing."
        draft.omit(end.member.place, f"interface {end.interface.name}", why)
    return wires + [[end] for end in loose]


def name_islands(draft: Draft) -> None:
    """Routers that reach no others mean a missing file, a slip, or two labs taken for one."""
    group = {name: [name] for name in draft.nodes}
    drafts = [draft, draft.ipv4] if draft.ipv4 else [draft]
    networks = [network for each in drafts for network in each.networks.values()]
    for network in networks:
        first, *others = network.members
        for name in others:
            small, large = sorted((group[first], group[name]), key=len)
            if small is not large:
                large += small
                group.update(dict.fromkeys(small, large))
    routers = {
        name
        for each in drafts
        for network in each.networks.values()
        for name in network.members
        if each.nodes[name].is_router
    }
    islands: dict[str, list[str]] = {}
    for name, node in draft.nodes.items():
        if node.is_router or name in routers:
            islands.setdefault(group[name][0], []).append(name)
        elif len(group[name]) == 1:
            draft.note("No subnet is shared with any other node by", name)
    for names in sorted(islands.values(), key=len, reverse=True)[1:]:
        ends = (each.members.get(names[0]) for each in networks)
        place = next((each.place for each in ends if each), draft.nodes[names[0]].place)
        who = ", ".join(names[:_NAMES_IN_A_LINK]) + " and more" * (len(names) > _NAMES_IN_A_LINK)
        why = f"No subnet joins {who} to the other routers, so a link or a router may be missing."
        draft.omit(place, f"{draft.ip} address", why)


def _sites(draft: Draft, group: list[End]) -> list[Wire]:
    """The ends in one subnet are one wire, unless they cannot be."""
    wires: list[Wire] = []
    # Of two that cannot share a wire, the one that is up gets it.
    for end in sorted(group, key=lambda each: each.member.is_down):
        fitting = (
            wire
            for wire in wires
            if _fits(end, wire) and (len(group) == 2 or end.is_serial == wire[0].is_serial)
        )
        if wire := next(fitting, None):
            wire.append(end)
        else:
            wires.append([end])
    live = [wire for wire in wires if not all(end.member.is_down for end in wire)]
    subnet, ends = group[0].prefixes[0], ", ".join(map(str, group[:6]))
    is_one_medium = len({wire[0].is_serial for wire in live}) < len(live)
    if is_one_medium and any(len(wire) > 1 for wire in live):
        joined = "; ".join("-".join(end.node for end in wire[:6]) for wire in live[:6])
        why = f"{subnet} is at several sites, and who is joined to whom is a guess: {joined}."
        draft.omit(live[1][0].member.place, f"{draft.ip} address", why)
    elif len(live) > 1:
        draft.note("Taken for separate sites with one subnet", f"{subnet} ({ends})")
    elif len(group) > 2 and group[0].is_serial and len(wires) == 1:
        why = f"The serial lines in {subnet} are run as one network, where each hears all."
        draft.omit(group[2].member.place, f"{draft.ip} address", why)
    elif len(group) > 1 and all(end.member.settings.get("passive") for end in group):
        draft.note("Taken for one LAN, though they may be separate sites", f"{subnet} ({ends})")
    return wires


def _fits(end: End, wire: Wire) -> bool:
    own = {address.ip for address in end.interface.addresses}
    return not any(
        other.node == end.node or any(each.ip in own for each in other.interface.addresses)
        for other in wire
    )


def _join_across_masks(draft: Draft, wires: list[Wire]) -> list[Wire]:
    """An end that is alone joins a wire whose addresses and its own are in each other's subnets."""
    wired = [wire for wire in wires if wire[0].interface.medium != "loopback"]
    within: dict[IPNetwork, list[Wire]] = {}
    lengths = {wire[0].prefixes[0].prefixlen for wire in wired}
    for wire in wired:
        within.setdefault(wire[0].prefixes[0], []).append(wire)
    for wire in wired:
        if len(wire) != 1:
            continue
        end, own = wire[0], wire[0].interface.addresses[0]
        around = (with_length(own.ip, n).network for n in sorted(lengths, reverse=True))
        for other in (each for net in around if net != own.network for each in within.get(net, ())):
            if not other or not _fits(end, other) or other[0].is_serial != end.is_serial:
                continue
            is_mutual = any(each.interface.addresses[0].ip in own.network for each in other)
            if is_mutual and not (end.is_serial and len(other) > 1):
                draft.note("Taken for one link, though the masks differ", f"{other[0]} and {end}")
                other.append(wire.pop())
                break
    return [wire for wire in wires if wire]


def add_wire(draft: Draft, wire: Wire, name: str = "") -> str:
    """Adds one network, and returns the name that it got."""
    members = {end.node: end.member for end in wire}
    kinds = {end.interface.encapsulation for end in wire}
    # A serial line has no switch in it, so it is down at both ends or at neither.
    if len(wire) == 2 and all(end.is_serial for end in wire) and kinds != {"frame-relay"}:
        if len(kinds) > 1:
            draft.note("Down because the encapsulations differ", f"{wire[0]} and {wire[1]}")
        if len(kinds) > 1 or any(member.is_down for member in members.values()):
            members = {node: member._replace(is_down=True) for node, member in members.items()}
        elif kinds == {"ppp"} and draft.version == 4:
            _add_peer_route(draft, *wire)
            _add_peer_route(draft, *reversed(wire))
    _name_unanswered_arp(draft, wire)
    return draft.add_network(name or _name(wire), wire[0].member.place, members)


def _name_unanswered_arp(draft: Draft, wire: Wire) -> None:
    """On Ethernet, a route that names only an interface needs the router there to answer ARP."""
    routers = [end for end in wire if draft.nodes[end.node].is_router and not end.is_serial]
    if len(routers) != 2:
        return
    for end, peer in (routers, routers[::-1]):
        own, device = {each.ip for each in end.interface.addresses}, peer.member.device
        # It does not answer for a network that it would send back over the same link.
        back = {
            each.to
            for each in draft.nodes[peer.node].routes
            if each.to.prefixlen and (each.via in own if each.via else each.device == device)
        }
        for route in draft.nodes[end.node].routes:
            is_bare = not route.via and route.device == end.member.device
            if is_bare and draft.version == 6:
                why = f"On Ethernet it needs a next hop too. Here {peer.node} is taken for that."
                draft.omit(route.place, f"route to {route.to} via {route.device}", why)
            elif is_bare and (route.to in back or not peer.interface.has_proxy_arp):
                why = f"It needs proxy ARP, which {peer.node} may refuse. Here it always answers."
                draft.omit(route.place, f"route to {route.to} via {route.device}", why)


def _add_peer_route(draft: Draft, end: End, peer: End) -> None:
    """PPP adds a connected route to the far end's address, which RIP announces like the rest."""
    node, address = draft.nodes[end.node], peer.interface.addresses[0].ip
    if end.interface.has_peer_route and node.is_router and address in end.prefixes[0]:
        own = {**node.settings, **end.member.settings}
        options = {"distance": 0, "announce": bool(own.get("announce", own.get("rip", True)))}
        to = with_length(address, 32).network
        node.routes.append(Route(end.member.place, to, address, "", options))
        draft.note("PPP's route to the far end is shown as static; IOS shows it as connected")


def _name(wire: Wire) -> str:
    if len(wire) == 1:
        # Short, as IOS shows it; and a slash would read as NODE/NETWORK.
        device = re.sub(r"^([A-Z][a-z])[A-Za-z-]+", r"\1", wire[0].interface.name)
        return f"{wire[0].node}-{device.replace('/', '_')}"
    if len(wire) <= _NAMES_IN_A_LINK:
        return "-".join(end.node for end in wire)
    subnets = (str(prefix.network_address) for end in wire for prefix in end.prefixes)
    return f"net-{next(subnets, wire[0].node).replace(':', '.').rstrip('.')}"
