"""What is RIPng's own (RFC 2080)."""

from ipaddress import IPv6Address

from riplab.grading.checks import SUBJECT, assume, require
from riplab.grading.crafting import ON_LINK
from riplab.grading.datagrams import Datagram
from riplab.grading.rip.bench import STEP, SUSPECT, TOOL_PORT, RipBench
from riplab.grading.rip.ipv6 import (
    DEFAULT,
    GLOBAL_B,
    GLOBAL_C,
    GROUP,
    MTUS,
    NETWORKS,
    PORT,
    SENDER,
    A,
    B,
    C,
    entry,
    message,
    next_hop_entry,
)
from riplab.grading.rip.output import said_back
from riplab.grading.rip.syllabi import ripng_rule as rule
from riplab.grading.rip.timers import expect_steady
from riplab.grading.rip.wire import INFINITY, REQUEST, no_mask

_HEADERS, _ENTRY = 40 + 8 + 4, 20  # IPv6's, UDP's and RIPng's
_MANY = 80


def _all_updates(bench: RipBench) -> list[Datagram]:
    """Regular ones, and the triggered ones that a new route brings."""
    bench.offer(bench.prefix(9), 3)
    bench.regular_update()
    return [each for network in NETWORKS for each in bench.updates(network)]


def _is_link_local(address: str) -> bool:
    return IPv6Address(address).is_link_local


def _room(network: str) -> int:
    return (MTUS[network] - _HEADERS) // _ENTRY


@rule("NG-1", "MUST", 2 * STEP)
def addressing(bench: RipBench) -> str:
    """Sends version 1 updates from port 521 to ff02::9, port 521."""
    finding = "version {} from port {} to {}, port {}".format
    wanted = (1, PORT, GROUP, PORT)
    for update in _all_updates(bench):
        version = int.from_bytes(update.payload[1:2])
        seen = (version, update.source_port, update.destination, update.port)
        wrong = f"it should send {finding(*wanted)}, but sent {finding(*seen)}"
        bench.require(seen == wanted, update, wrong)
    return f"it sent {finding(*wanted)}"


@rule("NG-2", "MUST", 3 * STEP)
def source_address(bench: RipBench) -> str:
    """Sends from one link-local address on each network, but answers a diagnostic program from a
    global one.
    """
    sent, request = _all_updates(bench), message(bench.wire.whole_table, command=REQUEST)
    for each in sent + bench.ask(request, C):
        wanted = f"on {NETWORKS[each.network]} it should send from"
        finding = f"{wanted} a link-local address, but used the global source {each.source}"
        bench.require(_is_link_local(each.source), each, finding)
        first = next((e.source for e in sent if e.network == each.network), each.source)
        finding = f"{wanted} one address, but used {first} and {each.source}"
        bench.require(each.source == first, each, finding)
    # Whether it answers at all is for RQ-7 to say.
    answer = [e for e in bench.ask(request, GLOBAL_C, TOOL_PORT) if e.destination == GLOBAL_C]
    for each in answer:
        wanted = f"it should answer {GLOBAL_C}, port {TOOL_PORT}, from a global address"
        require(not _is_link_local(each.source), f"{wanted}, not from {each.source}")
    also = ", and answered a diagnostic program from a global one" * bool(answer)
    return f"it sent from one link-local address on each network{also}"


@rule("NG-3", "MUST", 2 * STEP)
def senders(bench: RipBench) -> str:
    """Ignores a response from another port than 521, from a global address, or from its own."""
    twin = bench.sound_twin("a response from a neighbour's link-local address and port 521")
    used = (each.source for each in bench.updates("left"))  # it may have chosen its own
    own = next(filter(_is_link_local, used), bench.address_of(SUBJECT, "left"))
    wrong = {
        "port 5521": (A, 5521),
        f"the global address {GLOBAL_B}": (GLOBAL_B, PORT),
        f"its own address {own}": (own, PORT),
    }
    cases = {}
    for n, (how, (sender, port)) in enumerate(wrong.items(), 1):
        bench.respond(message(entry(bench.prefix(n), SUSPECT)), sender, sport=port, network="left")
        cases[bench.prefix(n)] = f"a response from {how}"
    return bench.expect_ignored(cases, twin)


@rule("NG-4", "MUST", 3 * STEP)
def hop_limit(bench: RipBench) -> str:
    """Sends updates with hop limit 255, and ignores those that arrive with another."""
    for update in _all_updates(bench):
        finding = f"its updates should have hop limit 255, but have hop limit {update.ttl}"
        bench.require(update.ttl == ON_LINK, update, finding)
    twin, limits = bench.sound_twin("an update with hop limit 255"), (1, 254)
    for limit in limits:
        bench.respond(message(entry(bench.prefix(limit), SUSPECT)), ttl=limit)
    cases = {bench.prefix(each): f"an update with hop limit {each}" for each in limits}
    return f"its updates had hop limit 255; {bench.expect_ignored(cases, twin)}"


@rule("NG-5", "MUST", 4 * STEP)
def entries(bench: RipBench) -> str:
    """Skips an entry with a multicast or link-local prefix, a length above 128 or a metric that is
    not from 1 to 16, and no other. Never announces a link-local prefix.
    """
    known, zero, long, host = map(bench.prefix, (1, 2, 3, 4))
    host = f"{no_mask(host)}/128"
    bench.teach(known)
    multicast, link_local = "ff05:9::/32", "fe80:0:0:9::/64"
    flawed = [entry(each, SUSPECT) for each in (multicast, link_local, f"{no_mask(long)}/129")]
    sent = bench.respond(message(*flawed, entry(zero, 0), entry(known, 17), entry(host, 1)))
    cases = {
        multicast: "an entry for a multicast prefix",
        link_local: "an entry for a link-local prefix",
        long: "an entry of length 129",
        zero: "an entry of metric 0",
    }
    finding = bench.wrongly_taken(cases)
    require(not finding, finding or "")
    bench.expect(host, 2, sent, "offered 1 in the entry after five flawed ones")
    bench.expect_unchanged(known, 4, sent, "given metric 17 by its next hop")
    updates = (each for network in NETWORKS for each in bench.updates(network))
    for route in (each for update in updates for each in bench.wire.entries_in(update)):
        finding = f"it should never announce a link-local prefix, but announces {route.prefix}"
        bench.require(not _is_link_local(no_mask(route.prefix)), route, finding)
    return "it skipped each of five flawed entries, took the next, and announced no link-local one"


@rule("NG-6", "MUST", 3 * STEP)
def next_hop_entries(bench: RipBench) -> str:
    """A next-hop entry holds until the next one, or the end of the message. One that is not
    link-local stands for the sender.
    """
    steps = [
        (None, A, "before any next-hop entry"),
        (B, B, f"just after a next-hop entry for {B}"),
        (None, B, f"as the second route after a next-hop entry for {B}"),
        (SENDER, A, "after a next-hop entry for ::"),
        (B, B, f"after a second next-hop entry for {B}"),
        (GLOBAL_B, A, f"after a next-hop entry for the global {GLOBAL_B}"),
        (B, B, f"after a third next-hop entry for {B}"),
    ]
    prefixes = [bench.prefix(n) for n in range(1, len(steps) + 2)]
    *offered, last = prefixes
    bench.sound_twin("a sound offer of 3")
    parts = (
        (next_hop_entry(named) if named else b"") + entry(prefix, 3)
        for prefix, (named, _, _) in zip(offered, steps, strict=True)
    )
    sent = bench.respond(message(*parts))
    bench.offer(last, 3)
    steps.append((None, A, "in the message after one with next-hop entries"))
    for prefix, (_, _, place) in zip(prefixes, steps, strict=True):
        bench.expect(prefix, 4, sent, f"offered 3 {place}")
    is_used = bench.until(lambda: [B] in map(bench.next_hops, prefixes), bench.period)
    way = bench.way_to(prefixes[1])
    assume(is_used, f"packets for {prefixes[1]} should first go to its named next hop, but {way}")
    for prefix, (_, hop, place) in zip(prefixes, steps, strict=True):
        bench.expect_way(prefix, hop, f"offered {place}")
    return "each next-hop entry held until the next, and none into another message"


@rule("NG-7", "MUST", 4 * STEP)
def message_size(bench: RipBench) -> str:
    """Puts no more entries in a message than the MTU allows, 72 at 1500 and 61 at 1280, and the
    rest in further ones.
    """
    bench.sound_twin("a sound offer of 3")
    prefixes, full = [bench.prefix(n) for n in range(_MANY)], _room("right")
    for part in (prefixes[:full], prefixes[full:]):
        bench.respond(message(*(entry(each, 1) for each in part)))
    offered = f"offered {_MANY} routes, {full} of them in one message"

    def missing(on: str, since: float = 0) -> int:
        said = (e.prefix for u in bench.updates(on, since) for e in bench.wire.entries_in(u))
        return len(set(prefixes) - set(said))

    bench.until(lambda: not missing("right"), 2 * bench.period)  # they take time
    most = {}
    for on, mtu in MTUS.items():
        since = bench.regular_update(on).t - bench.slack
        longest = max(bench.updates(on), key=lambda each: each.length)
        most[mtu] = longest.length // _ENTRY
        bench.cite(longest)
        wanted = f"at MTU {mtu} it should send {_room(on)} entries to a message at most"
        require(most[mtu] <= _room(on), f"{wanted}, but sent {most[mtu]}")
        finding = f"it should announce all on {NETWORKS[on]}, but leaves out {missing(on, since)}"
        require(not missing(on, since), f"{offered}, {finding}")
    sizes = " and ".join(f"{entries} at MTU {mtu}" for mtu, entries in most.items())
    return f"{_MANY} routes went out in messages whose entries were at most {sizes}"


@rule("NG-8", "MUST", 3 * STEP)
def default_route(bench: RipBench) -> str:
    """Takes any prefix of length 0 for the default route. Only with metric 16 does a request for
    ::/0 ask for the whole table.
    """
    bench.teach(bench.prefix())
    odd = f"{no_mask(bench.prefix(2))}/0"
    bench.expect(DEFAULT, 4, bench.offer(odd, 3), f"offered {odd} at 3")
    if bench.next_hops(bench.prefix()):  # whether it uses the kernel is for other rules to say
        bench.expect_way(bench.prefix(3), A, f"offered {odd}")
    whole = bench.routes_in(bench.ask(message(entry(DEFAULT, INFINITY), command=REQUEST), C))
    assume(whole, "it should first answer a request for the whole table, but sends no routes")
    wanted = "asked for ::/0 with metric 16, it should send its whole table"
    require(bench.prefix() in whole, f"{wanted}, but leaves out {bench.prefix()}")
    others = bench.routes_in(bench.ask(message(entry(DEFAULT, 1), command=REQUEST), C))
    others.pop(DEFAULT, None)
    wanted = "asked for ::/0 with metric 1, it should send no other route"
    require(not others, f"{wanted}, but sends {next(iter(others), '')}")
    return f"it took {odd} for the default route, and told a request for that from one for all"


@rule("NG-9", "MUST", 240)
def jitter(bench: RipBench) -> str:
    """Each period is the update time, give or take half of it at most: usually 15 to 45 s."""
    return expect_steady(bench)


@rule("NG-10", "SHOULD", 7 * STEP, split_horizon="none")
def split_horizon_modes(bench: RipBench) -> str:
    """Told to, it uses no split horizon, the simple kind, or poisoned reverse."""
    words = {(): "leave it out", (4,): "send it at 4", (INFINITY,): "send it at 16"}
    for mode, metrics in (("none", (4,)), ("simple", ()), ("poison", (INFINITY,))):
        if mode != bench.settings.split_horizon:
            bench.start(split_horizon=mode)
        bench.teach(bench.prefix())
        said = tuple({each.metric for each in said_back(bench, bench.prefix())})
        done = f"sends it at {min(said)}" if said else "leaves it out"
        told = f"with split horizon `{mode}` and {bench.prefix()} learned on {NETWORKS['left']}"
        require(said == metrics, f"{told}, it should {words[metrics]} there, but {done}")
    return "it sent a route back at its metric, not at all, and at 16, as it was told"
