"""The configurations of FRR's daemons."""

import math
from collections.abc import Iterator

from riplab.backends.mininet.external_routers import frr_policy
from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.model.topology import Network
from riplab_router.protocols.rip.settings import Key
from riplab_router.settings import RIP_DISTANCE

# When a next-hop object goes, the kernel removes its routes without reporting them.
ZEBRA = ["no zebra nexthop kernel enable"]

_SPLIT_HORIZON = {
    "none": "no {} split-horizon",
    "simple": "{} split-horizon",
    "poison": "{} split-horizon poisoned-reverse",
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def staticd(context: RouterContext) -> list[str]:
    """With the device named, a next hop is not looked for elsewhere while that is down."""
    lines = []
    # Of two routes by one way staticd keeps the later, though the nearer would always win.
    by_distance = sorted(context.settings.static, key=lambda each: -each.distance)
    for route in {(e.to, e.via, context.way_out(e)): e for e in by_distance}.values():
        way = f"{route.via} " * bool(int(route.via)) + (context.way_out(route) or "blackhole")
        distance = 1 + context.rank(route) + RIP_DISTANCE * route.floats
        tag = f" tag {number}" if (number := frr_policy.tag_of(context, route)) else ""
        lines.append(f"{frr_policy.IP[context.ip_version]} route {route.to} {way}{tag} {distance}")
    return lines


def key_chains(context: RouterContext) -> list[str]:
    """They come before the rest of ripd's configuration."""
    lines = []
    for device, network in context.networks.items():
        keys = context.settings.on(network.name).keys
        if keys and keys[0].algorithm != "password":
            chain = [line for key in keys for line in _key(context, key)]
            lines += [f"key chain {device}", *chain, "exit"]
    return lines


def ripd(context: RouterContext) -> list[str]:
    """Or ripngd."""
    lines = list(frr_policy.definitions(context))
    for device, network in context.networks.items():
        lines += _interface(context, device, network)
    return [*lines, *_router(context), "exit"]


def offsets(context: RouterContext) -> list[str]:
    return [_heading(context), *frr_policy.offsets(context), "exit"]


def _heading(context: RouterContext) -> str:
    return "router rip" if context.ip_version == 4 else "router ripng"


def _router(context: RouterContext) -> Iterator[str]:
    settings = context.settings
    distribute = "distribute-list" if context.ip_version == 4 else "ipv6 distribute-list"
    yield _heading(context)
    yield f" timers basic {settings.update:.0f} {settings.timeout:.0f} {settings.garbage:.0f}"
    yield from frr_policy.offsets(context)
    yield from frr_policy.redistribution(context)
    for prefix in dict.fromkeys(settings.originate):
        yield f" route {prefix}" if prefix.prefixlen else " default-information originate"
    if settings.paths > 1:
        yield " allow-ecmp"
    for device, network in context.networks.items():
        if not settings.on(network.name).rip:
            continue
        listed = settings.on(network.name).neighbours
        neighbours = [each for each in listed if network.subnet_around(context.name, each)]
        if neighbours or settings.sends(network.name) == "none":
            yield f" passive-interface {device}"
        if settings.send_mode(network.name) != "none":
            yield from (f" neighbor {each}" for each in neighbours)
        yield f" {distribute} prefix in-{device} in {device}"
        yield f" {distribute} prefix out-{device} out {device}"
        yield f" network {device}"


def _interface(context: RouterContext, device: str, network: Network) -> Iterator[str]:
    link, mode = context.settings.on(network.name), context.settings.send_mode(network.name)
    is_password = bool(link.keys) and link.keys[0].algorithm == "password"
    yield f"interface {device}"
    if context.ip_version == 6:
        yield from (f" {_SPLIT_HORIZON[link.split_horizon].format('ipv6 ripng')}", "exit")
        return
    yield f" {_SPLIT_HORIZON[link.split_horizon].format('ip rip')}"
    yield f" ip rip send version {1 if mode == 'v1' else 2}"
    received = " ".join(map(str, link.received_versions))
    yield f" ip rip receive version {received or 'none'}"
    if mode == "v2-broadcast":
        yield " ip rip v2-broadcast"
    if is_password:
        yield " ip rip authentication mode text"
        yield f" ip rip authentication string {link.keys[0].secret.decode()}"
    elif link.keys:
        yield " ip rip authentication mode md5"
        yield f" ip rip authentication key-chain {device}"
    yield "exit"


def _key(context: RouterContext, key: Key) -> Iterator[str]:
    def date(moment: float) -> str:
        at = context.date(moment)
        month = _MONTHS[at.tm_mon - 1]
        return f"{at.tm_hour:02}:{at.tm_min:02}:{at.tm_sec:02} {at.tm_mday} {month} {at.tm_year}"

    yield from (f" key {key.id}", f"  key-string {key.secret.decode()}")
    if math.isfinite(key.start) or math.isfinite(key.end):
        end = date(key.end) if math.isfinite(key.end) else "infinite"
        span = f"{date(max(key.start, -3600))} {end}"
        yield from (f"  send-lifetime {span}", f"  accept-lifetime {span}")
    yield " exit"
