"""Reads IOS configurations, and decides what they leave unsaid."""

import re
from collections.abc import Iterable

from riplab.scenario.importers.router_configs.config import RouterConfig
from riplab.scenario.importers.router_configs.ios_devices import Device, find_devices
from riplab.scenario.importers.router_configs.ios_doubts import name_doubts
from riplab.scenario.importers.router_configs.ios_interfaces import is_physical
from riplab.scenario.importers.router_configs.ios_session import Passage, own_name, split_passages

_IP_ROUTING = re.compile(r"(?i)\s*ip +routi")


def read_ios(text: str, label: str, version: int) -> list[RouterConfig]:
    """One for each device in a text that a router loads as it starts."""
    passages = split_passages(text, label)
    for passage in passages:
        passage.is_saved = True
    return [configs[-1] for configs in read_passages(passages, with_ipv6=version == 6)]


def read_passages(passages: Iterable[Passage], with_ipv6: bool) -> list[list[RouterConfig]]:
    """For each device, what it says of IPv4, and perhaps of IPv6."""
    devices = find_devices(passages, with_ipv6)
    is_anything_brought_up = any(_brings_up(each.config) for each in devices if _is_typed(each))
    for device in devices:
        for config in device.configs:
            config.hostname = own_name(config.hostname) or device.name or device.heading
            _decide_role(device, config)
            _decide_states(device, config, is_anything_brought_up)
    name_doubts(devices)
    return [device.configs for device in devices]


def _decide_role(device: Device, config: RouterConfig) -> None:
    """A switch routes only if it is told to."""
    addressed = [each for each in config.interfaces.values() if each.addresses]
    config.is_switch = any(
        each.layer2 or (each.name.startswith("Vlan") and each.addresses)
        for each in config.interfaces.values()
    ) and all(each.layer2 or not ("." in each.name or is_physical(each)) for each in addressed)
    is_told = any(_IP_ROUTING.match(line.text) for each in device.passages for line in each.lines)
    if not config.is_switch or not config.is_routing or is_told or config.version == 6:
        return
    if config.rip or config.static:
        config.notes.append(("Taken to route, as some switches do without `ip routing`", ""))
    else:
        config.is_routing = False


def _is_typed(device: Device) -> bool:
    return not any(each.is_saved for each in device.passages)


def _brings_up(config: RouterConfig) -> bool:
    return any(each.is_shutdown is False for each in config.interfaces.values())


def _decide_states(device: Device, config: RouterConfig, is_anything_brought_up: bool) -> None:
    """A new router's ports are shut down, and a saved configuration names those that still are."""
    is_script = _brings_up(config) or (
        is_anything_brought_up and any(each.is_typed for each in device.passages)
    )
    for interface in list(config.interfaces.values()):
        if "." in interface.name:
            parent = config.interface(interface.name.partition(".")[0], interface.place)
            if parent.is_shutdown is None and not _is_typed(device):
                parent.is_shutdown = False
    used = {name.partition(".")[0] for name, each in config.interfaces.items() if each.is_used}
    for interface in config.interfaces.values():
        if interface.is_shutdown is not None:
            continue
        starts_down = is_physical(interface) and not config.is_switch and not interface.layer2
        interface.is_shutdown = starts_down and is_script
        if starts_down and interface.name in used and is_script:
            config.notes.append(("Down for want of `no shutdown`", interface.name))
        elif starts_down and interface.name in used:
            heading = "Interfaces are taken to be up, though nothing says `no shutdown`, on"
            config.notes.append((heading, ""))
