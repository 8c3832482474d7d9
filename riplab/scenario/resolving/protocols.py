"""What each protocol takes. A setting or an event that it would ignore is refused by name."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

from riplab.model.topology import Topology
from riplab.scenario.resolving.relations import with_relations
from riplab.scenario.resolving.settings_values import RELATIONS
from riplab.scenario.resolving.switches import KIND_SETTINGS
from riplab.scenario.syntax.places import FaultError
from riplab_router.settings import FAMILIES, MOST_NEIGHBOURS, Settings, SettingsError

# Past this an update needs IP fragments, which analysis does not join.
_MOST_TEXT_ROUTERS = 80

# `version` passes everywhere, so that a topology written for RIPv1 serves any protocol.
_COMMON = {"protocol", "implementation", "version", "update", "timeout", "jitter", "phase"}
_TEXT_ONLY = {"port", "keepalive"}
_NOT_IN_RIP = _TEXT_ONLY | {"max_age", "pace", "relations"}
_OF_BIRD = ("ospf", "babel")
_SETTINGS = {
    "text": _TEXT_ONLY
    | {"command", "split_horizon", "triggered_updates", "infinity", "neighbours"},
    "distance-table": KIND_SETTINGS | {"pace", "split_horizon", "infinity", "max_routes"},
    "path-vector": KIND_SETTINGS | {"pace", "relations", "max_routes"},
    "link-state": KIND_SETTINGS | {"pace", "paths", "max_age"},
    "ospf": {"paths"},
    "babel": set(),
}
_EVENTS = {"query": {"rip"}, "chat": {"text"}, "lose": {"rip", "text", *FAMILIES}}
_NOT_IN_TEXT = {
    **dict.fromkeys(("ping", "trace", "poll", "fetch"), "carries chat, not IP packets"),
    "cost": "counts hops",
}


def check_settings(settings: Settings, written: Mapping[str, Any], first: Settings) -> None:
    """`first` are the settings of the lab's first router."""
    for key in ("protocol", "port"):
        if getattr(settings, key) != getattr(first, key):
            message = f"all routers need the same {key}; set it under `defaults`"
            raise SettingsError(message, key)
    # Naming an implementation empties `command`, which nobody then wrote.
    _check_keys((key for key in written if key != "command" or settings.command), settings.protocol)
    speakers = ("bird",) if settings.protocol in _OF_BIRD else ("riplab", "command")
    if settings.protocol != "rip" and settings.implementation not in speakers:
        message = f"{settings.implementation} does not speak {settings.protocol} here"
        raise SettingsError(message, "implementation", "protocol")
    if settings.protocol == "text" and settings.split_horizon == "poison":
        message = "the text protocol has no way to poison a route; use simple or none"
        raise SettingsError(message, "split_horizon")


def check_change(keys: list[str], topology: Topology) -> None:
    if fixed := RELATIONS.intersection(keys):
        raise ValueError(f"{fixed.pop()} cannot change while the routers run")
    _check_keys(keys, topology.protocol)
    if topology.routes_to_routers and "neighbours" in keys:
        raise ValueError("the text protocol reads its neighbours only at the start")


def check_event(kind: str, topology: Topology) -> None:
    protocol = topology.protocol
    if protocol not in _EVENTS.get(kind, {protocol}):
        choices = " or ".join(f"`protocol: {each}`" for each in sorted(_EVENTS[kind]))
        raise ValueError(f"{kind} needs {choices}")
    if protocol == "text" and kind in _NOT_IN_TEXT:
        raise ValueError(f"there is no {kind} here, since the text protocol {_NOT_IN_TEXT[kind]}")


def completed(topology: Topology) -> dict[str, Settings]:
    """The routers' settings, with what their protocol must be told of the topology."""
    _check_costs(topology)
    if topology.protocol == "rip":
        return dict(topology.routers)
    if topology.routes_to_routers:
        _check_text_networks(topology)
        return {router: _with_neighbours(router, topology) for router in topology.routers}
    for router in topology.routers if topology.protocol in FAMILIES else ():
        own = topology.networks_of[router]
        if sum(len(each.members.keys() & topology.routers) for each in own) > MOST_NEIGHBOURS:
            message = f"{router} has more than {MOST_NEIGHBOURS} networks and neighbours"
            raise FaultError(message, "routers", router)
    return {name: replace(each, version=2) for name, each in with_relations(topology).items()}


def _check_costs(topology: Topology) -> None:
    """The textbooks put a node at distance 0 from itself, as a LAN that costs nothing does."""
    for name, network in topology.networks.items():
        is_stub = len(network.members.keys() & topology.routers) == 1
        if network.cost == 0 and not (is_stub and topology.protocol in FAMILIES):
            message = (
                "cost should be greater than or equal to 1; 0 is for a network with one router, "
                f"in the protocols {', '.join(FAMILIES)}"
            )
            raise FaultError(message, "networks", name, "cost")


def _check_keys(keys: Iterable[str], protocol: str) -> None:
    for key in keys:
        if key in _NOT_IN_RIP if protocol == "rip" else key not in _COMMON | _SETTINGS[protocol]:
            written = sorted(RELATIONS) if key == "relations" else [key]
            message = f"{' or '.join(written)} is no setting of the {protocol} protocol"
            raise SettingsError(message, *written, "protocol")


def _check_text_networks(topology: Topology) -> None:
    if len(topology.routers) > _MOST_TEXT_ROUTERS:
        raise FaultError(f"a text lab has at most {_MOST_TEXT_ROUTERS} routers", "routers")
    joined: set[tuple[str, str]] = set()
    for name, network in topology.networks.items():
        if network.divided_into:
            raise FaultError("a text lab has no switches", "networks", name)
        if network.cost != 1:
            raise FaultError("the text protocol counts hops, not costs", "networks", name, "cost")
        for pair in combinations(sorted(network.members.keys() & topology.routers), 2):
            if pair in joined:
                raise FaultError(
                    f"{' and '.join(pair)} share two networks, but the text protocol knows a "
                    "neighbour by one address",
                    *("networks", name),
                )
            joined.add(pair)


def _with_neighbours(router: str, topology: Topology) -> Settings:
    """Those that were listed or, failing that, every router on one of its networks."""
    settings, interfaces = topology.routers[router], {}
    listed = {topology.name_of(int(address)) for address in settings.neighbours}
    for network in topology.networks_of[router]:
        others = [each for each in network.members if each in topology.routers and each != router]
        chosen = [each for each in others if each in listed or not listed]
        interfaces[network.name] = {"neighbours": tuple(map(topology.first_address, chosen))}
    return replace(settings, interfaces=interfaces)
