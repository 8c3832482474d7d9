"""Reads the nodes' logs of their own tables and counters, which no packet shows."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from ipaddress import ip_address
from typing import Any, NamedTuple

from riplab.events import Power
from riplab.model.topology import Topology
from riplab.runfolder.layout import state_log_path
from riplab.runfolder.reading import Run, read_lines

_ADDRESS = re.compile(r"(?:[0-9a-f]{2}:){5}[0-9a-f]{2}|\d+\.\d+\.\d+\.\d+(?:/\d+)?")


class EntryChange(NamedTuple):
    t: float
    table: str
    key: str
    value: str | None


@dataclass
class StateLog:
    changes: list[EntryChange] = field(default_factory=list)
    counts: list[tuple[float, dict[str, int]]] = field(default_factory=list)
    hardware: str = "python"
    remarks: list[str] = field(default_factory=list)

    def tables(self, t: float = math.inf) -> dict[str, dict[str, str]]:
        tables: dict[str, dict[str, str]] = {}
        for _, table, key, value in (each for each in self.changes if each.t <= t):
            if value is None:
                tables.get(table, {}).pop(key, None)
            else:
                tables.setdefault(table, {})[key] = value
        return tables

    def counters(self, t: float = math.inf) -> dict[str, int]:
        return next((counts for when, counts in reversed(self.counts) if when <= t), {})


def read_state_logs(run: Run) -> dict[str, StateLog]:
    """Addresses are replaced by the names of their owners."""
    topology = run.plan.topology
    paths = {node: state_log_path(run.folder, node) for node in topology.segments_of}
    state_logs = {node: StateLog() for node, path in paths.items() if path.is_file()}
    names = _names(topology) if state_logs else {}
    for node, state_log in state_logs.items():
        list(read_lines(paths[node], partial(_read, state_log, names)))
    for t, event in ((each.t, part) for each in run.events for part in each.event.parts):
        if isinstance(event, Power) and not event.on and (own := state_logs.get(event.router)):
            lost = [
                EntryChange(t, name, key, None) for name, e in own.tables(t).items() for key in e
            ]
            own.changes = sorted([*own.changes, *lost], key=lambda each: each.t)
    return state_logs


def _read(state_log: StateLog, names: Mapping[str, str], record: Any) -> None:
    def named(text: str) -> str:
        return _ADDRESS.sub(lambda found: names.get(found[0], found[0]), text)

    t = float(record["t"])
    if "table" in record:
        value = record["value"] and named(record["value"])
        state_log.changes.append(
            EntryChange(t, named(record["table"]), named(record["key"]), value)
        )
    elif "counters" in record:
        state_log.counts.append((t, {str(k): int(n) for k, n in record["counters"].items()}))
    state_log.hardware = record.get("hardware", state_log.hardware)
    if "remark" in record and record["remark"] not in state_log.remarks:
        state_log.remarks.append(str(record["remark"]))


def _names(topology: Topology) -> dict[str, str]:
    """A node's further addresses are named with their networks, and its first is not."""
    names = dict(topology.network_names)
    for address, port in topology.port_at.items():
        is_first = topology.networks_of[port.node][0].name == port.network
        name = port.node if is_first else str(port)
        names |= {str(ip_address(address)): name, topology.mac(port).hex(":"): name}
    return names | {topology.switch_address(each).hex(":"): each for each in topology.switches}
