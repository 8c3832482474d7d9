"""Turns a written event into one that names real ports and addresses."""

from ipaddress import IPv4Address
from typing import Any, TypedDict

from riplab.model import events as model
from riplab.model.state import NetworkState
from riplab.model.topology import Topology
from riplab.scenario import protocols, schema
from riplab.scenario.implementations import check_event
from riplab.scenario.names import at, find, find_address, find_port, find_ports, find_prefix
from riplab.scenario.routers import written_settings
from riplab.scenario.sections import as_document


class _Common(TypedDict):
    document: dict[str, Any]
    after: float | None


def resolve_event(section: schema.EventSection, state: NetworkState) -> model.Event:
    """Check an event against the state that it meets, and move that state on."""
    (kind,) = section.kinds
    common = _Common(document=as_document(section), after=section.after)
    with at(kind):
        protocols.check_event(kind, state.topology)
        event = _resolve(kind, getattr(section, kind), state, common)
        check_event(event, state)
        state.apply(event)
    return event


def _resolve(kind: Any, written: Any, state: NetworkState, common: _Common) -> model.Event:
    topology = state.topology
    match written:
        case schema.LoseSection():
            port = find_port(written.source, topology)
            find("router", port.node, topology.routers)
            return model.Lose(
                text=f"lose {port}", port=port, updates=written.updates, skip=written.skip, **common
            )
        case schema.CostSection():
            return _cost(written, state, common)
        case schema.SetSection():
            return _reconfigure(written, state, common)
        case schema.PingSection():
            source, target = _probe_ends(written.source, written.to, topology)
            text = f"ping {source} {written.to}"
            return model.Ping(
                text=text, source=source, target=target, every=written.every, **common
            )
        case schema.QuerySection():
            return _query(written, topology, common)
        case schema.ChatSection():
            return _chat(written, state, common)
        case list():
            return _speak(written, state, common)
    if kind in ("stop", "start"):
        router = find("router", written, topology.routers)
        if (router in state.stopped) == (kind == "stop"):
            raise ValueError(f"{router} is already {'stopped' if kind == 'stop' else 'running'}")
        return model.Power(text=f"{kind} {router}", router=router, on=kind == "start", **common)
    name, ports = find_ports(written, topology)
    return model.LinkChange(text=f"{kind} {name}", kind=kind, ports=ports, **common)


def _cost(written: schema.CostSection, state: NetworkState, common: _Common) -> model.Cost:
    network = find("network", written.network, state.topology.networks)
    for member in state.topology.networks[network].members:
        if member in state.settings and written.to >= state.settings[member].infinity:
            raise ValueError(f"a cost of {written.to} is not below {member}'s infinity")
    return model.Cost(text=f"cost {network} {written.to}", network=network, to=written.to, **common)


def _reconfigure(
    written: schema.SetSection, state: NetworkState, common: _Common
) -> model.Reconfigure:
    topology = state.topology
    keys = sorted(written.model_fields_set - {"router"})
    if not keys:
        raise ValueError("name a setting, as in `set: {router: r1, hold_down: 60}`")
    links = [written, *written.interfaces.values()]
    if any(link.password or link.keys for link in links):
        raise ValueError("keys cannot be set by an event; give them `from` and `until` times")
    if "infinity" in keys or written.implementation != "riplab":
        raise ValueError("infinity and implementation cannot change while the routers run")
    if fixed := {"protocol", "command", "port"}.intersection(keys):
        raise ValueError(f"{fixed.pop()} cannot change while the routers run")
    protocols.check_change(keys, topology)
    one = find("router", written.router, topology.routers) if written.router else None
    changes = {
        router: written_settings(written, router, topology, shared=one is None)
        for router in ([one] if one else topology.routers)
    }
    told = [_as_text(key, getattr(written, key)) for key in keys]
    text = " ".join(["set", *filter(None, [one]), *told])
    return model.Reconfigure(text=text, changes=changes, **common)


def _as_text(key: str, value: object) -> str:
    if not isinstance(value, str | float | int | None):
        return key
    return f"{key}={value:g}" if isinstance(value, float) else f"{key}={str(value).lower()}"


def _probe_ends(source: str, to: str | None, topology: Topology) -> tuple[str, IPv4Address]:
    with at("from"):
        node = find("node", source, topology.networks_of)
    with at("to"):
        target = find_address(to, topology) if to else topology.hosts.get(node)
        if target is None:
            raise ValueError(f"{node} has no gateway, so say which router to ask with `to`")
        if topology.node_at.get(int(target)) == node:
            raise ValueError(f"{to} is {node} itself, so no packet would cross a network")
    return node, target


def _query(written: schema.QuerySection, topology: Topology, common: _Common) -> model.Query:
    source, target = _probe_ends(written.source, written.to, topology)
    with at("routes"):
        prefixes = tuple(find_prefix(route, topology.networks) for route in written.routes)
    text = f"query {source} {topology.name_of(int(target))}"
    return model.Query(text=text, source=source, target=target, prefixes=prefixes, **common)


def _chat(written: schema.ChatSection, state: NetworkState, common: _Common) -> model.Chat:
    running = [router for router in state.settings if router not in state.stopped]
    source, to = find("running router", written.source, running), written.to
    _, target = _probe_ends(source, find("router", to, state.settings), state.topology)
    text = f"chat {source} {to}"
    return model.Chat(text=text, source=source, target=target, words=written.text, **common)


def _speak(written: list[str], state: NetworkState, common: _Common) -> model.Speak:
    everyone = written == ["all"] and "all" not in state.settings
    running = [router for router in state.settings if router not in state.stopped]
    routers = running if everyone else [find("running router", name, running) for name in written]
    return model.Speak(text=f"speak {' '.join(routers)}", routers=tuple(routers), **common)
