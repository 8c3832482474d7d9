"""The settings that describe the files which a scenario gives the real FRR."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from riplab.errors import BadInputError
from riplab.model.addresses import IPInterface
from riplab.scenario.builder import document_of
from riplab.scenario.importers.draft import Draft
from riplab.scenario.importers.router_configs.config import EVERYWHERE, RouterConfig, StaticRoute
from riplab.scenario.importers.router_configs.frr import read_frr_router
from riplab.scenario.importers.router_configs.frr_ipv6_translation import frr_translator
from riplab.scenario.own_files.description import Description, Router
from riplab.scenario.own_files.frr import RIP_DAEMONS, FrrFiles
from riplab.scenario.own_files.lines import home_of, name_of

_CHANGES_METRICS = re.compile(r"\s*(off|set\s+me)")  # offset-list and set metric


def describe(paths: Sequence[str], router: Router) -> Description:
    files, version = FrrFiles(paths, router.ip_versions), router.ip_version
    if not files.applied:
        daemons = " or ".join(RIP_DAEMONS[each] for each in router.ip_versions)
        raise BadInputError(f"{name_of(paths[0])} is no file for zebra, staticd or {daemons}")
    used = [Path(each) for each in paths if each not in files.unused]
    config = read_frr_router(used, version)
    draft = Draft(config.place, root=home_of(paths[0]), version=version)
    for other in RIP_DAEMONS.keys() - router.ip_versions:
        if rip := read_frr_router(used, other).rip:
            why = f"{RIP_DAEMONS[other]} is not run, since {router.name} has no IPv{other} here."
            draft.omit(rip.place, f"router {RIP_DAEMONS[other].removesuffix('d')}", why)
    found = Description({})
    for name, place in _named_devices(config):
        if name not in (*router.devices, "lo", EVERYWHERE):
            found.absent_devices.setdefault(name, draft.shown(place))
    _give_addresses(config, router, draft)
    by_network = {each.network: name for name, each in router.devices.items()}
    config.static += (
        StaticRoute(config.place, to, via if int(via) else None, device, 0, source="kernel")
        for to, via, device in ((e.to, e.via, by_network.get(e.network, "")) for e in router.routes)
    )
    for name, member in frr_translator(config, draft).add_router(router.name).items():
        network = router.devices[name].network
        draft.add_network(network, config.place, {router.name: member})
        found.shut_down += [network] * member.is_down
    document = document_of(draft.scenario())
    found.settings, found.notes = document["routers"][router.name], document["notes"]
    found.left_out = document.get("left_out", [])
    if not found.left_out:
        found.settings["described"] = "all"
    elif not any(_CHANGES_METRICS.match(each.text) for each in files.lines):
        found.settings["described"] = "metrics"
    found.left_out += (f"{name_of(path)}: {why}" for path, why in files.unused.items())
    for device in router.devices.values():  # the file's costs are its offsets
        found.settings.setdefault("interfaces", {}).setdefault(device.network, {})["cost"] = 1
    return found


def _named_devices(config: RouterConfig) -> Iterator[tuple[str, str]]:
    """Each with a place where it is named."""
    yield from ((name, each.place) for name, each in config.interfaces.items())
    yield from ((each.device, each.place) for each in config.static)
    if rip := config.rip:
        yield from ((name, place) for name, place in rip.networks.items() if isinstance(name, str))
        yield from ((name, rip.place) for name in rip.passive)
        yield from ((name, each.place) for (_, name, _), each in rip.filters.items())
        yield from ((name, rip.place) for _, name in rip.offsets)


def _give_addresses(config: RouterConfig, router: Router, draft: Draft) -> None:
    """The scenario's, which are the ones that the lab knows the router by."""
    for name in (*router.devices, *config.interfaces):
        interface = config.interface(name, config.place)
        own: Sequence[IPInterface] = (
            router.devices[name].addresses if name in router.devices else ()
        )
        for each in interface.addresses if own or name == "lo" else ():
            if each not in own and not each.is_loopback:
                why = "FRR adds it, but riplab knows only the addresses under `networks`."
                draft.omit(interface.place, f"{draft.ip} address {each}", why)
        interface.addresses = list(own)
        interface.ipv6.is_enabled = bool(own) and router.ip_version == 6
