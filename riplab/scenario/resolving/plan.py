"""From a document shaped like a scenario file to a plan. Raises FaultError."""

import math
from dataclasses import replace
from typing import Any

from riplab.events import Rounds, Speak
from riplab.model.claims import MEASURES, ROUND_FIGURES, SERVICE_MEASURES, Claim
from riplab.model.events import Event
from riplab.model.plan import Plan
from riplab.model.slips import slips
from riplab.model.state import NetworkState
from riplab.model.timers import timer_warnings
from riplab.model.topology import Network, Topology
from riplab.protocols import PROTOCOLS
from riplab.scenario.resolving.addressing import check_addresses
from riplab.scenario.resolving.events import resolve_event
from riplab.scenario.resolving.graph import with_own_networks
from riplab.scenario.resolving.hosts import with_hosts
from riplab.scenario.resolving.ip_versions import check_ipv6, protocol_of, unused_addresses
from riplab.scenario.resolving.routers import with_routers
from riplab.scenario.resolving.secrets import replace_secrets, shorten_commands
from riplab.scenario.resolving.segments import check_segments, divided_networks
from riplab.scenario.resolving.services import with_services
from riplab.scenario.resolving.switches import station_settings, switch_settings
from riplab.scenario.schema.file import ClaimSection, ScenarioFile
from riplab.scenario.syntax.names import at, find, find_destination
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.sections import as_document, read_section
from riplab_router.settings import Settings

_OF_ONE_ROUND = ("route", "metric", "table", "distances", "paths", "offers")


def resolve(document: Any) -> Plan:
    file = with_own_networks(read_section(ScenarioFile, document))
    topology = _topology(file)
    state = NetworkState(topology)
    stored_notes = [*file.notes, *unused_addresses(file, topology)]
    events, claims, notes = [], [], (*stored_notes, *slips(state), *timer_warnings(state))
    for index, event in enumerate(file.events):
        with at("events", index):
            events.append(resolve_event(event, state))
    notes += tuple(note for each in topology.services for note in each.notes(events))
    for index, claim in enumerate(file.expect):
        with at("expect", index):
            if _is_for_this_lab(claim, topology):
                claims.append(_claim(claim, topology, events))
    written_out = as_document(file)
    written_out |= {"notes": stored_notes} if stored_notes else {}
    replace_secrets(written_out)
    shorten_commands(written_out)
    for name, network in topology.networks.items():
        has = file.networks[name]
        versions = [e.ip_version for e in topology.stacks if getattr(has, f"ipv{e.ip_version}")]
        members = {member: _written_member(network, member, versions) for member in network.members}
        prefix = list(map(str, network.prefixes)) if network.second_prefix else str(network.prefix)
        written_out["networks"][name] |= {"prefix": prefix, "members": members}
        if network.divided_into:
            star = {each.name: {"members": each.members} for each in network.divided_into}
            written_out["networks"][name].setdefault("segments", star)
    return Plan(
        topology,
        tuple(events),
        tuple(claims),
        file.limit,
        file.description or "",
        notes,
        written_out,
        left_out=tuple(file.left_out),
        seed=file.seed,
        positions={name: complex(*point) for name, point in file.positions.items()},
    )


def _written_member(network: Network, member: str, ip_versions: list[int]) -> Any:
    own = network.irregular.get(member) or (network.members[member],)
    address = str(own[0]) if len(own) == 1 else list(map(str, own))
    details = {"device": network.devices.get(member), "shutdown": member in network.shut_down}
    details = {key: value for key, value in details.items() if value}
    details |= {f"ipv{v}": False for v in ip_versions if all(each.version != v for each in own)}
    return {"address": address, **details} if details else address


def _topology(file: ScenarioFile) -> Topology:
    if not file.routers and not file.switches:
        lack = "empty" if "routers" in file.model_fields_set else "missing"
        raise FaultError(f"`routers` is {lack}", "routers")
    sections: dict[str, tuple[str, str]] = {}
    for section, kind in (("routers", "router"), ("hosts", "host"), ("switches", "switch")):
        for node in getattr(file, section):
            if node in sections:
                raise FaultError(
                    f"{node} is both a {sections[node][1]} and a {kind}", section, node
                )
            sections[node] = (section, kind)
    routers, networks = dict.fromkeys(file.routers, Settings()), divided_networks(file)
    frame_nodes = (switch_settings(file, networks), station_settings(file))
    bare = Topology(routers, dict.fromkeys(file.hosts), networks, *frame_nodes)
    bare = replace(bare, is_graph=bool(file.graph), descriptor=protocol_of(file))
    for node, its_segments in bare.segments_of.items():
        if not its_segments:
            raise FaultError(f"{node} is not a member of any network", sections[node][0], node)
    topology = with_routers(file, with_hosts(file, bare))
    check_segments(topology)
    check_ipv6(topology)
    check_addresses(topology)
    return with_services(file, topology)


def _check_step(section: ClaimSection, measure: str, events: list[Event], phase: int) -> None:
    steps = [0.0]  # the most that each phase can have
    for event in events:
        steps += [0] * event.opens_phase
        steps[-1] += (event.count or math.inf) if isinstance(event, Rounds) else 0
        steps[-1] += isinstance(event, Speak)
    if section.step and section.step > sum(steps):
        raise FaultError(f"there is no step {section.step}: each `speak` event is one", "step")
    if (measure in ROUND_FIGURES or section.round is not None) and not steps[phase]:
        raise ValueError(f"phase {phase} has no rounds; add a `rounds` event")
    if section.round is None:
        return
    if section.step:
        raise FaultError("give `step` or `round`, not both", "round")
    if measure not in _OF_ONE_ROUND:
        raise FaultError(f"`round` goes with {', '.join(_OF_ONE_ROUND)}", "round")
    if section.round > steps[phase]:
        raise FaultError(f"phase {phase} has only {steps[phase]:g} rounds", "round")


def _is_for_this_lab(claim: ClaimSection, topology: Topology) -> bool:
    with at("protocol"):
        wanted = claim.protocol and find("protocol", claim.protocol, PROTOCOLS)
    return not wanted or any(each.protocol == wanted for each in topology.stacks)


def _claim(section: ClaimSection, topology: Topology, events: list[Event]) -> Claim:
    with at("measure"):
        owners = {name: each for each in PROTOCOLS.values() for name in each.measures}
        measure = find("measure", section.measure, {**MEASURES, **owners})
        if (needs := {**MEASURES, **topology.descriptor.measures}.get(measure)) is None:
            whose = owners[measure].title
            raise ValueError(f"{measure} reads {whose}'s messages, and this is {topology.protocol}")
    if missing := [key for key in needs if not getattr(section, key)]:
        raise ValueError(f"the measure {measure} needs `{missing[0]}`")
    bounds = {key: getattr(section, key) for key in ("equals", "near", "at_least", "at_most")}
    if all(bound is None for bound in bounds.values()):
        raise ValueError("say what is expected, with equals, near, at_least or at_most")
    if section.within is not None and section.equals is not None:
        raise FaultError("`within` goes with near, at_least or at_most, not equals", "within")
    phases = 1 + sum(event.opens_phase for event in events)
    if not -phases <= section.phase < phases:
        raise FaultError(f"there is no phase {section.phase}; the last is {phases - 1}", "phase")
    _check_step(section, measure, events, section.phase % phases)
    named: dict[str, Any] = {
        key: find("router", name, topology.routers)
        for key in ("router", "neighbour")
        if (name := getattr(section, key))
    }
    if section.node:
        named["node"] = find("node", section.node, topology.segments_of)
    if section.name and measure in SERVICE_MEASURES:
        with at("name"):
            section.name = find("network", section.name, topology.networks)
    subject = " ".join(
        filter(None, [measure, section.router, section.node, section.name, section.to])
    )
    return Claim(
        text=section.claim or subject,
        measure=measure,
        phase=section.phase % phases,
        step=section.step,
        round=section.round,
        nth=section.nth,
        name=section.name or "",
        to=str(find_destination(section.to, topology, named.get("router"))) if section.to else "",
        within=section.within,
        **named,
        **bounds,
    )
