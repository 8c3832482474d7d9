"""Masks, host routes and the default route, and living with version 1."""

from ipaddress import IPv4Address, IPv4Network

from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import STEP, RipBench
from riplab.grading.rip.ipv4 import NETWORKS, A, B, entry, message
from riplab.grading.rip.syllabi import rip_rule as rule
from riplab.grading.rip.wire import INFINITY, no_mask
from riplab_router.settings import StaticRoute

_DEFAULT = StaticRoute(IPv4Network("0.0.0.0/0"), IPv4Address(A), metric=2)


def _reads_as(bench: RipBench, *prefixes: str, version: int = 1) -> str:
    """Offered without their masks."""
    entries = [entry(no_mask(each), 1) for each in (*prefixes, bench.prefix())]
    sent = bench.respond(message(*entries, version=version))
    if version == 1:
        bench.assume_taken(bench.prefix(), 1, sent, "a version 1 entry for a class C network")
    bench.sound_twin("a sound offer of 3")
    bench.wait(bench.slack / 4)
    said = {
        no_mask(m.prefix): m for update in bench.updates() for m in bench.wire.entries_in(update)
    }
    for prefix in prefixes:
        route = said.get(no_mask(prefix))
        bench.cite(*filter(None, [route]))
        wanted = f"offered {no_mask(prefix)} with no mask, it should announce {prefix} at 2"
        done = f"announces {route.prefix} at {route.metric}" if route else "leaves it out"
        require(route and (route.prefix, route.metric) == (prefix, 2), f"{wanted}, but {done}")
    return f"without masks, it read {', '.join(prefixes)}"


def _told_outside(bench: RipBench) -> set[str]:
    since = bench.now() + bench.slack
    bench.until(
        lambda: bench.entries(no_mask(bench.prefix()), "outside", since), bench.slack + bench.period
    )
    bench.wait(bench.slack / 4)
    updates = bench.updates("outside", since)
    assume(updates and updates[-1].payload[1] == 1, "it should first send version 1, but does not")
    bench.cite(updates[-1])
    said = (each for update in bench.updates("outside") for each in bench.wire.entries_in(update))
    return {each.prefix for each in said if each.metric < INFINITY}


@rule("AD-1", "MUST", 2 * STEP)
def natural_masks(bench: RipBench) -> str:
    """Gives a version 1 address the mask of its class."""
    return _reads_as(bench, "44.0.0.0/8", "140.9.0.0/16", bench.prefix(2))


@rule("AD-2", "MUST", 2 * STEP)
def subnet_masks(bench: RipBench) -> str:
    """Within a network that it is on, uses that network's subnet mask."""
    return _reads_as(bench, "172.16.102.0/24")


@rule("AD-3", "MUST", 2 * STEP)
def remaining_bits(bench: RipBench) -> str:
    """Takes a version 1 address with bits outside that mask for a host."""
    return _reads_as(bench, "172.16.103.7/32", "141.9.4.0/32")


@rule("AD-4", "MUST", 2 * STEP, version=1)
def subnet_hiding(bench: RipBench) -> str:
    """In version 1, sends one entry for a subnetted network outside it."""
    bench.send(A, message(entry(no_mask(bench.prefix()), 1), version=1))
    told, wanted = _told_outside(bench), "outside 172.16.0.0 it should send only that network"
    subnets = told & {no_mask(NETWORKS["left"]), no_mask(NETWORKS["right"])}
    require(not subnets, f"{wanted}, but sends the subnet {min(subnets, default='')}")
    require("172.16.0.0" in told, f"{wanted}, but leaves it out")
    is_told_inside = bench.announced(no_mask(NETWORKS["left"]), 1, 0)
    assume(is_told_inside, "it should first send its subnets within their network, but does not")
    return "outside, it sent 172.16.0.0 in place of its subnets"


@rule("AD-5", "MUST", 2 * STEP, version=1)
def host_hiding(bench: RipBench) -> str:
    """In version 1, keeps a connected network's host routes out of other networks."""
    host, other = "172.16.105.7", no_mask(bench.prefix())
    sent = bench.send(A, message(entry(host, 1), entry(other, 1), version=1))
    bench.assume_taken(host, 1, sent, "a version 1 entry for a host")
    told = _told_outside(bench)
    require(host not in told, f"it should keep {host} within 172.16.0.0, but sends it outside")
    bench.assume_taken(other, 1, sent, "a version 1 entry for a network", "outside")
    return "it sent a host route within its network, and only other routes outside"


@rule("AD-6", "SHOULD", STEP)
def host_routes(bench: RipBench) -> str:
    """Supports host routes."""
    bench.expect("203.0.113.6/32", 4, bench.offer("203.0.113.6/32", 3), "offered 3")
    return "it passed a host route on"


@rule("AD-7", "MUST", STEP, static=(_DEFAULT,))
def default_route(bench: RipBench) -> str:
    """Can originate the default route."""
    route, wanted = bench.announced("0.0.0.0/0", 2, 0), "it should announce 0.0.0.0/0 at 2"
    require(route, f"given it as a static route, {wanted}, but {bench.last_word('0.0.0.0/0', 0)}")
    return "it announced its static default route"


@rule("AD-8", "MUST", 2 * STEP)
def most_specific(bench: RipBench) -> str:
    """Forwards by the most specific match, so it installs routes that lie within one another."""
    nested = {"142.8.0.0/16": A, "142.8.1.0/24": B, "142.8.1.9/32": A}
    for prefix, sender in nested.items():
        bench.offer(prefix, 3, sender)
    bench.sound_twin("a sound offer of 3")
    for prefix, sender in nested.items():
        bench.expect_way(prefix, sender, "offered routes that lie within one another")
    return "a network, a subnet and a host within it each got their own next hop"


@rule("AD-9", "MUST", STEP)
def zero_mask(bench: RipBench) -> str:
    """Takes a zero mask in version 2 to mean that none was given."""
    return _reads_as(bench, "143.9.0.0/16", version=2)


@rule("CO-1", "MUST", STEP, version=1)
def sends_version_1(bench: RipBench) -> str:
    """Told to, it sends version 1 by broadcast."""
    update = bench.regular_update("left")  # known by a classful network, which any router sends
    finding = f"sent version {update.payload[1]} to {update.destination}"
    is_right = update.payload[1] == 1 and update.destination.endswith(".255")
    require(is_right, f"it should broadcast version 1, but {finding}")
    filled = [
        m
        for m in bench.wire.entries_in(update)
        if "/" in m.prefix or m.tag or m.next_hop != "0.0.0.0"
    ]
    require(not filled, "a version 1 entry should have no mask, tag or next hop, but one has")
    return f"it {finding}"


@rule("CO-4", "MUST", STEP)
def no_automatic_summary(bench: RipBench) -> str:
    """In version 2, it does not summarise unasked."""
    is_told = bench.announced(NETWORKS["left"], 1, 0, on="outside")
    assume(bench.updates("outside"), f"it sends no updates on {NETWORKS['outside']}")
    done = bench.last_word(NETWORKS["left"], 0, "outside")
    require(is_told, f"it should announce {NETWORKS['left']} at 1 outside its network, but {done}")
    return "it announced its subnets outside their network"
