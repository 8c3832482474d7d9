"""What an offer does to a route."""

from riplab.grading.checks import RIPLAB, assume, require
from riplab.grading.rip.bench import LONGEST_WAIT, STEP, RipBench
from riplab.grading.rip.syllabi import rule
from riplab.grading.rip.wire import INFINITY


def _assume_open_to_others(bench: RipBench) -> None:
    """A router that never leaves its next hop shows nothing by keeping it."""
    bench.assume_taken(
        bench.prefix(), 1, bench.offer(bench.prefix(), 1, bench.b), f"a better offer from {bench.b}"
    )


def _expect_moved(bench: RipBench, after: str) -> None:
    """Whether it uses the kernel at all is for other rules to say."""
    if bench.next_hops(bench.prefix()):
        bench.expect_way(bench.prefix(), bench.b, after)


@rule("RS-1", "MUST", 2 * STEP)
def adds_the_cost(bench: RipBench) -> str:
    """A route's metric is the offer plus the cost of the network."""
    sent = [bench.offer(bench.prefix(metric), metric) for metric in (1, 7, 14)]
    is_passed_on = bench.until(lambda: bench.entries(bench.prefix(1)), bench.period)
    assume(is_passed_on, f"offered {bench.prefix(1)}, it should first pass it on, but does not")
    for metric in (1, 7, 14):
        bench.expect(bench.prefix(metric), metric + 1, sent[0], f"offered {metric}")
    return "offers of 1, 7 and 14 became 2, 8 and 15"


@rule("RS-2", "MUST", 2 * STEP, costs={"left": 3, "right": 5, "outside": 1})
def costs(bench: RipBench) -> str:
    """A network's cost is added on input, never on output, and is that network's own metric."""
    sent = bench.offer(bench.prefix(), 2)
    bench.expect(bench.prefix(), 5, sent, "offered 2 over a network of cost 3")
    bench.expect(bench.networks["left"], 3, sent, "connected to a network of cost 3")
    return "over a network of cost 3, an offer of 2 became 5, and the network itself was 3"


@rule("RS-3", "MUST", 2 * STEP)
def new_destination(bench: RipBench) -> str:
    """Adds a new destination, unless it is unreachable."""
    bench.offer(bench.prefix(2), INFINITY)
    bench.expect(bench.prefix(1), 4, bench.offer(bench.prefix(1), 3), "offered 3")
    bench.regular_update()
    bench.cite(*bench.entries(bench.prefix(2))[:1])
    require(
        not bench.entries(bench.prefix(2)),
        f"offered {bench.prefix(2)} at 16, it should not add it, but announces it",
    )
    return "it added the one offered at 3, and not the one at 16"


@rule("RS-4", "MUST", 290)
def refresh(bench: RipBench) -> str:
    """An unchanged entry from the next hop restarts the timeout."""
    kept, left_alone = bench.prefix(1), bench.prefix(2)
    first, timeout = bench.offer(left_alone, 3), bench.settings.timeout
    bench.teach(kept)
    bench.assume_taken(left_alone, 3, first, "a sound offer of 3")
    bench.wait_for(first.t + timeout * 2 / 3)
    again = bench.offer(kept, 3)
    bench.wait_for(first.t + timeout + bench.slack)
    for _ in range(2):  # it may look at its timers only now and then
        update = bench.regular_update()
        has_expired = all(each.metric >= INFINITY for each in bench.beside(update, left_alone))
        if has_expired:
            break
    after = "when its next hop repeats the offer"
    bench.expect_unchanged(kept, 4, again, after)
    require(bench.beside(update, kept), f"{after}, it should keep {kept} alive, but drops it")
    assume(
        has_expired, f"it should first time out {left_alone}, which was not repeated, but does not"
    )
    return "a repeated offer kept its route past the timeout, when another expired"


@rule("RS-5", "MUST", 3 * STEP)
def follows_next_hop(bench: RipBench) -> str:
    """Follows its next hop's metric, better or worse."""
    bench.teach(bench.prefix(), 3)
    for metric in (8, 5):
        sent = bench.offer(bench.prefix(), metric)
        bench.expect(bench.prefix(), metric + 1, sent, f"when its next hop goes to {metric}")
    return "it followed its next hop from 3 to 8 and 5"


@rule("RS-6", "MUST", 2 * STEP)
def better_offer(bench: RipBench) -> str:
    """Switches to another router that offers a lower metric."""
    bench.teach(bench.prefix(), 6)
    bench.expect(bench.prefix(), 3, bench.offer(bench.prefix(), 2, bench.b), "offered 2 by another")
    _expect_moved(bench, f"offered 6 by {bench.a} and then 2 by {bench.b}")
    return "it left an offer of 6 for another router's 2"


@rule("RS-7", "MUST", 3 * STEP)
def worse_offer(bench: RipBench) -> str:
    """Ignores a higher metric from another router."""
    bench.teach(bench.prefix(), 3)
    sent = bench.offer(bench.prefix(), 9, bench.b)
    bench.offer(bench.prefix(), INFINITY, bench.b)
    bench.expect_unchanged(bench.prefix(), 4, sent, "when another router said 9 and 16")
    wanted = f"when {bench.b} said 9 and 16, packets for {bench.prefix()} should not go there"
    require(bench.b not in bench.next_hops(bench.prefix()), f"{wanted}, but do")
    _assume_open_to_others(bench)
    return "it kept its route when another router said 9 and 16, and left it for 1"


@rule("RS-8", "MUST", 3 * STEP + 15)
def equal_offer(bench: RipBench) -> str:
    """Does not switch to an equal metric before half the timeout has passed."""
    bench.teach(bench.prefix(), 3)
    bench.assume_installed(bench.prefix())
    bench.offer(bench.prefix(), 3)
    bench.offer(bench.prefix(), 3, bench.b)
    bench.catch_up("an equal offer")
    wanted = f"offered the same 3 by {bench.b}, it should go on sending packets to {bench.a}"
    require(
        bench.a in bench.next_hops(bench.prefix()), f"{wanted}, but {bench.way_to(bench.prefix())}"
    )
    _assume_open_to_others(bench)
    is_moved = bench.forwards(bench.prefix(), [bench.b])
    assume(
        is_moved,
        f"offered 1 by {bench.b}, it should first move there, but {bench.way_to(bench.prefix())}",
    )
    return "it kept a fresh route against an equal offer, and left it for a better one"


@rule("RS-9", "MUST", 3 * STEP)
def unreachable(bench: RipBench) -> str:
    """Loses a route when its next hop says 16, or 15."""
    first = bench.offer(bench.prefix(15), 3)
    bench.teach(bench.prefix(16))
    bench.assume_taken(bench.prefix(15), 3, first, "a sound offer of 3")
    for metric in (16, 15):
        sent = bench.offer(bench.prefix(metric), metric)
        bench.expect(bench.prefix(metric), INFINITY, sent, f"when its next hop says {metric}")
    return "both 15 and 16 from the next hop became 16"


@rule("RS-10", "MUST", 300)
def garbage_runs_on(bench: RipBench) -> str:
    """A further 16 does not restart garbage collection."""
    repeated, left_alone = bench.prefix(1), bench.prefix(2)
    for metric in (3, INFINITY):
        lost = bench.offer(left_alone, metric)
        bench.teach(repeated, metric)
        bench.assume_taken(left_alone, metric, lost, f"an offer of {metric}")
    since, garbage = bench.now(), bench.settings.garbage
    for share in (0.4, 0.85):
        bench.wait_for(lost.t + share * garbage)
        bench.offer(repeated, INFINITY)
    is_kept = bench.entries(left_alone, since=since + bench.slack)
    assume(is_kept, f"it should first go on announcing the lost {left_alone}, but drops it at once")
    bench.wait_for(lost.t + garbage + LONGEST_WAIT + 2 * bench.slack)
    update = bench.regular_update()
    finding = f"but announces it {update.t - lost.t:.0f} s after losing it"
    assume(not bench.beside(update, left_alone), f"it should first drop {left_alone}, {finding}")
    wanted = f"told 16 twice more, it should still drop {repeated} after {garbage:g} s"
    require(not bench.beside(update, repeated), f"{wanted}, {finding}")
    return f"the route went after {garbage:g} s, though 16 was repeated"


@rule("RS-11", "MUST", 3 * STEP)
def revival(bench: RipBench) -> str:
    """During garbage collection, takes a usable route from any neighbour."""
    bench.teach(bench.prefix())
    bench.teach(bench.prefix(), INFINITY)
    bench.expect(
        bench.prefix(), 8, bench.offer(bench.prefix(), 7, bench.b), "offered 7 for a lost route"
    )
    _expect_moved(bench, f"offered 7 by {bench.b} for a lost route")
    return "it took another router's 7 for a route that it had just lost"


@rule(
    "RS-12",
    "SHOULD",
    2 * STEP,
    in_ripng="Forwards to a named next hop that is link-local, and otherwise to the sender.",
)
def named_next_hop(bench: RipBench) -> str:
    """Forwards to a named next hop on the same subnet, and otherwise to the sender."""
    near, far = bench.prefix(1), bench.prefix(2)
    bench.offer(near, 3, next_hop=bench.b)
    bench.offer(far, 3, next_hop=bench.wire.stranger)
    bench.teach(bench.prefix(3))
    bench.assume_installed(bench.prefix(3))
    bench.expect_way(near, bench.b, f"given the next hop {bench.b}")
    bench.expect_way(far, bench.a, "given a next hop on none of its networks")
    return "it used a next hop on the subnet, and the sender in place of one that was not"


@rule("RS-13", "ADVICE", 3 * STEP)
def speaker_is_not_next_hop(bench: RipBench) -> str:
    """Follows the router that announced a route, though that named another next hop."""
    bench.teach(bench.prefix(), 3, next_hop=bench.b)
    sent = bench.offer(bench.prefix(), 8, next_hop=bench.b)
    bench.expect(bench.prefix(), 9, sent, "when the router that announced it goes to 8")
    return "it followed the announcing router from 3 to 8"


@rule("RS-14", "MUST", STEP)
def tags(bench: RipBench) -> str:
    """Passes a route's tag on."""
    bench.teach(bench.prefix(), tag=4711)
    tag = bench.entries(bench.prefix())[-1].tag
    require(
        tag == 4711, f"offered a route with the tag 4711, it should pass that on, but sends {tag}"
    )
    return "the tag 4711 was passed on"


@rule("PEER", "MUST", 3 * STEP)
def with_our_router(bench: RipBench) -> str:
    """Exchanges routes with riplab's router as its neighbour."""
    bench.start_our_router()
    sent = bench.offer(bench.prefix(), 3)
    bench.expect(bench.wire.beyond, 2, sent, "beside riplab's router")
    has_learned = bench.until(lambda: bench.next_hops(bench.prefix(), RIPLAB), bench.period)
    bench.cite(*bench.entries(bench.prefix(), "outside")[:1])
    require(
        has_learned,
        f"riplab's router should learn {bench.prefix()} from it; riplab.jsonl says why it does not",
    )
    return "each learned the other's routes"
