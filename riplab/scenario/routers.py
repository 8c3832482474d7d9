"""Turns written settings into each router's own."""

from dataclasses import replace
from typing import Any

from riplab.model.topology import Topology
from riplab.scenario.names import at, find, find_neighbour, find_prefix
from riplab.scenario.places import FaultError, Path
from riplab.scenario.schema import ScenarioFile, SettingsSection
from riplab_router.settings import Settings, SettingsError, StaticRoute


def written_settings(
    section: SettingsSection, router: str, topology: Topology, *, shared: bool
) -> dict[str, Any]:
    """The values that `section` gives. A `shared` one may name networks of other routers."""
    keys = section.model_fields_set - {"router", "implementation"}
    values = {key: getattr(section, key) for key in keys}
    if "passive" in keys:
        own = [network.name for network in topology.networks_of[router]]
        with at("passive"):
            names = [find("network", name, topology.networks) for name in section.passive]
            if not shared and (foreign := [name for name in names if name not in own]):
                raise ValueError(f"{router} is not on {foreign[0]}; it is on {', '.join(own)}")
        values["passive"] = tuple(name for name in names if name in own)
    if "static" in keys:
        values["static"] = _static_routes(section, router, topology)
    return values


def _static_routes(
    section: SettingsSection, router: str, topology: Topology
) -> tuple[StaticRoute, ...]:
    routes = {}
    for index, route in enumerate(section.static):
        with at("static", index, "to"):
            to = find_prefix(route.to, topology.networks)
            if to in routes:
                raise ValueError(f"{router} has two static routes to {to}")
        with at("static", index, "via"):
            via = find_neighbour(route.via, router, topology)
        routes[to] = StaticRoute(to, via, route.metric, route.split_horizon)
    return tuple(routes.values())


def router_settings(file: ScenarioFile, topology: Topology) -> dict[str, Settings]:
    manual = any(event.speak for event in file.events)
    routers = {}
    for name, section in file.routers.items():
        with at("defaults"):
            values = written_settings(file.defaults, name, topology, shared=True)
        with at("routers", name):
            values |= written_settings(section, name, topology, shared=False)
        if "jitter" not in values and values.get("update", Settings.update) <= Settings.jitter:
            values["jitter"] = values["update"] * Settings.jitter / Settings.update
        costs = {network.name: network.cost for network in topology.networks_of[name]}
        try:
            routers[name] = Settings(**values, costs=costs, manual=manual)
        except SettingsError as error:
            raise FaultError(f"{name}: {error}", *_where(file, name, *error.keys)) from None
    wire_infinity = max(settings.infinity for settings in routers.values())
    routers = {name: replace(each, wire_infinity=wire_infinity) for name, each in routers.items()}
    _check_against_networks(file, routers, topology)
    return routers


def _check_against_networks(
    file: ScenarioFile, routers: dict[str, Settings], topology: Topology
) -> None:
    for network in topology.networks.values():
        members = [name for name in network.members if name in routers]
        speakers = [name for name in members if network.name not in routers[name].passive]
        slowest = max(speakers, key=lambda name: routers[name].longest_silence, default=None)
        for name in members:
            settings = routers[name]
            if network.cost >= settings.infinity:
                raise FaultError(
                    f"{network.name} costs {network.cost}, which is not below "
                    f"{name}'s infinity ({settings.infinity})",
                    *("networks", network.name, "cost"),
                )
            if slowest and settings.timeout <= routers[slowest].longest_silence:
                raise FaultError(
                    f"{name}'s timeout ({settings.timeout:g} s) must be longer than the time "
                    f"between {slowest}'s updates ({routers[slowest].longest_silence:g} s)",
                    *_where(file, name, "timeout"),
                )


def _where(file: ScenarioFile, router: str, *keys: str) -> Path:
    for key in keys:
        if key in file.routers[router].model_fields_set:
            return ("routers", router, key)
        if key in file.defaults.model_fields_set:
            return ("defaults", key)
    return ("routers", router)
