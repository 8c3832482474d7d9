"""What on this host keeps a configuration from doing as it says. Any of it may change later."""

import socket
from collections.abc import Iterator, Sequence
from pathlib import Path

from riplab.standalone.config import Config
from riplab.standalone.host_names import is_pattern
from riplab_router.core import Interface

_FORWARDING = {4: "ipv4/ip_forward", 6: "ipv6/conf/all/forwarding"}


def host_warnings(config: Config, interfaces: Sequence[Interface]) -> Iterator[str]:
    devices = [device for _, device in socket.if_nameindex()]
    for version in config.ip_versions:
        if _sysctl(name := _FORWARDING[version]) == "0":
            yield f"net.{name.replace('/', '.')} is 0, so nothing is forwarded"
    if len(config.stacks) > 1 and config.protocol.secrets(config.settings):
        yield "the keys protect only RIP, since RIPng has no authentication"
    if not any(map(config.name_for, devices)):
        yield "none of the interfaces exists yet; waiting for one"
    else:
        passive = [name for each in config.stacks for name in each.passive]
        for name in dict.fromkeys([*config.patterns, *passive]):
            if name not in devices and not is_pattern(name):
                yield f"there is no device {name} yet"
    for name in filter(config.name_for, devices) if 6 in config.ip_versions else ():
        is_off = _sysctl(f"ipv6/conf/{name}/disable_ipv6") != "0"
        if is_off and config.stacks[-1].on(name).rip:
            yield f"IPv6 is off on {name}, so RIPng cannot run there"
    for route in (route for each in config.stacks for route in each.static):
        ways = (each for each in interfaces if route.network in ("", each.name))
        if (via := int(route.via)) and not any(each.prefix.holds(via) for each in ways):
            yield f"the static route to {route.to} waits until {route.via} is on a link"


def _sysctl(name: str) -> str | None:
    """A device whose MTU is too small for IPv6 has none of its sysctls."""
    try:
        return Path("/proc/sys/net", name).read_text().strip()
    except OSError:
        return None
