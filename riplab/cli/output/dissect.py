"""RIP and RIPng packets in words."""

import logging
from ipaddress import IPv4Address, IPv6Address
from typing import Any

from riplab.analysis.capture import ripng

logging.getLogger("scapy").setLevel(logging.ERROR)  # it warns on import about hosts with no routes

from scapy.layers.rip import RIP, RIPAuth, RIPEntry  # noqa: E402

_WIDTH, _WIDTH_OF_IPV6 = 18, 28


def dissect(payload: bytes, is_ripng: bool) -> dict[str, Any]:
    if len(payload) < 4:
        return {"command": "truncated", "version": None, "entries": []}
    header = RIP(payload[:4])  # both have the same
    command = {1: "request", 2: "response"}.get(header.cmd, f"command {header.cmd}")
    entries = _ripng_entries(payload, command) if is_ripng else _rip_entries(payload)
    return {"command": command, "version": header.version, "entries": entries}


def _rip_entries(payload: bytes) -> list[dict[str, Any]]:
    entries = []
    for start in range(4, len(payload) - 19, 20):
        piece = payload[start : start + 20]
        if piece[:4] == b"\xff\xff\x00\x01":  # the trailer, and then only a digest
            break
        if piece[:2] == b"\xff\xff":
            # Only its kind is shown, since this may be a password.
            entries.append({"authentication": RIPAuth(piece[:4] + bytes(16)).authtype})
            continue
        entry = RIPEntry(piece)
        length = int(IPv4Address(entry.mask)).bit_count()
        entries.append(
            {
                "family": entry.AF,
                "destination": f"{entry.addr}/{length}" if length else entry.addr,
                "next_hop": entry.nextHop,
                "tag": entry.RouteTag,
                "metric": entry.metric,
            }
        )
    return entries


def _ripng_entries(payload: bytes, command: str) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    fields, next_hop = list(ripng.ENTRY.iter_unpack(ripng.whole_entries(payload))), "::"
    for packed, tag, length, metric in fields:
        address = IPv6Address(packed)
        if metric == ripng.NEXT_HOP:
            next_hop = str(address) if address.is_link_local else "::"
            entries.append({"next_hop": str(address)})
            if int(address) and not address.is_link_local:
                entries[-1]["ignored"] = "it is not link-local, so the sender is the next hop"
            continue
        entries.append(
            {"destination": f"{address}/{length}", "next_hop": next_hop}
            | {"tag": tag, "metric": metric}
        )
        if command == "response" and (fault := ripng.entry_fault(packed, length, metric)):
            entries[-1]["ignored"] = fault
        if command == "request" and (len(fields), int(address), length, metric) == (1, 0, 0, 16):
            entries[-1]["whole_table"] = True
    return entries


def entry_text(entry: dict[str, Any], command: str) -> str:
    if "authentication" in entry:
        return f"authentication, type {entry['authentication']}"
    ignored = [f"(ignored: {entry['ignored']})"] if "ignored" in entry else []
    if "destination" not in entry:
        hop = ":: (the sender)" if entry["next_hop"] == "::" else entry["next_hop"]
        return " ".join([f"next hop {hop}", *ignored])
    if command == "request":
        is_whole = entry.get("family") == 0 or "whole_table" in entry
        return "the whole table" if is_whole else str(entry["destination"])
    width = _WIDTH if "family" in entry else _WIDTH_OF_IPV6
    parts = [f"{entry['destination']:<{width}}", f"metric {entry['metric']}"]
    if entry["metric"] == 16:
        parts.append("(unreachable)")
    if entry["next_hop"] not in ("0.0.0.0", "::"):
        parts.append(f"via {entry['next_hop']}")
    if entry["tag"]:
        parts.append(f"tag {entry['tag']}")
    return " ".join(parts + ignored)
