"""RIP packets in words, as scapy dissects them."""

import logging
from ipaddress import IPv4Address
from typing import Any

logging.getLogger("scapy").setLevel(logging.ERROR)  # it warns on import about hosts with no routes

from scapy.layers.rip import RIP, RIPAuth, RIPEntry  # noqa: E402


def dissect(payload: bytes) -> dict[str, Any]:
    if len(payload) < 4:
        return {"command": "truncated", "version": None, "entries": []}
    header, entries = RIP(payload[:4]), []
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
    command = {1: "request", 2: "response"}.get(header.cmd, f"command {header.cmd}")
    return {"command": command, "version": header.version, "entries": entries}


def entry_text(entry: dict[str, Any], command: str) -> str:
    if "authentication" in entry:
        return f"authentication, type {entry['authentication']}"
    if command == "request":
        return "the whole table" if entry["family"] == 0 else str(entry["destination"])
    parts = [f"{entry['destination']:<18}", f"metric {entry['metric']}"]
    if entry["metric"] == 16:
        parts.append("(unreachable)")
    if entry["next_hop"] != "0.0.0.0":
        parts.append(f"via {entry['next_hop']}")
    if entry["tag"]:
        parts.append(f"tag {entry['tag']}")
    return " ".join(parts)
