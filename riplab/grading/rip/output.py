"""The form of updates, and what they hold."""

import contextlib
import signal
from ipaddress import IPv4Address, IPv4Network

from riplab.grading.checks import RouterError, assume, require
from riplab.grading.rip.bench import STEP, RipBench
from riplab.grading.rip.ipv4 import GROUP, NETWORKS, PORT, A, entry, message
from riplab.grading.rip.syllabi import rip_rule, rule
from riplab.grading.rip.wire import INFINITY, RouteEntry
from riplab_router.settings import StaticRoute

_STATIC = StaticRoute(IPv4Network("198.51.100.0/24"), IPv4Address(A))


def said_back(bench: RipBench, prefix: str) -> list[RouteEntry]:
    """In a regular update that is seen to offer a route from the other side."""
    twin = bench.prefix(2)
    bench.teach(twin, sender=bench.c)
    update = bench.regular_update("left")
    is_offered = any(each.metric < INFINITY for each in bench.beside(update, twin))
    assume(is_offered, f"its regular updates should first offer {twin}, from {bench.c}, but do not")
    return bench.beside(update, prefix)


def _expect_hidden(bench: RipBench, prefix: str) -> None:
    offered = [each.metric for each in said_back(bench, prefix) if each.metric < INFINITY]
    wanted = f"with {bench.a} as next hop, it should not offer {prefix} on {bench.networks['left']}"
    require(not offered, f"{wanted}, but does so at {min(offered, default=0)}")


@rip_rule("OUT-1", "MUST", STEP)
def addressing(bench: RipBench) -> str:
    """Sends version 2 updates from port 520 to 224.0.0.9, port 520."""
    update = bench.regular_update()
    seen = (update.payload[1], update.source_port, update.destination, update.port)
    finding = "version {} from port {} to {}, port {}".format
    wanted = (2, PORT, GROUP, PORT)
    require(seen == wanted, f"it should send {finding(*wanted)}, but sent {finding(*seen)}")
    return f"it sent {finding(*seen)}"


@rip_rule("OUT-2", "MUST", 3 * STEP)
def message_size(bench: RipBench) -> str:
    """Puts at most 25 entries in a message, and the rest in further ones."""
    prefixes = [bench.prefix(n) for n in range(60)]
    for start in range(0, len(prefixes), 20):
        bench.respond(message(*(entry(each, 1) for each in prefixes[start : start + 20])))
    bench.until(lambda: all(map(bench.entries, prefixes)), 2 * bench.period)  # they take time
    update = bench.regular_update()
    parts = bench.updates(since=update.t - bench.slack)
    bench.cite(*parts)
    assume(any(map(bench.entries, prefixes)), "it passes no route on")
    most = max(len(each.payload) for each in bench.updates()) // 20
    require(
        most <= 25, f"offered 60 routes, it should send 25 to a message at most, but sent {most}"
    )
    missing = sum(not bench.entries(each, since=parts[0].t) for each in prefixes)
    require(not missing, f"offered 60 routes, it should announce all, but leaves out {missing}")
    return f"60 routes went out in messages of at most {most} entries"


@rip_rule("OUT-3", "MUST", 3 * STEP)
def source_address(bench: RipBench) -> str:
    """Sends each update from its own address on that network."""
    bench.until(lambda: all(map(bench.updates, NETWORKS)), bench.period)
    for name, prefix in NETWORKS.items():
        assume(bench.updates(name), f"it sends no updates on {name}")
        update, own = bench.updates(name)[-1], str(IPv4Network(prefix)[1])
        bench.cite(update)
        require(update.source == own, f"on {prefix} it should send from {own}, not {update.source}")
    return "it used its own address on all three networks"


@rule("OUT-4", "MUST", 3 * STEP)
def lost_routes_and_zeros(bench: RipBench) -> str:
    """Zeroes the reserved field, and includes lost routes in regular updates."""
    bench.teach(bench.prefix())
    bench.teach(bench.prefix(), INFINITY)
    update = bench.regular_update()
    reserved = update.payload[2:4]
    require(not any(reserved), f"the header's reserved field should be 0, not 0x{reserved.hex()}")
    metrics = {each.metric for each in bench.beside(update, bench.prefix())}
    wanted = f"having lost {bench.prefix()}, it should repeat it at 16 in its regular update"
    done = bench.last_word(bench.prefix(), update.t - bench.slack)
    require(metrics == {INFINITY}, f"{wanted}, but {done}")
    return "its regular update had a clean header, and the lost route at 16"


@rule("OUT-5", "MUST", 3 * STEP)
def split_horizon(bench: RipBench) -> str:
    """Never offers a route as reachable on the network where its next hop lies."""
    bench.teach(bench.prefix())
    _expect_hidden(bench, bench.prefix())
    return "it did not offer a route on the network that it came from"


@rule("OUT-6", "SHOULD", 3 * STEP)
def poisoned_reverse(bench: RipBench) -> str:
    """Told to poison, it sends such a route at 16."""
    bench.teach(bench.prefix())
    said = said_back(bench, bench.prefix())
    wanted = f"it should send {bench.prefix()} back to {bench.networks['left']} at 16"
    require(said, f"{wanted}, but leaves it out")
    least = min(each.metric for each in said)
    require(least == INFINITY, f"{wanted}, but does so at {least}")
    return "it sent the route back at 16"


@rip_rule("OUT-7", "SHOULD", 3 * STEP, static=(_STATIC,))
def static_split_horizon(bench: RipBench) -> str:
    """Applies split horizon to static routes too."""
    assume(
        bench.announced(str(_STATIC.to), 1, 0),
        f"it should first announce its static route to {_STATIC.to}, but does not",
    )
    _expect_hidden(bench, str(_STATIC.to))
    return "it offered a static route only away from its next hop"


@rule("OUT-8", "MUST", STEP)
def next_hop_field(bench: RipBench) -> str:
    """Names no next hop that is not on the network of the update."""
    bench.teach(bench.prefix(), next_hop=bench.b)
    named = bench.entries(bench.prefix())[-1].next_hop
    is_sound = named == bench.wire.no_next_hop or bench.network_of(named) == "right"
    require(
        is_sound,
        f"on {bench.networks['right']} it should name a next hop there or none, not {named}",
    )
    return f"it sent the next hop {named}"


@rip_rule("OUT-9", "SHOULD", STEP)
def time_to_live(bench: RipBench) -> str:
    """Sends updates with TTL 1."""
    ttl = bench.regular_update().ttl
    require(ttl == 1, f"its updates should have TTL 1, but have {ttl}")
    return "its updates have TTL 1"


@rip_rule("OUT-10", "SHOULD", STEP + 25)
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
    require(
        metrics.count(15) >= 4,
        f"on SIGTERM it should announce 15 four times, but announced {metrics or 'nothing'}",
    )
    return "it announced 15 four times"
