"""What became of each trace, poll and download."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

from riplab.analysis.state_logs import StateLog
from riplab.analysis.traffic.probes import Probes
from riplab.model.events import Fetch, Poll, Trace
from riplab.runfolder.reading import Run

_COUNTERS_WITHIN_S = 1.5  # a switch writes them down every second
_LATE_COUNTERS_S = 3  # on Mininet the pings, the lab's question and the switch may each be late


def traces(run: Run, probes: Probes) -> list[dict[str, Any]]:
    found = []
    for t, event, number in run.events:
        if isinstance(event, Trace) and number:
            fates = [probes.fate(number, sequence) for sequence in range(event.hops)]
            last = next((n for n, fate in enumerate(fates) if fate.answered), len(fates) - 1)
            hops = [fate.answered_by for fate in fates[: last + 1]]
            path = [run.plan.topology.name_of(each) if each else "*" for each in hops]
            frames = [fate.frame for fate in fates[: last + 1]]
            found.append({**probes.heading(t, event), "path": path, "frames": frames})
    return found


def polls(run: Run, probes: Probes, state_logs: Mapping[str, StateLog]) -> list[dict[str, Any]]:
    found = []
    for t, event, number in run.events:
        if isinstance(event, Poll) and number:
            fates = [probes.fate(number, sequence) for sequence in range(int(event.count))]
            packets = [
                {
                    "frame": fate.frame,
                    "answered": fate.answered,
                    "latency_us": round(fate.under_way / run.manifest.speed * 1e6, 1) or None,
                }
                for fate in fates
            ]
            end = t + event.lasts + _COUNTERS_WITHIN_S
            if run.lag_s:
                following = min((e.t for e in run.events if e.t > t), default=math.inf)
                end = max(end, min(following, end + _LATE_COUNTERS_S))
            found.append(
                {
                    "t": round(t, 3),
                    "from": event.source,
                    "targets": len(event.targets),
                    "packets": packets,
                    "lookups": _lookups(run, state_logs, t, end),
                }
            )
    return found


def fetches(run: Run, probes: Probes) -> list[dict[str, Any]]:
    found = []
    for t, event, number in run.events:
        if isinstance(event, Fetch) and (arrived := run.downloads.get(number or 0)):
            is_intact = arrived["sha256"] == hashlib.sha256(event.content()).hexdigest()
            outcome = arrived["problem"] or ("intact" if is_intact else "corrupt")
            details = {key: arrived[key] for key in ("bytes", "sha256", "wall_s")}
            found.append({**probes.heading(t, event), "outcome": outcome, **details})
    return found


def _lookups(
    run: Run, state_logs: Mapping[str, StateLog], start: float, end: float
) -> dict[str, Any]:
    found = {}
    for node, state_log in state_logs.items():
        before, after = state_log.counters(start), state_log.counters(end)
        if "hits" in after:
            found[node] = {key: after[key] - before.get(key, 0) for key in ("hits", "misses")}
            found[node]["capacity"] = 4 << run.plan.topology.routers[node].index_bits
    return found
