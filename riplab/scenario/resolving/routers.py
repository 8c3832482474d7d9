"""Turns written settings into each router's own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from riplab.model.changes import merged
from riplab.model.events import STEP_S
from riplab.model.topology import Topology
from riplab.protocols import DEFAULT_PROTOCOL, PROTOCOLS
from riplab.scenario.resolving.implementations import check_implementation
from riplab.scenario.resolving.ip_versions import protocols_of
from riplab.scenario.resolving.switches import check_kinds
from riplab.scenario.schema.file import ScenarioFile
from riplab.scenario.schema.settings import check_keys
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.places import FaultError, Path
from riplab.scenario.syntax.resolvers import LabNames
from riplab_router.settings import Settings, SettingsError


def settings_of(written: Mapping[str, Any], **filled_in: Any) -> Settings:
    """Of the protocol that `written` names. Raises SettingsError."""
    protocol = PROTOCOLS[written.get("protocol", DEFAULT_PROTOCOL)]
    # Naming an implementation empties `command`, which nobody then wrote.
    check_keys((key for key in written if key != "command" or written[key]), protocol)
    settings = protocol.settings.of(**written, **filled_in)
    check_implementation(settings, written, protocol)
    return settings


def with_routers(file: ScenarioFile, topology: Topology) -> Topology:
    """The same topology, with its routers' settings."""
    stacks = [_stack_routers(file, each, topology) for each in topology.stacks]
    join = topology.descriptor.joined
    routers = {name: join([each.get(name) for each in stacks]) for name in file.routers}
    check_kinds(file, routers)
    return replace(topology, routers=routers)


def _stack_routers(
    file: ScenarioFile, topology: Topology, whole: Topology
) -> Mapping[str, Settings]:
    protocol = topology.descriptor
    round_s = STEP_S * any(event.rounds for event in file.events)
    stepping = {"manual": bool(round_s) or any(e.speak for e in file.events), "round_s": round_s}
    routers: dict[str, Settings] = {}
    for name in topology.routers:
        section = file.routers[name]
        with at("defaults"):
            values = file.defaults.values(LabNames(name, topology, True, whole))
        if section.config:  # the file says the rest
            values = {key: values[key] for key in values.keys() & {"protocol", "implementation"}}
        with at("routers", name):
            values = merged(values, section.values(LabNames(name, topology, False, whole)))
        if topology is not whole:
            values = _beside_another(values, protocol.settings.protocol, file, name)
        costs = {network.name: network.cost for network in topology.networks_of[name]}
        costs |= values.pop("costs", {})
        try:
            address = topology.first_address(name)
            routers[name] = settings_of(values, costs=costs, address=address, **stepping)
            for key in ("port", "formats"):
                first = next(iter(routers.values()))
                if getattr(routers[name], key, None) != getattr(first, key, None):
                    message = f"all routers need the same {key}; set it under `defaults`"
                    raise SettingsError(message, key)
        except SettingsError as error:
            raise FaultError(f"{name}: {error}", *_where(file, name, *error.keys)) from None
    wire_infinity = max((settings.infinity for settings in routers.values()), default=0)
    routers = {name: replace(each, wire_infinity=wire_infinity) for name, each in routers.items()}
    for name in filter(topology.is_hidden, topology.networks):
        if routers[name].kind != "linux":
            message = "the routers of a graph are of the kind linux; write it with `networks`"
            raise FaultError(message, *_where(file, name, "kind"))
        routers[name] = protocol.on_graph(routers[name], topology.networks[name])
    topology = replace(topology, routers=routers)
    _check_costs(topology)
    return protocol.completed(topology)


def _beside_another(
    values: dict[str, Any], protocol: str, file: ScenarioFile, router: str
) -> dict[str, Any]:
    """A router that runs only the other protocol still has its connected and static routes."""
    if values.get("command"):
        message = f"{router}: a command is told of one protocol, so its lab cannot have two"
        raise FaultError(message, *_where(file, router, "command"))
    if protocol not in protocols_of(file, router):
        idle = {name: {"rip": False} for name in values.get("interfaces", ())}
        values = merged(values, {"rip": False, "interfaces": idle})
    return values | {"protocol": protocol}


def _check_costs(topology: Topology) -> None:
    protocol = topology.descriptor
    for router, settings in topology.routers.items():
        for name, cost in settings.costs.items():
            if cost >= settings.infinity and cost != topology.networks[name].cost:
                message = f"a cost of {cost} is not below {router}'s infinity ({settings.infinity})"
                raise FaultError(message, "routers", router, "interfaces", name, "cost")
    for name, network in topology.networks.items():
        routers = [each for each in network.members if each in topology.routers]
        with at("networks", name, "cost"):
            for router in routers:
                if network.cost >= (infinity := topology.routers[router].infinity):
                    raise ValueError(
                        f"{name} costs {network.cost}, which is not below "
                        f"{router}'s infinity ({infinity})"
                        + "; raise `infinity` under `defaults`"
                        * topology.is_graph
                    )
            if network.cost == 0 and not (len(routers) == 1 and protocol.has_free_stubs):
                allowing = ", ".join(key for key, each in PROTOCOLS.items() if each.has_free_stubs)
                raise ValueError(
                    "cost should be greater than or equal to 1; 0 is for a network with one "
                    f"router, in the protocols {allowing}"
                )
            if network.cost != 1 and protocol.counts_hops:
                raise ValueError(f"{protocol.title} counts hops, not costs")


def _where(file: ScenarioFile, router: str, *keys: str) -> Path:
    for key in keys:
        if key in file.routers[router].model_fields_set:
            return ("routers", router, key)
        if key in file.defaults.model_fields_set:
            return ("defaults", key)
    return ("routers", router)
