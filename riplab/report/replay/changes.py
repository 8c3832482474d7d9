"""Each change of a router's table, as its own log tells it."""

import json
import re
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from riplab.model.topology import DISCARD
from riplab.runfolder import layout
from riplab.runfolder.reading import Run

_PREFIX = re.compile(r"[0-9a-f]*[.:][0-9a-f.:]+/[0-9]+")
_PREFIX_FIELD = '"prefix": "'
_IGNORED_OFFER = re.compile(r"offer of (\d+)")


class TableChange(NamedTuple):
    t: float
    router: str
    prefix: str
    state: Literal["usable", "lost", "gone", "ignored"]  # an ignored offer changes no route
    metric: int | None = None
    via: str | None = None
    network: str | None = None
    speaker: str | None = None
    offered: int | None = None
    rule: str = ""
    reason: str = ""
    forwards: bool = False  # it is lost, but packets follow it during its hold-down
    also: tuple[str, ...] = ()  # the next hops of further, equal paths


def logged_changes(run: Run, router: str, prefixes: Collection[str]) -> list[TableChange]:
    """Nothing if the log is missing or damaged, since a run folder is whole without it."""
    try:
        lines = layout.log_path(run.folder, router).read_text("utf-8-sig").split("\n")[:-1]
        # Parsing is the slow part, and most lines of a large run are about other destinations.
        wanted = ((line, prefix) for line in lines if (prefix := _subject(line)) in prefixes)
        return [_change(router, prefix, json.loads(line)) for line, prefix in wanted]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _subject(line: str) -> str:
    if (start := line.find(_PREFIX_FIELD)) >= 0:
        start += len(_PREFIX_FIELD)
        return line[start : line.find('"', start)]
    found = '"hold-down"' in line and _PREFIX.search(line, line.find('"ignored"'))
    return found[0] if found else ""


def _change(router: str, prefix: str, record: Any) -> TableChange:
    heard = TableChange(
        float(record["t"]),
        router,
        prefix,
        "ignored",
        network=record["network"],
        speaker=record["from"],
        rule=record["rule"],
    )
    if "ignored" in record:
        offer = _IGNORED_OFFER.search(record["ignored"])
        return heard._replace(offered=int(offer[1]) if offer else None)
    if record["rule"] == "originate":  # it is announced, but no route
        return heard._replace(state="gone")
    if record.get("discards"):
        record = record | {"via": DISCARD}
    elif record["usable"] and record["via"] and record["rule"] in ("multipath", "TM-3", "TM-4"):
        # One of several equal paths came or went.
        heard = heard._replace(speaker=record["from"] or record["via"], rule="multipath")
    return heard._replace(
        state="usable" if record["usable"] else "gone" if record["metric"] is None else "lost",
        metric=record["metric"],
        via=record["via"],
        offered=record["offered"],
        reason=record["reason"],
        forwards=record.get("forwards", False),
        also=tuple(record.get("also_via", ())),
    )
