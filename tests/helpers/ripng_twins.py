"""The oracle's scenarios again with IPv6 addresses. RIPng must then do just what RIPv2 does.

PYTHONPATH=tests python -m helpers.ripng_twins [COUNT [FIRST_SEED]]
"""

import json
import re
import sys
import tempfile
from ipaddress import IPv4Address, IPv6Address
from pathlib import Path

import second_opinion

_BASE = int(IPv6Address("2001:db8::"))
_OF_RIP_ALONE = {
    "keys", "password", "send", "receive", "neighbours", "auto_summary", "version", "profile",
    "kind", "arp_timeout", "index_bits", "invalidate", "offload",
}  # fmt: skip
_FIGURES = (
    "t", "settled", "convergence_s", "advertised_s", "forwarding_s", "loop_s", "blackhole_s",
    "counted", "ongoing", "cut_short", "partitioned", "messages", "tables", "loops", "out_of_reach",
)  # fmt: skip


def in_ipv6(text):
    """10.1.2.3/24 is 2001:db8::a01:203/120."""

    def prefix(found):
        if found[0] == "0.0.0.0/0":
            return "::/0"
        return f"{IPv6Address(_BASE + int(IPv4Address(found[1])))}" + (
            f"/{96 + int(found[2])}" if found[2] else ""
        )

    text = re.sub(r"\b(ge|le) (\d+)", lambda found: f"{found[1]} {96 + int(found[2])}", text)
    return re.sub(r"(\d+\.\d+\.\d+\.\d+)(?:/(\d+))?", prefix, text)


def translated(value):
    return json.loads(in_ipv6(json.dumps(value)))


def plain(value):
    """Without what RIPng lacks, wildcard masks among it."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items() if key not in _OF_RIP_ALONE}
    if isinstance(value, list):
        kept = [plain(each) for each in value if not re.fullmatch(r"\w+ [\d.]+ [\d.]+", str(each))]
        return [each for each in kept if not _sets_nothing(each)]
    return value


def _sets_nothing(event):
    return isinstance(event, dict) and event.get("set", {0: 0}).keys() <= {"router"}


def is_comparable(document):
    """RIPng hears a neighbour on another subnet, and speaks from only one address."""
    for network in document["networks"].values():
        usual = [network["prefix"].partition("/")[2]]
        for own in (each for each in network["members"].values() if isinstance(each, dict)):
            if [address.partition("/")[2] for address in own["address"]] != usual:
                return False
    return document["defaults"].get("protocol", "rip") == "rip"


def course(result):
    phases = [{key: each[key] for key in _FIGURES} for each in result["phases"]]
    return {
        **{f"phase {n}: {key}": each[key] for n, each in enumerate(phases) for key in each},
        "are wrong": [bool(each["differences"]) for each in result["phases"]],
        "changes": sorted(
            [e["t"], e["router"], e["prefix"], e["metric"]] for e in result["changes"]
        ),
        "pings": [[each["outcome"] for each in ping["packets"]] for ping in result["pings"]],
        "traces": [each["path"] for each in result["traces"]],
        "queries": [each["routes"] for each in result["queries"]],
    }


def result_of(document, seed):
    with tempfile.TemporaryDirectory() as folder:
        return second_opinion.run(document, seed, Path(folder))[1]


def comparable(seed):
    """A scenario for RIP, or None if RIPng could rightly do otherwise."""
    document = plain(second_opinion.scenario_of(seed))
    return document if is_comparable(document) else None


def for_ripng(document):
    twin = translated(document)
    twin["defaults"]["protocol"] = "ripng"
    return twin


def for_both(document):
    def settings(own):
        given = {k: v for k, v in own.items() if k not in ("protocol", "infinity", "router")}
        return own | {"ripng": translated(given)}

    def member(own):
        own = own if isinstance(own, dict) else {"address": [own]}
        return own | {"address": own["address"] + translated(own["address"])}

    networks = {
        name: each
        | {"prefix": [each["prefix"], in_ipv6(each["prefix"])]}
        | {"members": {node: member(own) for node, own in each["members"].items()}}
        for name, each in document["networks"].items()
    }
    return document | {
        "defaults": settings(document["defaults"]) | {"protocol": ["rip", "ripng"]},
        "routers": {name: settings(own) for name, own in document["routers"].items()},
        "networks": networks,
        "events": [
            e | {"set": settings(e["set"])} if "set" in e else e for e in document["events"]
        ],
    }


def twice(value):
    """Each row about a prefix, and the same about its IPv6 twin."""
    if isinstance(value, list):
        return value + translated(value)
    return {router: rows | translated(rows) for router, rows in value.items()}


def course_of_both(alone):
    doubled = {
        key: twice(each) for key, each in alone.items() if key.endswith(("tables", "changes"))
    }
    others = {
        k: each for k, each in alone.items() if not k.endswith(("loops", "reach", "messages"))
    }
    return others | doubled


def differences(document, seed):
    alone = course(result_of(document, seed))
    pairs = {"RIPng": (for_ripng(document), translated(alone))}
    if not any(each.get("loss") for each in document["networks"].values()):  # each draws its own
        pairs["both"] = (for_both(document), course_of_both(alone))
    found = []
    for name, (twin, wanted) in pairs.items():
        seen = json.loads(json.dumps(course(result_of(twin, seed))))
        wanted["changes"].sort()
        found += (f"{name}, {k}: {seen[k]}, not {e}" for k, e in wanted.items() if seen[k] != e)
    return found


def main(count=1000, first=-500):
    pairs = [(seed, each) for seed in range(first, first + count) if (each := comparable(seed))]
    differing = 0
    for seed, document in pairs:
        if found := differences(document, seed):
            differing += 1
            print(f"seed {seed}: {found[0][:400]}", flush=True)
    print(f"{differing} of {len(pairs)} scenarios differ")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
