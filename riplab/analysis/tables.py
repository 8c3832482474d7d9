"""A router's table as seen from outside: next hops from the kernel, metrics from the wire."""

import math
from collections.abc import Mapping
from typing import TypedDict

from riplab.analysis.advertised import Advertised
from riplab.analysis.expected import Best
from riplab.analysis.forwarding import Forwarding
from riplab.model.state import NetworkState
from riplab.model.topology import Port


class Row(TypedDict):
    metric: int | None
    via: list[str]


Tables = dict[str, dict[str, Row]]


def observed_tables(
    state: NetworkState, forwarding: Forwarding, advertised: Advertised, settled_at: float | None
) -> Tables:
    """A settled router's own word for a metric counts. Otherwise, and where split horizon hides
    it, the metric is the next hop's offer plus the network's cost.
    """
    topology, tables = state.topology, {}
    for router, settings in state.settings.items():
        since = math.inf if settled_at is None else settled_at - 2 * state.period
        shown = advertised.shown_since(router, since)
        static = {(str(each.to), int(each.via)): each.metric for each in settings.static}
        table: dict[str, Row] = {}
        for prefix, via in forwarding.routes[router].items():
            out, neighbour = forwarding.out_port(router, via), topology.name_of(via)
            if out and state.has_carrier(out):
                metric = shown.get(prefix) or static.get((prefix, via))
                if not metric and (offer := advertised.offer(neighbour, out.network, prefix)):
                    metric = offer + state.cost(out)
                table[prefix] = {"metric": metric, "via": [neighbour]}
        for network in topology.networks_of[router]:
            port, prefix = Port(router, network.name), str(network.prefix)
            if state.has_carrier(port) and router not in state.stopped:
                table[prefix] = {"metric": shown.get(prefix) or state.cost(port), "via": []}
        tables[router] = dict(sorted(table.items()))
    return tables


def route_text(row: Row | None) -> str:
    """ "r2 3", "direct 1" or "none"."""
    return f"{' or '.join(row['via']) or 'direct'} {row['metric']}" if row else "none"


def differences(
    tables: Tables, expected: Mapping[str, Mapping[str, Best]], names: Mapping[str, str]
) -> list[str]:
    found = []
    for router, table in tables.items():
        for prefix in {**expected[router], **table}:
            row, best = table.get(prefix), expected[router].get(prefix)
            if not (row and best and _is_best(row, best)):
                wanted = Row(metric=best.metric, via=sorted(best.via)) if best else None
                found.append(
                    f"{router} to {names.get(prefix, prefix)}: "
                    f"has {route_text(row)}, should have {route_text(wanted)}"
                )
    return found


def _is_best(row: Row, best: Best) -> bool:
    same_kind = bool(row["via"]) == bool(best.via)
    return row["metric"] == best.metric and same_kind and best.via.issuperset(row["via"])
