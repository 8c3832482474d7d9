"""The form of updates, and what they hold."""

import contextlib
import signal
from ipaddress import IPv4Address, IPv4Network

from riplab.grading.checks import RouterError, assume, require
from riplab.grading.rip.bench import (
    GROUP,
    INFINITY,
    NETWORKS,
    PORT,
    STEP,
    A,
    B,
    RipBench,
    RouteEntry,
    entry,
    message,
    rule,
)
from riplab_router.settings import StaticRoute

_STATIC = StaticRoute(IPv4Network("198.51.100.0/24"), IPv4Address(A))


def _said_back(bench: RipBench, prefix: str) -> list[RouteEntry]:
    bench.wait(bench.slack)
    update = bench.regular_update("left")
    said = bench.entries(prefix, "left", since=update.t - bench.slack)
    bench.cite(*said)
    return said


@rule("OUT-1", "MUST", STEP)
def addressing(bench: RipBench) -> str:
    """Sends version 2 updates from port 520 to 224.0.0.9, port 520."""
    update = bench.regular_update()
    seen = (update.payload[1], update.source_port, update.destination, update.port)
    finding = "it sent version {} from port {} to {}, port {}".format(*seen)
    require(seen == (2, PORT, GROUP, PORT), finding)
    return finding


@rule("OUT-2", "MUST", 2 * STEP, fresh=True)
def message_size(bench: RipBench) -> str:
    """Puts at most 25 entries in a message, and the rest in further ones."""
    prefixes = [bench.prefix(n) for n in range(60)]
    for start in range(0, len(prefixes), 20):
        bench.respond(message(*(entry(each, 1) for each in prefixes[start : start + 20])))
    bench.wait(5 + 2 * bench.slack)
    update = bench.regular_update()
    parts = bench.updates(since=update.t - bench.slack)
    bench.cite(*parts)
    assume(any(map(bench.entries, prefixes)), "it passes no route on")
    most = max(len(each.payload) for each in bench.updates()) // 20
    require(most <= 25, f"one message has {most} entries")
    missing = sum(not bench.entries(each, since=parts[0].t) for each in prefixes)
    require(not missing, f"its update leaves out {missing} of 60 routes")
    return f"60 routes went out in messages of at most {most} entries"


@rule("OUT-3", "MUST", 3 * STEP)
def source_address(bench: RipBench) -> str:
    """Sends each update from its own address on that network."""
    bench.until(lambda: all(map(bench.updates, NETWORKS)), bench.period)
    for name, prefix in NETWORKS.items():
        assume(bench.updates(name), f"it sends no updates on {name}")
        update, own = bench.updates(name)[-1], str(IPv4Network(prefix)[1])
        bench.cite(update)
        require(update.source == own, f"on {prefix} it sent from {update.source}")
    return "it used its own address on all three networks"


@rule("OUT-4", "MUST", 3 * STEP)
def lost_routes_and_zeros(bench: RipBench) -> str:
    """Zeroes the reserved field, and includes lost routes in regular updates."""
    bench.teach(bench.prefix())
    bench.teach(bench.prefix(), INFINITY)
    bench.wait(bench.slack)
    update = bench.regular_update()
    require(update.payload[2:4] == bytes(2), "the header's reserved field is not zero")
    is_included = bench.entries(bench.prefix(), since=update.t - bench.slack)
    require(is_included, "its regular update leaves a lost route out")
    return "its regular update had a clean header, and the lost route at 16"


@rule("OUT-5", "MUST", 2 * STEP)
def split_horizon(bench: RipBench) -> str:
    """Never offers a route as reachable on the network where its next hop lies."""
    bench.teach(bench.prefix())
    offered = [each.metric for each in _said_back(bench, bench.prefix()) if each.metric < INFINITY]
    require(not offered, f"it offered a route, at {offered[:1]}, on the network it came from")
    return "it did not offer a route on the network that it came from"


@rule("OUT-6", "SHOULD", 2 * STEP)
def poisoned_reverse(bench: RipBench) -> str:
    """Told to poison, it sends such a route at 16."""
    bench.teach(bench.prefix())
    said = _said_back(bench, bench.prefix())
    require(said, "it leaves the route out in place of poisoning it")
    require(said[-1].metric == INFINITY, f"it sends the route back at {said[-1].metric}")
    return "it sent the route back at 16"


@rule("OUT-7", "SHOULD", 2 * STEP, static=(_STATIC,))
def static_split_horizon(bench: RipBench) -> str:
    """Applies split horizon to static routes too."""
    assume(bench.announced(str(_STATIC.to), 1, 0), "it does not announce its static route")
    offered = [each for each in _said_back(bench, str(_STATIC.to)) if each.metric < INFINITY]
    require(not offered, "it offered a static route on its next hop's network")
    return "it offered a static route only away from its next hop"


@rule("OUT-8", "MUST", STEP)
def next_hop_field(bench: RipBench) -> str:
    """Names no next hop that is not on the network of the update."""
    bench.teach(bench.prefix(), nextHop=B)
    named = bench.entries(bench.prefix())[-1].next_hop
    is_sound = named == "0.0.0.0" or IPv4Address(named) in IPv4Network(NETWORKS["right"])
    require(is_sound, f"on {NETWORKS['right']} it names the next hop {named}")
    return f"it sent the next hop {named}"


@rule("OUT-9", "SHOULD", STEP)
def time_to_live(bench: RipBench) -> str:
    """Sends updates with TTL 1."""
    ttl = bench.regular_update().ttl
    require(ttl == 1, f"its updates have TTL {ttl}")
    return "its updates have TTL 1"


@rule("OUT-10", "SHOULD", STEP + 25, fresh=True)
def shutdown_updates(bench: RipBench) -> str:
    """On SIGTERM, sends four updates with its routes at metric 15."""
    bench.teach(bench.prefix())
    since = bench.now()
    bench.signal(signal.SIGTERM)
    with contextlib.suppress(RouterError):  # it is meant to end
        bench.wait(4 * 4 + bench.slack)
    said = bench.entries(bench.prefix(), since=since)
    bench.cite(*said)
    metrics = [each.metric for each in said]
    require(metrics.count(15) >= 4, f"on SIGTERM it announced {metrics or 'nothing'}")
    return "it announced 15 four times"
