"""A router's table as seen from outside: next hops from the kernel, metrics from the wire."""

import math
from collections.abc import Iterator
from typing import TypedDict

from riplab.analysis.protocols.base import ProtocolAnalyzer
from riplab.analysis.routing.adjacency import cost_of, live_networks
from riplab.analysis.routing.expected import Best, Expected
from riplab.analysis.routing.forwarding import Forwarding
from riplab.analysis.routing.uncertainty import knows_metrics
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class Row(TypedDict):
    metric: int | None
    via: list[str]


Tables = dict[str, dict[str, Row]]


def observed_tables(
    state: NetworkState,
    forwarding: Forwarding,
    analyzer: ProtocolAnalyzer,
    settled_at: float | None,
    expected: Expected,
) -> Tables:
    """A settled router's metric is the one that it advertises. Otherwise, and where split horizon
    hides the route, it is the next hop's offer plus the network's cost.

    Nothing outside a router tells a floating static route from a learned one by the same next hop.
    There, and only there, the row is read as the kind that is `expected`.
    """
    topology = state.topology
    tables: Tables = {router: {} for router in state.settings if topology.shows_routes(router)}
    since = math.inf if settled_at is None else settled_at - 2 * state.period
    for stack, reader in zip(state.stacks, analyzer.stacks, strict=True):
        for router in filter(topology.shows_routes, stack.settings):
            advertised = reader.advertised_since(router, since)
            table = dict(_routed(stack, router, forwarding, reader, advertised, expected[router]))
            if not (topology.routes_to_routers or router in state.stopped):
                table |= _connected(stack, router, advertised)
            for row in () if knows_metrics(stack, router) else table.values():
                row["metric"] = None
            tables[router] |= sorted(table.items())
    return tables


def _routed(
    state: NetworkState,
    router: str,
    forwarding: Forwarding,
    analyzer: ProtocolAnalyzer,
    advertised: dict[str, int],
    expected: dict[str, Best],
) -> Iterator[tuple[str, Row]]:
    routes = forwarding.routes_in(state, router)
    by_distance = sorted(state.settings[router].static, key=lambda each: -each.distance)
    static = {(str(each.to), int(each.via)): each for each in by_distance}
    originated = set(map(str, state.habits(router).originated))
    outs = {via: forwarding.out_port(router, via) for hops in set(routes.values()) for via in hops}
    names = {
        via: state.topology.hop_name(router, via)
        for via, out in outs.items()
        if not via or (out and state.has_carrier(out))
    }
    for prefix, hops in routes.items():
        if not (live := [via for via in hops if via in names]):
            continue
        metric, out, own = advertised.get(prefix), outs[live[0]], static.get((prefix, live[0]))
        if own and own.floats and prefix in expected and expected[prefix].origin == "learned":
            own = None
        if own:
            metric = (own.announce and prefix not in originated and metric) or own.metric
        elif not out:
            metric = 1  # a summary's discard route
        elif not metric and (offer := analyzer.offer(live[0], out, prefix)) is not None:
            metric = offer + cost_of(state, out, prefix)
        yield prefix, {"metric": metric, "via": [names[via] for via in live]}


def _connected(state: NetworkState, router: str, advertised: dict[str, int]) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for network in live_networks(state, router):
        port = Port(router, network.name)
        for subnet in network.subnets_of(router):
            seen = subnet not in state.link(port).unannounced and advertised.get(str(subnet))
            if seen or str(subnet) not in rows:
                rows[str(subnet)] = {"metric": seen or state.connected_metric(port), "via": []}
    return rows


def route_text(row: Row | None) -> str:
    """For example `r2 3`, `direct 1` or `none`."""
    if not row:
        return "none"
    via = " or ".join(row["via"]) or "direct"
    return via if row["metric"] is None else f"{via} {row['metric']}"


def differences(
    tables: Tables, expected: Expected, state: NetworkState, *, with_metrics: bool
) -> list[str]:
    found, names = [], state.topology.network_names
    for router, table in tables.items():
        any_paths = bool(state.settings[router].command)  # it is not told how many to use
        for prefix in {**expected[router], **table}:
            row, best = table.get(prefix), expected[router].get(prefix)
            if not (row and best and _is_best(row, best, with_metrics, any_paths)):
                wanted = Row(metric=best.metric, via=sorted(best.via)) if best else None
                counts = ""
                if row and best and _is_best(row, best, with_metrics, any_paths=True):
                    counts = f" on {best.paths} of these paths, not {len(row['via'])}"
                found.append(
                    f"{router} to {names.get(prefix, prefix)}: "
                    f"has {route_text(row)}, should have {route_text(wanted)}{counts}"
                )
    return found


def _is_best(row: Row, best: Best, with_metric: bool, any_paths: bool) -> bool:
    right_count = len(row["via"]) == (best.paths if best.via else 0)
    right_count = right_count or (any_paths and bool(row["via"]))
    right_metric = row["metric"] == best.metric or not with_metric
    return right_metric and right_count and best.via.issuperset(row["via"])


def dead_ends(state: NetworkState, forwarding: Forwarding) -> list[str]:
    """Learned routes to the right neighbour, but over a link to it that has failed unnoticed."""
    found, topology = [], state.topology
    for router, routes in forwarding.routes.items() if state.cut or state.down else ():
        own = (each.settings[router] for each in state.stacks if router in each.settings)
        static = {str(each.to) for settings in own for each in settings.static}
        for via in {via for hops in routes.values() for via in hops}:
            out, far = forwarding.out_port(router, via), topology.far_end(router, via)
            if not (out and far and state.has_carrier(out)):
                continue
            if not (state.works(out) and state.works(far)):
                found += [
                    f"{router} to {topology.network_names.get(prefix, prefix)}: "
                    f"has {far.node} over {out.network}, which has failed"
                    for prefix, hops in routes.items()
                    if via in hops and prefix not in static
                ]
    return sorted(found)
