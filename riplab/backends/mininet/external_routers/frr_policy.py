"""FRR's lists and route maps: what it accepts and announces on each device, and at what metric.

A route map on an interface would be simpler, but in FRR 8 it has no effect.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from ipaddress import IPv4Address, ip_network

from riplab.backends.mininet.external_routers.context import Connected, RouterContext
from riplab.backends.mininet.external_routers.prefix_lists import EVERY_PREFIX, Range, prefix_list
from riplab.model.addresses import IPAddress, IPNetwork
from riplab_router.ip import netmask
from riplab_router.settings import StaticRoute

# To ripd, a route of its own has metric 1 while it lives. `set metric` would revive a lost one.
_LIVES = "match metric 1"
_NO_TAG = 1 << 16  # `set tag` refuses 0, but RIPng keeps only 16 bits
IP = {4: "ip", 6: "ipv6"}  # the word that begins a command, by IP version

Clause = tuple[bool, Sequence[str]]  # whether it permits, and its lines


def definitions(context: RouterContext) -> Iterator[str]:
    version = context.ip_version
    # ripd announces all the networks that it runs on, so only a filter can hold one back.
    # ripngd also redistributes either all of a device's networks or none.
    whole = {each.device for each in context.connected() if each.is_announced and version == 6}
    held_back = {
        _exactly(each.prefix): False
        for each in context.connected()
        if (_runs_rip(context, each) or each.device in whole) and not each.is_announced
        if each.prefix not in context.settings.originate
    }
    for device, network in context.networks.items():
        link = context.settings.on(network.name)
        hidden = held_back | dict.fromkeys(map(_exactly, _split_horizon(context, device)), False)
        exports = hidden | prefix_list(link.exports, version) | hidden
        yield from _prefix_list(f"in-{device}", prefix_list(link.imports, version))
        yield from _prefix_list(f"out-{device}", exports)
        for way, offsets in (("in", link.offset_in), ("out", link.offset_out)):
            entries = prefix_list(offsets[0].routes if offsets else None, version)
            yield from _access_list(f"{way}-{device}", entries)
    yield from _connected_map(context) if version == 4 else _ipv6_connected_map(context)
    yield from _static_map(context) if version == 4 else _ipv6_static_map(context)


def redistribution(context: RouterContext) -> Iterator[str]:
    announced = [each for each in context.connected() if each.is_announced]
    # The metric is also that of the networks which it runs on, and the route map is not for them.
    metric = max((each.metric or 1 for each in announced if _runs_rip(context, each)), default=1)
    if metric > 1 or not all(_runs_rip(context, each) for each in announced):
        yield f" redistribute connected metric {metric} route-map connected-v{context.ip_version}"
    if any(each.announce for each in context.settings.static):
        yield f" redistribute static route-map static-v{context.ip_version}"


def offsets(context: RouterContext) -> Iterator[str]:
    """On input, an offset takes the place of the usual 1, and so it carries the cost too."""
    for device, network in context.networks.items():
        link = context.settings.on(network.name)
        added = link.costs[network.name] + sum(each.add for each in link.offset_in)
        if link.offset_out:  # FRR 8 follows only one offset on an interface
            yield f" offset-list out-{device} out {min(link.offset_out[0].add, 16)} {device}"
        else:
            yield f" offset-list in-{device} in {min(added, 16)} {device}"


def _runs_rip(context: RouterContext, connected: Connected) -> bool:
    return bool(context.settings.on(context.networks[connected.device].name).rip)


def _connected_map(context: RouterContext) -> Iterator[str]:
    clauses: list[Clause] = []
    for number, each in enumerate(context.connected()):
        if each.is_announced and not _runs_rip(context, each):
            yield from _prefix_list(f"connected-{number}", {_exactly(each.prefix): True})
            listed = f"match ip address prefix-list connected-{number}"
            clauses += [
                (True, [listed, _LIVES, f"set metric {each.metric or 1}"]),
                (True, [listed]),
            ]
    yield from _route_map("connected-v4", [*clauses, (False, [])])


def _static_map(context: RouterContext) -> Iterator[str]:
    """ripd knows which of a prefix's static routes is in use only by its next hop."""
    groups: dict[tuple[IPAddress, int, tuple[str, ...]], dict[Range, bool]] = defaultdict(dict)
    static = sorted(context.settings.static, key=lambda each: each.distance)
    leaders = {(each.to, each.distance): each for each in reversed(static)}  # of equal routes
    by_next_hop = {(each.to, each.via): each for each in reversed(static)}
    for route in by_next_hop.values() if any(each.announce for each in static) else ():
        first = leaders[route.to, route.distance]
        outs = tuple(
            e for e in context.networks if first.announce and not context.is_hidden(first, e)
        )
        groups[route.via, first.metric, outs][_exactly(route.to)] = True
    clauses: list[Clause] = []
    # Those with no next hop take what the others leave.
    for number, key in enumerate(sorted(groups, key=lambda each: not int(each[0]))):
        via, metric, outs = key
        yield from _prefix_list(f"static-{number}", groups[key])
        yield from _prefix_list(f"via-{number}", {_exactly(ip_network(via)): True})
        matches = [f"match ip address prefix-list static-{number}", _LIVES]
        matches += [f"match ip next-hop prefix-list via-{number}"] * bool(int(via))
        clauses += (
            (True, [*matches, f"match interface {e}", f"set metric {metric}"]) for e in outs
        )
        clauses.append((False, matches))
    yield from _route_map("static-v4", [*clauses, (True, [])])


def _ipv6_connected_map(context: RouterContext) -> Iterator[str]:
    """FRR 8's ripngd cannot match a prefix. Its `match interface` is the route's own device."""
    metrics = {each.device: each.metric or 1 for each in context.connected() if each.is_announced}
    clauses: list[Clause] = []
    for device, network in context.networks.items():
        if not context.settings.on(network.name).rip:
            lines = [_LIVES, f"set metric {metrics[device]}"] if device in metrics else []
            clauses.append((device in metrics, [f"match interface {device}", *lines]))
    yield from _route_map("connected-v6", [*clauses, (True, [])])


def _ipv6_static_map(context: RouterContext) -> Iterator[str]:
    """Nor can it match a next hop, so it knows a static route by a tag, which is then put right."""
    clauses: list[Clause] = []
    for route in dict.fromkeys(_leader(context, each) for each in context.settings.static):
        lines = [f"match tag {tag_of(context, route)}", f"set tag {route.tag or _NO_TAG}"]
        clauses.append((route.announce, [_LIVES, *lines, f"set metric {route.metric}"]))
        clauses.append((route.announce, lines))
    yield from _route_map("static-v6", clauses)


def tag_of(context: RouterContext, route: StaticRoute) -> int:
    """The one that staticd gives it."""
    if context.ip_version == 4:
        return route.tag
    return 1 + int(context.settings.static.index(_leader(context, route)))


def _leader(context: RouterContext, route: StaticRoute) -> StaticRoute:
    """The first of the routes that share the load with it."""
    static: Sequence[StaticRoute] = context.settings.static
    return next(each for each in static if (each.to, each.distance) == (route.to, route.distance))


def _split_horizon(context: RouterContext, device: str) -> Iterator[IPNetwork]:
    """What a filter must keep off a device, since ripngd hides only the routes that it learned.

    These are the static routes that are in use for as long as the device works.
    """
    network, settings = context.networks[device], context.settings
    if context.ip_version == 4 or settings.on(network.name).split_horizon == "none":
        return
    own = (
        route.to
        for route in settings.static
        if route.announce and not context.rank(route) and context.is_hidden(route, device)
    )
    yield from (each for each in own if each not in settings.originate)


def _exactly(prefix: IPNetwork) -> Range:
    return Range(prefix, prefix.prefixlen, prefix.prefixlen)


def _prefix_list(name: str, entries: dict[Range, bool]) -> Iterator[str]:
    for number, ((within, shortest, longest), permits) in enumerate(entries.items(), 1):
        lengths = f" ge {shortest}" * (shortest > within.prefixlen)
        lengths += f" le {longest}" * (longest > within.prefixlen)
        entry = f"seq {number} {_verb(permits)} {within}{lengths}"
        yield f"{IP[within.version]} prefix-list {name} {entry}"


def _access_list(name: str, entries: dict[Range, bool]) -> Iterator[str]:
    for number, (each, permits) in enumerate(entries.items(), 1):
        kind = "access-list" if each.within.version == 4 else "ipv6 access-list"
        yield f"{kind} {name} seq {number} {_verb(permits)} {_subject(each)}"


def _subject(each: Range) -> str:
    """IPv4's is extended: its second address and wildcard are for the route's mask."""
    if each in EVERY_PREFIX.values():
        return "any"
    if each.within.version == 6:
        return f"{each.within}{' exact-match' * (each.longest == each.within.prefixlen)}"
    mask = netmask(each.shortest)
    masks = f"{IPv4Address(mask)} {IPv4Address(mask ^ netmask(each.longest))}"
    return f"ip {each.within.network_address} {each.within.hostmask} {masks}"


def _route_map(name: str, clauses: Iterable[Clause]) -> Iterator[str]:
    for number, (permits, lines) in enumerate(clauses, 1):
        yield f"route-map {name} {_verb(permits)} {number}"
        yield from (*(f" {each}" for each in lines), "exit")


def _verb(permits: bool) -> str:
    return "permit" if permits else "deny"
