"""Turns a written event into one that names real ports and addresses."""

from dataclasses import replace
from typing import Any

from riplab.model import events as model
from riplab.model.state import NetworkState
from riplab.scenario.resolving import protocols
from riplab.scenario.resolving.implementations import check_event
from riplab.scenario.resolving.probes import Common, resolve_probe
from riplab.scenario.resolving.routers import written_settings
from riplab.scenario.resolving.switches import KIND_SETTINGS
from riplab.scenario.resolving.warnings import event_warning
from riplab.scenario.schema import file as schema
from riplab.scenario.syntax.names import at, find, find_network, find_port, find_ports
from riplab.scenario.syntax.sections import Section, as_document


def resolve_event(section: schema.EventSection, state: NetworkState) -> model.Event:
    """Check an event against the state that it meets, and move that state on."""
    (kind,) = section.kinds
    common = Common(document=as_document(section), after=section.after)
    with at(kind):
        protocols.check_event(kind, state.topology)
        event = _resolve(kind, getattr(section, kind), state, common)
        check_event(event, state)
        before = state.copy()
        state.apply(event)
    return replace(event, warning=event_warning(event, before, state))


def _resolve(kind: Any, written: Any, state: NetworkState, common: Common) -> model.Event:
    topology = state.topology
    match written:
        case schema.LoseSection():
            port = find_port(written.source, topology)
            find("router", port.node, topology.routers)
            text, plug = f"lose {port}", topology.plugs(port)[0]
            return model.Lose(
                text=text, port=plug, updates=written.updates, skip=written.skip, **common
            )
        case schema.CostSection():
            return _cost(written, state, common)
        case schema.SetSection():
            return _reconfigure(written, state, common)
        case Section():
            return resolve_probe(written, state, common)
        case list():
            return _speak(written, state, common)
    if kind in ("stop", "start"):
        router = find("router", written, {**topology.routers, **topology.switches})
        if (router in state.stopped) == (kind == "stop"):
            raise ValueError(f"{router} is already {'stopped' if kind == 'stop' else 'running'}")
        return model.Power(text=f"{kind} {router}", router=router, on=kind == "start", **common)
    name, ports = find_ports(written, topology)
    return model.LinkChange(text=f"{kind} {name}", kind=kind, ports=ports, **common)


def _cost(written: schema.CostSection, state: NetworkState, common: Common) -> model.Cost:
    network = find_network(written.network, state.topology, state.topology.networks)
    for member in state.topology.networks[network].members:
        if member in state.settings and written.to >= state.settings[member].infinity:
            raise ValueError(f"a cost of {written.to} is not below {member}'s infinity")
    return model.Cost(text=f"cost {network} {written.to}", network=network, to=written.to, **common)


def _reconfigure(
    written: schema.SetSection, state: NetworkState, common: Common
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
    if fixed := {"protocol", "command", "port", *KIND_SETTINGS}.intersection(keys):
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


def _speak(written: list[str], state: NetworkState, common: Common) -> model.Speak:
    everyone = written == ["all"] and "all" not in state.settings
    running = [router for router in state.settings if router not in state.stopped]
    routers = running if everyone else [find("running router", name, running) for name in written]
    return model.Speak(text=f"speak {' '.join(routers)}", routers=tuple(routers), **common)
