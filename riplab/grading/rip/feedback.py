"""For a student's page: messages in words, the sections that rules come from, and common faults."""

from collections.abc import Iterator, Mapping
from ipaddress import IPv6Address

from riplab.grading.checks import Citation, as_text
from riplab.grading.crafting import ON_LINK
from riplab.grading.rip.bench import RipBench
from riplab.grading.rip.wire import Wire
from riplab.grading.sighting import Sighting
from riplab.protocols import PROTOCOLS

RIP_SECTIONS = {
    "1058 3.1": "IN-4 IN-9 RQ-8",
    "1058 3.4": "IN-1 IN-2 IN-3",
    "1058 3.4.1": "RQ-4 RQ-6 RQ-8",
    "1058 3.4.2": "IN-9 IN-11 IN-12 RS-8",
    "1058 3.5": "OUT-3 OUT-5",
    "1812 F.2.2": "IN-7 RS-7 TR-1 TR-2 TR-3 TR-5 OUT-5 OUT-6 OUT-9 AD-6 AD-7",
    "1812 F.2.3": "OUT-7 OUT-10",
    "2453 3.4.3": "OUT-6",
    "2453 3.5": "RS-2",
    "2453 3.6": "RQ-7 OUT-1",
    "2453 3.7": "AD-1 AD-2 AD-3 AD-4 AD-5 AD-7 AD-8",
    "2453 3.8": "RS-11 TM-1 TM-2 TM-3 TM-4 TM-5",
    "2453 3.9.1": "RQ-1 RQ-2 RQ-3 RQ-4 RQ-5 RQ-6 RQ-7",
    "2453 3.9.2": "IN-5 IN-6 IN-10 IN-11 RS-1 RS-3 RS-4 RS-5 RS-6 RS-7 RS-8 RS-9 RS-10 PEER",
    "2453 3.10.1": "TR-2 TR-5 TR-7",
    "2453 3.10.2": "RQ-9 OUT-2 OUT-4",
    "2453 4.1": "AU-1",
    "2453 4.2": "RS-14",
    "2453 4.3": "AD-9",
    "2453 4.4": "RS-12 OUT-8",
    "2453 4.5": "OUT-1",
    "2453 5.1": "CO-1",
    "2453 5.2": "AU-2 AU-3",
    "2453 6": "CO-4",
    "4822 2.3.2": "AU-6 AU-7 AU-8 AU-9",
    "4822 3.1": "AU-5",
    "4822 4": "AU-4",
}
RIPNG_SECTIONS = {
    "1058 3.4.1": "RQ-8",
    "2080 2": "RS-2",
    "2080 2.1": "NG-1 NG-7 RS-14",
    "2080 2.1.1": "NG-6 RS-12 OUT-8",
    "2080 2.2": "NG-8",
    "2080 2.3": "NG-9 RS-11 TM-1 TM-3 TM-4 TM-5",
    "2080 2.4.1": "NG-8 RQ-1 RQ-2 RQ-3 RQ-4 RQ-5 RQ-6 RQ-7",
    "2080 2.4.2": "NG-3 NG-4 NG-5 RS-1 RS-3 RS-4 RS-5 RS-6 RS-7 RS-8 RS-9 RS-10 PEER",
    "2080 2.5": "NG-1 TR-1",
    "2080 2.5.1": "TR-2 TR-3 TR-5 TR-7",
    "2080 2.5.2": "NG-2 NG-5 NG-7 OUT-4",
    "2080 2.6": "NG-10 OUT-5 OUT-6",
}


def citations(sections: Mapping[str, str], rule: str) -> list[Citation]:
    found = []
    for rfc, section in (key.split() for key, rules in sections.items() if rule in rules.split()):
        anchor = f"{'section' if section[0].isdigit() else 'appendix'}-{section}"
        url = f"https://www.rfc-editor.org/rfc/rfc{rfc}#{anchor}"
        found.append(Citation(f"RFC {rfc}, {anchor.replace('-', ' ')}", url))
    return found


def describe(wire: Wire, payload: bytes) -> Iterator[str]:
    if len(payload) < 4 or payload[0] > 31:
        yield from (f"not {PROTOCOLS[wire.protocol].title}: {each}" for each in as_text(payload))
        return
    command = {1: "request", 2: "response"}.get(payload[0], f"command {payload[0]}")
    reserved = f", reserved field {payload[2:4].hex()}" * any(payload[2:4])
    yield f"{command}, version {payload[1]}{reserved}"
    yield from wire.describe_entries(payload[4:])


def ripng_remarks(bench: RipBench, seen: Sighting) -> Iterator[str]:
    """What an IPv6 socket does unless it is told otherwise."""
    group = bench.wire.group
    deaf = [device for device, groups in seen.groups.items() if group not in groups]
    if deaf and not seen.has_raw_socket:
        yield (
            f"It did not join {group} on {', '.join(deaf)}, so it hears no updates there. "
            "Set IPV6_JOIN_GROUP once for each interface, with that interface's index."
        )
    updates = [each for each in bench.heard if each.destination == group]
    if limit := next((each.ttl for each in updates if each.ttl != ON_LINK), None):
        yield (
            f"It sends to {group} with hop limit {limit}, so other routers ignore it. "
            f"Set IPV6_MULTICAST_HOPS to {ON_LINK}."
        )
    if source := next((e.source for e in updates if not IPv6Address(e.source).is_link_local), None):
        yield (
            f"It sends to {group} from the global source {source}, so other routers ignore it. "
            "Bind :: and let the kernel choose the link-local address."
        )
