"""Routing tables in the layout of IOS 15's `show ip route` and `show ipv6 route`."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product

from riplab.analysis.phases import Timeline
from riplab.analysis.routing.adjacency import classful
from riplab.analysis.routing.route_details import Detail, Hop, RouteDetails
from riplab.model.addresses import IPNetwork
from riplab.model.topology import Topology
from riplab.scenario.syntax.names import find

_LEGEND = "Codes: L - local, C - connected, S - static, R - RIP"
_COMMANDS = {4: "show ip route", 6: "show ipv6 route"}
_CODES = {"local": "L", "connected": "C", "static": "S", "learned": "R", "held": "R"}


def check_protocol(topology: Topology) -> None:
    if topology.is_graph:
        raise ValueError("`show ip route` lists networks, and a graph has none; see result.json")
    if not topology.descriptor.has_ios_tables:
        raise ValueError(f"`show ip route` is for RIP, and this is {topology.descriptor.title}")


def show_ip_route(
    timeline: Timeline, routers: Sequence[str] = (), phase: int = -1, version: int | None = None
) -> str:
    """Of these routers, or of all, at the end of a phase, in one IP version or in each that is
    routed. Raises ValueError.
    """
    topology, count = timeline.run.plan.topology, len(timeline.phases)
    check_protocol(topology)
    if not -count <= phase < count:
        raise ValueError(f"there is no phase {phase}; the last is {count - 1}")
    chosen = [find("router", name, topology.routers) for name in routers] or topology.routers
    ended = timeline.phases[phase]
    stacks = {
        each.ip_version: RouteDetails(timeline, ended, number)
        for number, each in enumerate(topology.stacks)
        if version in (None, each.ip_version)
    }
    if not stacks:
        only = topology.ip_version
        raise ValueError(f"this lab routes only IPv{only}; use `{_COMMANDS[only]}`")
    legend = _LEGEND + ", * - candidate default" * (4 in stacks)
    lines = [f"After {ended.event}, at {ended.end:.0f} s.", legend]
    for router, (own, details) in product(chosen, stacks.items()):
        lines += ["", f"{router}#{_COMMANDS[own]}"]
        if router not in details.state.settings:
            lines.append(f"The router has no IPv{own} address.")
        elif router in details.state.stopped:
            lines.append("The router is stopped.")
        else:
            lines += (_table if own == 4 else _ipv6_table)(details.of(router))
    return "\n".join(lines)


def _table(routes: list[Detail]) -> Iterator[str]:
    default = next((each.hops[0] for each in routes if not each.prefix.prefixlen), None)
    gateway = default and f"{default.address or '0.0.0.0'} to network 0.0.0.0"
    yield from (f"Gateway of last resort is {gateway or 'not set'}", "")
    for whole, group in groupby(routes, key=_parent):
        members = list(group)
        lengths = {each.prefix.prefixlen for each in members}
        if lengths == {whole.prefixlen}:
            yield from _route(members[0], 6, str(whole))
        elif len(lengths) == 1:
            parent = f"{whole.network_address}/{min(lengths)}"
            yield f"      {parent} is subnetted, {len(members)} subnets"
            for each in members:
                yield from _route(each, 9, str(each.prefix.network_address))
        else:
            counts = f"{len(members)} subnets, {len(lengths)} masks"
            yield f"      {whole} is variably subnetted, {counts}"
            for each in members:
                yield from _route(each, 9, str(each.prefix))


def _parent(route: Detail) -> IPNetwork:
    """A supernet stands alone. The others are listed under their class A, B or C network."""
    return min(route.prefix, classful(route.prefix), key=lambda each: each.prefixlen)


def _route(route: Detail, indent: int, name: str) -> Iterator[str]:
    code = _CODES[route.kind] + "*" * (not route.prefix.prefixlen)
    head = f"{code:<{indent}}{name}"
    for hop in route.hops:
        yield f"{head} {_way(route, hop)}"
        head = " " * len(head)


def _way(route: Detail, hop: Hop) -> str:
    if hop.address is None:
        return f"is directly connected, {hop.device or 'Null0'}"
    if route.kind == "static":
        return f"[{route.distance}/0] via {hop.address}"
    if route.kind == "held":
        return f"is possibly down, routing via {hop.address}, {hop.device}"
    minutes, seconds = divmod(int(hop.age or 0), 60)
    age = f" {minutes // 60:02}:{minutes % 60:02}:{seconds:02}," * (hop.age is not None)
    metric = "?" if route.metric is None else route.metric
    return f"[120/{metric}] via {hop.address},{age} {hop.device}"


def _ipv6_table(routes: list[Detail]) -> Iterator[str]:
    """IOS lists the multicast prefix, which every router receives, among its entries."""
    yield f"IPv6 Routing Table - default - {len(routes) + 1} entries"
    for route in routes:
        is_own_host = route.kind == "connected" and route.prefix.prefixlen == 128
        code = "LC" if is_own_host else _CODES[route.kind]
        metric = "?" if route.metric is None else route.metric
        preference = f"120/{metric}" if code == "R" else f"{route.distance}/0"
        yield f"{code:<4}{str(route.prefix).upper()} [{preference}]"
        yield from (f"     via {_ipv6_way(route, hop, code)}" for hop in route.hops)
    yield from ("L   FF00::/8 [0/0]", "     via Null0, receive")


def _ipv6_way(route: Detail, hop: Hop, code: str) -> str:
    if hop.address is None:
        return f"{hop.device or 'Null0'}, {'receive' if 'L' in code else 'directly connected'}"
    device = f", {hop.device}" * hop.address.is_link_local
    return f"{str(hop.address).upper()}{device}" + ", possibly down" * (route.kind == "held")
