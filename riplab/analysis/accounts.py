"""What nodes said of their own tables and counters, which no packet shows."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from ipaddress import IPv4Address
from typing import Any, NamedTuple

from riplab.model.events import Power
from riplab.model.topology import Topology
from riplab.runfolder.layout import account_path
from riplab.runfolder.reading import Run, read_lines

_ADDRESS = re.compile(r"(?:[0-9a-f]{2}:){5}[0-9a-f]{2}|\d+\.\d+\.\d+\.\d+(?:/\d+)?")


class EntryChange(NamedTuple):
    t: float
    table: str
    key: str
    value: str | None


@dataclass
class Account:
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


def read_accounts(run: Run) -> dict[str, Account]:
    """Addresses are replaced by the names of their owners."""
    topology = run.plan.topology
    paths = {node: account_path(run.folder, node) for node in topology.segments_of}
    accounts = {node: Account() for node, path in paths.items() if path.is_file()}
    names = _names(topology) if accounts else {}
    for node, account in accounts.items():
        list(read_lines(paths[node], partial(_read, account, names)))
    for t, event, _ in run.happenings:
        if isinstance(event, Power) and not event.on and (own := accounts.get(event.router)):
            lost = [
                EntryChange(t, name, key, None) for name, e in own.tables(t).items() for key in e
            ]
            own.changes = sorted([*own.changes, *lost], key=lambda each: each.t)
    return accounts


def _read(account: Account, names: Mapping[str, str], record: Any) -> None:
    def named(text: str) -> str:
        return _ADDRESS.sub(lambda found: names.get(found[0], found[0]), text)

    t = float(record["t"])
    if "table" in record:
        value = record["value"] and named(record["value"])
        account.changes.append(EntryChange(t, named(record["table"]), named(record["key"]), value))
    elif "counters" in record:
        account.counts.append((t, {str(k): int(n) for k, n in record["counters"].items()}))
    account.hardware = record.get("hardware", account.hardware)
    if "remark" in record and record["remark"] not in account.remarks:
        account.remarks.append(str(record["remark"]))


def _names(topology: Topology) -> dict[str, str]:
    """A node's further addresses are told from its first by their networks."""
    names = dict(topology.network_names)
    for address, port in topology.port_at.items():
        is_first = topology.networks_of[port.node][0].name == port.network
        name = port.node if is_first else str(port)
        names |= {str(IPv4Address(address)): name, topology.mac(port).hex(":"): name}
    return names | {topology.switch_address(each).hex(":"): each for each in topology.switches}
