"""What an offer does to a route."""

from riplab.grading.checks import RIPLAB, assume, require
from riplab.grading.rip.bench import BEYOND, INFINITY, NETWORKS, STEP, A, B, RipBench, rule


@rule("RS-1", "MUST", 2 * STEP)
def adds_the_cost(bench: RipBench) -> str:
    """A route's metric is the offer plus the cost of the network."""
    sent = [bench.offer(bench.prefix(metric), metric) for metric in (1, 7, 14)]
    assume(bench.until(lambda: bench.entries(bench.prefix(1)), STEP), "it passes no route on")
    for metric in (1, 7, 14):
        bench.expect(bench.prefix(metric), metric + 1, sent[0], f"offered {metric}")
    return "offers of 1, 7 and 14 became 2, 8 and 15"


@rule("RS-2", "MUST", 2 * STEP, costs={"left": 3, "right": 5, "outside": 1})
def costs(bench: RipBench) -> str:
    """A network's cost is added on input, never on output, and is that network's own metric."""
    sent = bench.offer(bench.prefix(), 2)
    bench.expect(bench.prefix(), 5, sent, "offered 2 over a network of cost 3")
    bench.expect(NETWORKS["left"], 3, sent, "connected to a network of cost 3")
    return "over a network of cost 3, an offer of 2 became 5, and the network itself was 3"


@rule("RS-3", "MUST", 2 * STEP)
def new_destination(bench: RipBench) -> str:
    """Adds a new destination, unless it is unreachable."""
    bench.offer(bench.prefix(2), INFINITY)
    bench.expect(bench.prefix(1), 4, bench.offer(bench.prefix(1), 3), "offered 3")
    bench.regular_update()
    bench.cite(*bench.entries(bench.prefix(2))[:1])
    require(not bench.entries(bench.prefix(2)), "it added a destination that was offered at 16")
    return "it added the one offered at 3, and not the one at 16"


@rule("RS-4", "MUST", 290)
def refresh(bench: RipBench) -> str:
    """An unchanged entry from the next hop restarts the timeout."""
    first = bench.teach(bench.prefix())
    bench.wait_for(first.t + 120)
    again = bench.offer(bench.prefix(), 3)
    bench.wait_for(first.t + 180 + bench.slack)
    bench.regular_update()
    bench.expect_unchanged(bench.prefix(), 4, again, "though its next hop repeated the offer")
    require(bench.entries(bench.prefix(), since=first.t + 180), "the route went after 180 s")
    return "an offer repeated at 120 s kept the route past 180 s"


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
    bench.expect(bench.prefix(), 3, bench.offer(bench.prefix(), 2, B), "offered 2 by another")
    return "it left an offer of 6 for another router's 2"


@rule("RS-7", "MUST", 2 * STEP)
def worse_offer(bench: RipBench) -> str:
    """Ignores a higher metric from another router."""
    bench.teach(bench.prefix(), 3)
    sent = bench.offer(bench.prefix(), 9, B)
    bench.offer(bench.prefix(), INFINITY, B)
    bench.expect_unchanged(bench.prefix(), 4, sent, "when another router said 9 and 16")
    return "it kept its route when another router said 9 and 16"


@rule("RS-8", "MUST", 2 * STEP + 15)
def equal_offer(bench: RipBench) -> str:
    """Does not switch to an equal metric before half the timeout has passed."""
    bench.teach(bench.prefix(), 3)
    bench.assume_installed(bench.prefix())
    bench.offer(bench.prefix(), 3)
    bench.offer(bench.prefix(), 3, B)
    bench.catch_up()
    require(A in bench.next_hops(bench.prefix()), "it left a fresh route for an equal offer")
    return "it kept a fresh route against an equal offer"


@rule("RS-9", "MUST", 3 * STEP)
def unreachable(bench: RipBench) -> str:
    """Loses a route when its next hop says 16, or 15."""
    bench.offer(bench.prefix(15), 3)
    bench.teach(bench.prefix(16))
    for metric in (16, 15):
        sent = bench.offer(bench.prefix(metric), metric)
        bench.expect(bench.prefix(metric), INFINITY, sent, f"when its next hop says {metric}")
    return "both 15 and 16 from the next hop became 16"


@rule("RS-10", "MUST", 300)
def garbage_runs_on(bench: RipBench) -> str:
    """A further 16 does not restart garbage collection."""
    bench.teach(bench.prefix())
    lost = bench.teach(bench.prefix(), INFINITY)
    for later in (50, 100):
        bench.wait_for(lost.t + later)
        bench.offer(bench.prefix(), INFINITY)
    over = lost.t + 120 + 5 + bench.slack
    bench.wait_for(over)
    bench.regular_update()
    late = bench.entries(bench.prefix(), since=over)
    bench.cite(*late)
    require(not late, f"it still announced the route {bench.now() - lost.t:.0f} s after losing it")
    return "the route went after 120 s, though 16 was repeated"


@rule("RS-11", "MUST", 3 * STEP)
def revival(bench: RipBench) -> str:
    """During garbage collection, takes a usable route from any neighbour."""
    bench.teach(bench.prefix())
    bench.teach(bench.prefix(), INFINITY)
    bench.expect(bench.prefix(), 8, bench.offer(bench.prefix(), 7, B), "offered 7 for a lost route")
    return "it took another router's 7 for a route that it had just lost"


@rule("RS-12", "SHOULD", 2 * STEP)
def named_next_hop(bench: RipBench) -> str:
    """Forwards to a named next hop on the same subnet, and otherwise to the sender."""
    near, far = bench.prefix(1), bench.prefix(2)
    bench.offer(near, 3, nextHop=B)
    bench.offer(far, 3, nextHop="203.0.113.9")
    bench.teach(bench.prefix(3))
    bench.assume_installed(bench.prefix(3))
    require(bench.forwards(near, [B]), f"told to use {B}, it uses {bench.next_hops(near)}")
    require(bench.forwards(far, [A]), "given a next hop on no subnet, it does not use the sender")
    return "it used a next hop on the subnet, and the sender in place of one that was not"


@rule("RS-13", "ADVICE", 3 * STEP)
def speaker_is_not_next_hop(bench: RipBench) -> str:
    """Follows the router that announced a route, though that named another next hop."""
    bench.teach(bench.prefix(), 3, nextHop=B)
    sent = bench.offer(bench.prefix(), 8, nextHop=B)
    bench.expect(bench.prefix(), 9, sent, "when the router that announced it goes to 8")
    return "it followed the announcing router from 3 to 8"


@rule("RS-14", "MUST", STEP)
def tags(bench: RipBench) -> str:
    """Passes a route's tag on."""
    bench.teach(bench.prefix(), RouteTag=4711)
    tag = bench.entries(bench.prefix())[-1].tag
    require(tag == 4711, f"the tag 4711 became {tag}")
    return "the tag 4711 was passed on"


@rule("PEER", "MUST", 3 * STEP)
def with_our_router(bench: RipBench) -> str:
    """Exchanges routes with riplab's router as its neighbour."""
    bench.start_our_router()
    sent = bench.offer(bench.prefix(), 3)
    bench.expect(BEYOND, 2, sent, "beside riplab's router")
    has_learned = bench.until(lambda: bench.next_hops(bench.prefix(), RIPLAB), STEP)
    bench.cite(*bench.entries(bench.prefix(), "outside")[:1])
    require(has_learned, "riplab's router learned nothing from it; riplab.jsonl says why")
    return "each learned the other's routes"
