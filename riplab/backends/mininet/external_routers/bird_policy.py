"""BIRD's own routes, and the filters that say what it accepts and announces on each device."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.backends.mininet.external_routers.prefix_lists import Range, prefix_list
from riplab.model.addresses import IPNetwork
from riplab_router.protocols.rip.settings import Filter, Offset
from riplab_router.settings import StaticRoute

# BIRD prefers the higher. Connected networks have 240, and RIP's routes 120.
_ABOVE_RIP, _BELOW_RIP, _LAST_RESORT = 239, 119, 1


def static_protocols(context: RouterContext) -> Iterator[str]:
    """One for each preference, since a protocol has only one route to a prefix."""
    channel = f"ipv{context.ip_version}"
    groups: dict[int, dict[IPNetwork, list[StaticRoute]]] = defaultdict(dict)
    for route in context.settings.static:
        groups[_preference(context, route)].setdefault(route.to, []).append(route)
    for preference, by_prefix in groups.items():
        yield f"protocol static {{ {channel} {{ preference {preference}; }}; check link;"
        for prefix, routes in by_prefix.items():
            ways = " ".join(_way(context, each) for each in routes).strip()
            yield f"  route {prefix} {ways or 'blackhole'} {{"
            yield f"    rip_metric = {routes[0].metric}; rip_tag = {routes[0].tag}; }};"
        yield "}"
    if context.settings.originate:  # the kernel is given no unreachable route
        yield f"protocol static {{ {channel} {{ preference {_LAST_RESORT}; }};"
        yield from (f"  route {each} unreachable;" for each in set(context.settings.originate))
        yield "}"


def _way(context: RouterContext, route: StaticRoute) -> str:
    device = context.way_out(route)
    return f"via {route.via} % '{device}'" if int(route.via) else device and f'via "{device}"'


def import_filter(context: RouterContext, device: str) -> str:
    link = context.settings.on(context.networks[device].name)
    own = "".join(f"if net = {each} then reject; " for each in link.originate)
    return own + _with_offsets(context, link.imports, link.offset_in)


def export_filter(context: RouterContext, device: str) -> str:
    link = context.settings.on(context.networks[device].name)
    own = [f"if net = {each} then {{ rip_metric = 1; rip_tag = 0; }} " for each in link.originate]
    own += _connected(context, device)
    for route in link.static:
        if route.to not in link.originate and (
            not route.announce or context.is_hidden(route, device)
        ):
            subject = f"net = {route.to} && preference = {_preference(context, route)}"
            own.append(f"if source = RTS_STATIC && {subject} then reject; ")
    return "".join(own) + _with_offsets(context, link.exports, link.offset_out)


def _preference(context: RouterContext, route: StaticRoute) -> int:
    return (_BELOW_RIP if route.floats else _ABOVE_RIP) - context.rank(route)


def _connected(context: RouterContext, out: str) -> Iterator[str]:
    settings = context.settings
    for device, prefix, metric, is_announced in context.connected():
        network = context.networks[device]
        # BIRD has no split horizon for these. That shows only where some member lacks the subnet.
        is_hidden = device == out and bool(network.irregular)
        is_hidden = is_hidden and settings.on(network.name).split_horizon != "none"
        subject = f'source = RTS_DEVICE && net = {prefix} && ifname = "{device}"'
        if is_announced and not is_hidden:
            yield f"if {subject} then rip_metric = {metric or settings.costs[network.name]}; "
        elif is_announced or prefix not in settings.originate:
            yield f"if {subject} then reject; "


def _with_offsets(context: RouterContext, rule: Filter | None, offsets: Sequence[Offset]) -> str:
    infinity, version = context.settings.infinity, context.ip_version
    text = f"if !({_permits(rule, version)}) then reject; " if rule else ""
    for add, routes in offsets:
        addition = (
            f"if rip_metric + {add} >= {infinity} then reject; rip_metric = rip_metric + {add};"
        )
        text += f"if {_permits(routes, version)} then {{ {addition} accept; }} "
    return f"{text}accept;"


def _permits(rule: Filter | None, ip_version: int) -> str:
    """An expression. Ranges in a row that decide alike make one set."""
    runs: list[tuple[bool, list[Range]]] = []
    for each, permits in prefix_list(rule, ip_version).items():
        if not runs or runs[-1][0] != permits:
            runs.append((permits, []))
        runs[-1][1].append(each)
    *earlier, (last, _) = runs
    opened = (f"(net {'~' if p else '!~'} {_set(rs)} {'||' if p else '&&'} " for p, rs in earlier)
    return "".join(opened) + str(last).lower() + ")" * len(earlier)


def _set(ranges: Iterable[Range]) -> str:
    return f"[ {', '.join(f'{within}{{{low},{high}}}' for within, low, high in ranges)} ]"
