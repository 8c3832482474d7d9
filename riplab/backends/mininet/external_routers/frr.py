"""The configurations of FRR's daemons."""

import math
from collections.abc import Iterator
from ipaddress import IPv4Network

from riplab.backends.mininet.external_routers.context import RouterContext
from riplab.model.topology import Network
from riplab_router.protocols.rip.settings import Filter, Key

# When a next-hop object goes, the kernel removes its routes without reporting them.
ZEBRA = ["no zebra nexthop kernel enable"]

_SPLIT_HORIZON = {
    "none": "no ip rip split-horizon",
    "simple": "ip rip split-horizon",
    "poison": "ip rip split-horizon poisoned-reverse",
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_RECEIVE = {"v1": "1", "v2": "2", "both": "1 2", "none": "none"}


def staticd(context: RouterContext) -> list[str]:
    return [
        f"ip route {each.to} {each.via}{f' tag {each.tag}' if each.tag else ''}"
        for each in context.settings.static
    ]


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
    lines = ["access-list all seq 1 permit any", *_static_metrics(context)]
    for device, network in context.networks.items():
        lines += [*_policy(context, device, network), *_interface(context, device, network)]
    return [*lines, *_router(context), "exit"]


def costs(context: RouterContext) -> Iterator[str]:
    """They are added on input. A connected network stays at metric 1, whatever is configured."""
    for device, network in context.networks.items():
        yield f" offset-list all in {context.settings.costs[network.name]} {device}"


def _router(context: RouterContext) -> Iterator[str]:
    settings = context.settings
    yield "router rip"
    yield f" timers basic {settings.update:.0f} {settings.timeout:.0f} {settings.garbage:.0f}"
    yield from costs(context)
    if settings.static:
        yield " redistribute static route-map statics"
    if settings.paths > 1:
        yield " allow-ecmp"
    for device, network in context.networks.items():
        neighbours = [
            each for each in settings.on(network.name).neighbours if each in network.prefix
        ]
        if neighbours or settings.sends(network.name) == "none":
            yield f" passive-interface {device}"
        if settings.send_mode(network.name) != "none":
            yield from (f" neighbor {each}" for each in neighbours)
        yield f" distribute-list prefix in-{device} in {device}"
        yield f" distribute-list prefix out-{device} out {device}"
        yield f" network {network.prefix}"


def _static_metrics(context: RouterContext) -> Iterator[str]:
    for number, route in enumerate(context.settings.static, 1):
        yield f"ip prefix-list static-{number} seq 1 permit {route.to}"
        yield f"route-map statics permit {number}"
        yield f" match ip address prefix-list static-{number}"
        yield from (f" set metric {route.metric}", "exit")


def _policy(context: RouterContext, device: str, network: Network) -> Iterator[str]:
    link = context.settings.on(network.name)
    hidden = [f"deny {prefix}" for prefix in context.hidden_on(network)]
    for name, rules in (("in", _rules(link.imports)), ("out", hidden + _rules(link.exports))):
        for number, rule in enumerate(rules, 1):
            yield f"ip prefix-list {name}-{device} seq {number} {rule}"


def _rules(rule: Filter | None) -> list[str]:
    def within(prefix: IPv4Network) -> str:
        return f"{prefix} le 32" if 0 < prefix.prefixlen < 32 else str(prefix)

    rule = rule or Filter()
    allowed = [f"permit {within(each)}" for each in rule.allow] or ["permit 0.0.0.0/0 le 32"]
    return [f"deny {within(each)}" for each in rule.deny] + allowed


def _interface(context: RouterContext, device: str, network: Network) -> Iterator[str]:
    link, mode = context.settings.on(network.name), context.settings.send_mode(network.name)
    is_password = bool(link.keys) and link.keys[0].algorithm == "password"
    yield f"interface {device}"
    yield f" {_SPLIT_HORIZON[link.split_horizon]}"
    yield f" ip rip send version {1 if mode == 'v1' else 2}"
    yield f" ip rip receive version {_RECEIVE[link.receive]}"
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
