"""Signs that commands in notes were given to the wrong router. Each is named beside the verdict."""

from riplab.model.addresses import IPNetwork
from riplab.scenario.importers.router_configs.config import RouterConfig
from riplab.scenario.importers.router_configs.ios_devices import STATEMENTS, WHOSE, Device
from riplab.scenario.importers.subnets import Subnets

_IF_ANOTHERS = "If it is another router's, put a `hostname` line before it."


def name_doubts(devices: list[Device]) -> None:
    by_file: dict[str, list[Device]] = {}
    for device in devices:
        if any(not name.startswith("Vlan") for name, _ in device.addresses):
            by_file.setdefault(device.label, []).append(device)
    for device in devices:
        # A saved configuration, or a prompt with a name in it, leaves no doubt whose a line is.
        unsure = {
            line.place
            for passage in device.passages
            for line in passage.lines
            if not passage.is_saved and not line.is_named
        }
        others = [each for each in by_file.get(device.label, ()) if each is not device]
        _check_readdressing(device, unsure, others)
        _check_shared_subnets(device, unsure)
        _check_serial_lines(device, unsure)
        _check_networks(device, unsure)
        if others:
            _check_sequels(device, others)
            for index in range(len(device.configs)):
                _check_lone_speaker(
                    device.configs[index], unsure, [e.configs[index] for e in others]
                )


def _check_readdressing(device: Device, unsure: set[str], others: list[Device]) -> None:
    changes = device.readers[0].readdressed
    places = [place for place in changes if place in unsure]
    # At a router's own prompt, it is someone mending a slip, unless the routing came first.
    late = [place for place, has_routing in changes.items() if has_routing]
    if not places and (len(late) > 1 or others or not device.name):
        places = late
    if places:
        device.omit(places[0], "ip address", f"It replaces an address. {_IF_ANOTHERS}")


def _check_shared_subnets(device: Device, unsure: set[str]) -> None:
    """A further IPv6 address replaces none, so two routers taken for one show in this way."""
    for config in device.configs[1:]:
        seen: set[IPNetwork] = set()
        for interface in config.interfaces.values():
            for address in interface.addresses:
                if address.network in seen and interface.place in unsure:
                    why = f"Its router has two addresses in {address.network}. {_IF_ANOTHERS}"
                    config.omit(interface.place, "ipv6 address", why)
                seen.add(address.network)


def _check_serial_lines(device: Device, unsure: set[str]) -> None:
    """IOS lets these share a subnet, and refuses it on other interfaces."""
    first: dict[IPNetwork, str] = {}
    for (name, version), address in device.addresses.items():
        config = device.configs[version == 6]
        interface = config.interfaces[name]
        if interface.medium != "serial":
            continue
        if first.setdefault(address.network, name) != name and interface.place in unsure:
            why = f"{first[address.network]} is in this subnet too. {_IF_ANOTHERS}"
            config.omit(interface.place, "ip address" if version == 4 else "ipv6 address", why)


def _check_networks(device: Device, unsure: set[str]) -> None:
    if not device.config.rip or not device.addresses:
        return
    written = device.config.rip.networks
    networks = Subnets((each, each) for each in written if not isinstance(each, str))
    own = [each.ip for one in device.config.interfaces.values() for each in one.addresses]
    # `network` also announces a static route that names only an interface.
    own += [route.to.network_address for route in device.config.static if not route.via]
    used = {network for address in own for network in networks.around(address)}
    for network, place in written.items():
        if not isinstance(network, str) and network not in used and place in unsure:
            why = f"It matches no interface of {device.config.hostname or 'its router'}."
            statement = f"network {network.network_address}"
            device.config.omit(place, statement, f"{why} {_IF_ANOTHERS}")
            return


def _check_sequels(device: Device, others: list[Device]) -> None:
    """What follows the last router's commands may be for all, unless each has as much after it."""
    usual = max(device.enclosed, *(len(each.sequels) for each in others))
    if sequel := next((each for each in device.sequels[usual:] if not each.fits), None):
        device.omit(sequel.place, sequel.statement, WHOSE)


def _check_lone_speaker(config: RouterConfig, unsure: set[str], others: list[RouterConfig]) -> None:
    rip = config.rip
    if not rip or rip.place not in unsure or any(each.rip for each in others):
        return
    is_told = any(each.why == WHOSE for each in config.omissions.values())
    if not is_told and not all(each.static for each in others):
        why = "No other router in this file runs RIP. If it is for them too, repeat it for each."
        config.omit(rip.place, STATEMENTS[config.version][0], why)
