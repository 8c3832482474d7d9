"""Turns written settings into each router's own."""

import re
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv4Network
from typing import Any

from riplab.model.changes import merged
from riplab.model.topology import Topology
from riplab.scenario.resolving import protocols
from riplab.scenario.resolving.implementations import check_settings
from riplab.scenario.resolving.settings_values import written_values
from riplab.scenario.resolving.switches import check_kinds
from riplab.scenario.schema.file import ScenarioFile
from riplab.scenario.schema.settings import SettingsSection
from riplab.scenario.syntax.names import at, find, find_neighbour, find_prefix
from riplab.scenario.syntax.places import FaultError, Path
from riplab_router.settings import Settings, SettingsError


@dataclass(frozen=True)
class _InLab:
    router: str
    topology: Topology
    shared: bool

    def prefix(self, text: str) -> IPv4Network:
        return find_prefix(text, self.topology.networks)

    def neighbour(self, text: str) -> IPv4Address:
        return find_neighbour(text, self.router, self.topology)

    def interface(self, text: str) -> str | None:
        name = find("network", text, self.topology.networks)
        own = [network.name for network in self.topology.networks_of[self.router]]
        if name not in own and not self.shared:
            raise ValueError(f"{self.router} is not on {name}; it is on {', '.join(own)}")
        return name if name in own else None

    def moment(self, text: str) -> float:
        if not re.fullmatch(r"\d{1,6}(\.\d+)?", text):
            raise ValueError(f"in a lab, a key's times are seconds from the start, not {text!r}")
        return float(text)


def written_settings(
    section: SettingsSection, router: str, topology: Topology, *, shared: bool
) -> dict[str, Any]:
    """The values that `section` gives. A `shared` one may name networks of other routers."""
    return written_values(section, _InLab(router, topology, shared))


def router_settings(file: ScenarioFile, topology: Topology) -> dict[str, Settings]:
    manual = any(event.speak for event in file.events)
    routers = {}
    for name, section in file.routers.items():
        with at("defaults"):
            values = written_settings(file.defaults, name, topology, shared=True)
        with at("routers", name):
            values = merged(values, written_settings(section, name, topology, shared=False))
        costs = {network.name: network.cost for network in topology.networks_of[name]}
        try:
            address = topology.first_address(name)
            routers[name] = Settings.of(**values, costs=costs, manual=manual, address=address)
            protocols.check_settings(routers[name], values, next(iter(routers.values())))
            check_settings(routers[name], values)
        except SettingsError as error:
            raise FaultError(f"{name}: {error}", *_where(file, name, *error.keys)) from None
    wire_infinity = max((settings.infinity for settings in routers.values()), default=0)
    routers = {name: replace(each, wire_infinity=wire_infinity) for name, each in routers.items()}
    _check_costs(routers, topology)
    check_kinds(file, routers)
    return protocols.completed(replace(topology, routers=routers))


def _check_costs(routers: dict[str, Settings], topology: Topology) -> None:
    for network in topology.networks.values():
        for name in (each for each in network.members if each in routers):
            settings = routers[name]
            if network.cost >= settings.infinity:
                raise FaultError(
                    f"{network.name} costs {network.cost}, which is not below "
                    f"{name}'s infinity ({settings.infinity})",
                    *("networks", network.name, "cost"),
                )


def _where(file: ScenarioFile, router: str, *keys: str) -> Path:
    for key in keys:
        if key in file.routers[router].model_fields_set:
            return ("routers", router, key)
        if key in file.defaults.model_fields_set:
            return ("defaults", key)
    return ("routers", router)
