"""All that the page knows of one run, as plain data. assets/recording.js reads it."""

from collections import Counter
from collections.abc import Iterator
from ipaddress import ip_address, ip_network
from typing import Any

from riplab.analysis.protocols import analyzer_for
from riplab.analysis.protocols.textbook import VectorAnalyzer
from riplab.analysis.result import Result
from riplab.analysis.state_logs import read_state_logs
from riplab.model.addresses import is_within
from riplab.model.events import Probe
from riplab.model.state import NetworkState
from riplab.model.topology import Topology
from riplab.report.labels import ceiling_of, label_of
from riplab.report.replay.changes import TableChange, logged_changes
from riplab.report.replay.drawing import drawing_of
from riplab.report.replay.horizon import Findings, Known, Withheld, marked_in_packets, shown_by_logs
from riplab.report.replay.observed import observed_changes
from riplab.report.replay.pings import pings_of
from riplab.report.replay.traffic import MOST_PING_FRAMES, Excerpt, lost_updates, read_excerpt
from riplab.runfolder.reading import Run
from riplab_router.settings import Settings

FORMAT = 3  # of the data in a page, which only the scripts of the same page read
MOST_ROUTES = 5000  # routers times destinations
_LOG_LAG_S = 1.0
_MOST_ENTRIES = 20_000


def record(run: Run, result: Result, past: Known | None = None) -> dict[str, Any]:
    topology, phases = run.plan.topology, result["phases"]
    origin = phases[1]["t"] if len(phases) > 1 else 0
    known = _destinations(topology, result)
    kept = _keep(known, topology, result)
    excerpt = read_excerpt(run, origin, result["duration_s"])
    changes, unlogged = _changes(run, set(kept), excerpt)
    keeps_offers = isinstance(analyzer_for(NetworkState(topology)), VectorAnalyzer)
    withheld: Findings = {}
    if keeps_offers:
        withheld = marked_in_packets(run, excerpt.messages, set(kept))
    elif topology.descriptor.refreshed_by:
        logged = [each for each in changes if each.router not in unlogged]
        withheld = shown_by_logs(run, excerpt.messages, logged, past)
    return {
        "format": FORMAT,
        "title": result["title"] or result["name"],
        "label": label_of(result),
        "description": result["description"],
        "notes": list(_notes(run, origin, len(kept), len(known), excerpt, unlogged)),
        "refreshedBy": topology.descriptor.refreshed_by,
        "hasStandardSentences": topology.descriptor.has_standard_sentences,
        "keepsOffers": keeps_offers,
        "ownMetric": topology.own_metric,
        "countsRounds": run.plan.counts_rounds,
        "roundLength": max((each.round_s for each in topology.routers.values()), default=0),
        "phases": [phase["t"] for phase in phases],
        "infinity": result["infinity"],
        "ceiling": ceiling_of(result["infinity"], (each.metric or 0 for each in changes)),
        "focus": result["focus"],
        "origin": origin,
        "end": max([result["duration_s"], *(round(each.t, 3) for each in changes[-1:])]),
        "stepped": run.plan.stepped,
        "unlogged": unlogged,
        **drawing_of(topology, run.plan.positions),
        "destinations": [
            {"prefix": prefix, "name": topology.network_names.get(prefix, prefix)}
            for prefix in kept
        ],
        "timers": [
            [name, _timers(each), stack.ip_version]
            for stack in topology.stacks
            for name, each in stack.routers.items()
        ],
        "events": sorted(_events(run, excerpt), key=lambda event: event["t"]),
        "changes": [_as_shown(each, topology) for each in changes],
        "loops": [loop for phase in phases for loop in phase["loops"] if loop["prefix"] in kept],
        "stateLogs": _state_logs(run),
        **_packets(topology, excerpt, kept, withheld),
        **pings_of(run, excerpt.pings),
    }


def _state_logs(run: Run) -> list[Any]:
    state_logs = read_state_logs(run)
    room = _MOST_ENTRIES // max(1, len(state_logs))
    return [
        [node, each.changes[:room], each.counts[:: -(1 + len(each.counts) // room)][::-1]]
        for node, each in state_logs.items()
    ]


def _destinations(topology: Topology, result: Result) -> list[str]:
    routers = (each for stack in topology.stacks for each in stack.routers.values())
    static = (str(route.to) for each in routers for route in each.static)
    advertised = (change["prefix"] for change in result["changes"])
    found = dict.fromkeys([*topology.destinations, *static, *advertised, result["focus"]])
    return [prefix for prefix in found if prefix not in topology.link_prefixes]


def _keep(known: list[str], topology: Topology, result: Result) -> list[str]:
    """The focus, the busiest after the first event, and the wider routes that cover those."""
    room = max(1, MOST_ROUTES // max(1, len(topology.routers)))
    if len(known) <= room:
        return known
    since = result["phases"][:2][-1]["t"]
    counts = Counter(each["prefix"] for each in result["changes"] if each["t"] >= since)
    ranked = sorted(known, key=lambda prefix: (prefix != result["focus"], -counts[prefix]))
    chosen = [ip_network(prefix, strict=False) for prefix in ranked[:room]]
    parsed = {prefix: ip_network(prefix, strict=False) for prefix in known}
    return [prefix for prefix in known if any(is_within(each, parsed[prefix]) for each in chosen)]


def _changes(run: Run, kept: set[str], excerpt: Excerpt) -> tuple[list[TableChange], list[str]]:
    logs = {router: logged_changes(run, router, kept) for router in run.plan.topology.routers}
    if run.problem:  # a router that was killed may not have written the end of its log
        for t, router, prefix, *_ in run.route_events():
            if prefix in kept and logs[router] and t > logs[router][-1].t + _LOG_LAG_S:
                logs[router] = []
    unlogged = [router for router, log in logs.items() if not log]
    changes = [change for log in logs.values() for change in log]
    if unlogged:
        changes += observed_changes(run, unlogged, kept, excerpt)
    return sorted(changes, key=lambda change: round(change.t, 3)), unlogged


def _notes(
    run: Run, origin: float, kept: int, known: int, excerpt: Excerpt, unlogged: list[str]
) -> Iterator[tuple[str, dict[str, object]]]:
    """Each is a key of the catalogues, with what fills it in."""
    if run.plan.left_out:
        yield "note_left_out", {}
    if run.problem:
        yield "note_unfinished", {}
    if kept < known:
        yield "note_destinations", {"kept": kept, "known": known}
    if excerpt.partial:
        start, end = round(excerpt.start - origin), round(excerpt.end - origin)
        yield "note_capture", {"start": start, "end": end}
    if len(excerpt.pings) >= MOST_PING_FRAMES:
        yield "note_pings", {"end": round(excerpt.pings[-1].t - origin)}
    names = ", ".join(unlogged[:5]) + (", ..." if len(unlogged) > 5 else "")
    if unlogged and run.plan.topology.routes_to_routers:
        yield "note_unseen", {"names": names}
    elif unlogged:
        shows = analyzer_for(NetworkState(run.plan.topology)).shows_metrics
        yield "note_no_log" if shows else "note_no_metrics", {"names": names}


def _as_shown(change: TableChange, topology: Topology) -> tuple[object, ...]:
    """A graph's metrics become the book's distances."""
    if topology.own_metric:
        metric, offered = (e and topology.distance(e) for e in (change.metric, change.offered))
        change = change._replace(metric=metric, offered=offered)
    return (round(change.t, 3), *change[1:])


def _timers(settings: Settings) -> dict[str, float]:
    keys = {"timeout": "timeout", "garbage": "garbage", "hold": "hold_down"}
    timers = {name: getattr(settings, key, 0) for name, key in keys.items()}
    if getattr(settings, "garbage_ends_hold_down", False):
        timers["hold"] = min(timers["hold"], timers["garbage"])
    return timers | {"holdsOnlyTimeouts": getattr(settings, "hold_down_after", "") == "timeout"}


def _events(run: Run, excerpt: Excerpt) -> Iterator[dict[str, Any]]:
    state = NetworkState(run.plan.topology)
    for port in run.plan.topology.shut_down:
        yield {
            "t": 0,
            "text": f"{port} is shut down",
            "kind": "down",
            "ports": [port],
            "isShutDown": True,
        }
    for t, event in ((each.t, part) for each in run.events for part in each.event.parts):
        if isinstance(event, Probe):
            continue
        before = [dict(each.settings) for each in state.stacks]
        event.apply(state)
        changed = [
            (name, old[name], new, stack.topology.ip_version)
            for stack, old in zip(state.stacks, before, strict=True)
            for name, new in stack.settings.items()
            if new != old[name]
        ]
        timers = [[name, _timers(new), version] for name, _, new, version in changed]
        costs = [
            (name, network, cost, version)
            for name, old, new, version in changed
            for network, cost in new.costs.items()
            if cost != old.costs.get(network)
        ]
        effects = {"timers": timers, "costs": costs}
        yield {"t": round(t, 3), "text": event.text, **effects, **event.shown()}
    for t, port in lost_updates(run, excerpt):
        yield {"t": round(t, 3), "text": "update lost", "kind": "lost", "ports": [port]}


def _packets(
    topology: Topology, excerpt: Excerpt, kept: list[str], withheld: Findings
) -> dict[str, Any]:
    """Most messages repeat an earlier one, so each path and each body is stored once."""
    numbers = {prefix: number for number, prefix in enumerate(kept)}
    paths: dict[tuple[str, int, int], int] = {}
    body_numbers: dict[tuple[bytes, int], int] = {}
    bodies: list[tuple[object, ...]] = []
    analyzer = analyzer_for(NetworkState(topology))
    findings: dict[tuple[Withheld, ...], int] = {(): 0}
    packets = []
    for message in excerpt.messages:
        path = paths.setdefault((message.network, message.source, message.destination), len(paths))
        key = message.payload, message.source if analyzer.depends_on_sender(message) else 0
        if key not in body_numbers:
            body_numbers[key] = len(bodies)
            title, remark, is_offer, routes, told = analyzer.summary(message)
            shown = [
                (numbers[prefix], topology.distance(metric))
                for prefix, metric in routes
                if prefix in numbers
            ]
            ways = {prefix: path for prefix, path in told.items() if prefix in numbers}
            bodies.append((title, remark, is_offer, len(routes), shown, ways))
        found = findings.setdefault(withheld.get(message.frame, ()), len(findings))
        packets.append((message.frame, round(message.t, 3), path, body_numbers[key], found))
    return {
        "carriers": {
            stack.ip_version: each.carrier
            for stack, each in zip(topology.stacks, analyzer.stacks, strict=True)
        },
        "excerpt": [excerpt.start, excerpt.end] if excerpt.partial else None,
        "paths": [
            {
                "network": network,
                "version": topology.stack_of(source).ip_version,
                "sender": topology.name_on(network, source),
                "addressee": (port := topology.port_on(network, destination)) and port.node,
                "source": str(ip_address(source)),
                "destination": str(ip_address(destination)) if destination else None,
            }
            for network, source, destination in paths
        ],
        "bodies": bodies,
        "withheld": list(findings),
        "packets": packets,
    }
