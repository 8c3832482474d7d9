"""Turns written pings and their like into events with addresses."""

from ipaddress import IPv4Address
from typing import Any, TypedDict

from riplab.model import events as model
from riplab.model.state import NetworkState
from riplab.model.topology import Topology
from riplab.scenario.schema import file as schema
from riplab.scenario.syntax.names import at, find, find_address, find_prefix
from riplab.scenario.syntax.sections import Section

_SHORT_GAP_S, _MOST_HOPS = 0.05, 30


class Common(TypedDict):
    document: dict[str, Any]
    after: float | None


def resolve_probe(written: Section, state: NetworkState, common: Common) -> model.Probe:
    topology = state.topology
    match written:
        case schema.PingSection():
            return _ping(written, topology, common)
        case schema.TraceSection():
            source, target = _probe_ends(written.source, written.to, topology)
            text, hops = f"trace {source} {written.to}", min(_MOST_HOPS, len(topology.routers) + 2)
            return model.Trace(
                text=text, source=source, target=target, every=_SHORT_GAP_S, hops=hops, **common
            )
        case schema.PollSection():
            return _poll(written, topology, common)
        case schema.FetchSection():
            return _fetch(written, topology, common)
        case schema.QuerySection():
            return _query(written, topology, common)
    assert isinstance(written, schema.ChatSection)
    return _chat(written, state, common)


def _ping(written: schema.PingSection, topology: Topology, common: Common) -> model.Ping:
    source, target = _probe_ends(written.source, written.to, topology)
    return model.Ping(
        text=f"ping {source} {written.to}",
        source=source,
        target=target,
        every=written.every,
        size=written.size,
        may_fragment=written.size > 8 and not written.dont_fragment,
        **common,
    )


def _poll(written: schema.PollSection, topology: Topology, common: Common) -> model.Poll:
    sources, targets = zip(
        *(_probe_ends(written.source, to, topology) for to in written.to), strict=True
    )
    return model.Poll(
        text=f"poll {len(targets)} from {sources[0]}",
        source=sources[0],
        target=targets[0],
        targets=targets,
        rounds=written.rounds,
        every=_SHORT_GAP_S,
        **common,
    )


def _fetch(written: schema.FetchSection, topology: Topology, common: Common) -> model.Fetch:
    source, target = _probe_ends(written.source, written.to, topology)
    server = find("node", topology.name_of(int(target)), topology.networks_of)
    for node in (source, server):
        _require_sockets(node, topology)
    text = f"fetch {source} {server}"
    return model.Fetch(text=text, source=source, target=target, size=written.size, **common)


def _require_sockets(node: str, topology: Topology) -> None:
    if node in topology.frame_nodes:
        raise ValueError(
            f"{node} is of the kind {topology.frame_nodes[node]}, which runs no programs"
        )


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


def _query(written: schema.QuerySection, topology: Topology, common: Common) -> model.Query:
    source, target = _probe_ends(written.source, written.to, topology)
    _require_sockets(source, topology)
    with at("routes"):
        prefixes = tuple(find_prefix(route, topology.networks) for route in written.routes)
    text = f"query {source} {topology.name_of(int(target))}"
    return model.Query(text=text, source=source, target=target, prefixes=prefixes, **common)


def _chat(written: schema.ChatSection, state: NetworkState, common: Common) -> model.Chat:
    running = [router for router in state.settings if router not in state.stopped]
    source, to = find("running router", written.source, running), written.to
    _, target = _probe_ends(source, find("router", to, state.settings), state.topology)
    text = f"chat {source} {to}"
    return model.Chat(text=text, source=source, target=target, words=written.text, **common)
