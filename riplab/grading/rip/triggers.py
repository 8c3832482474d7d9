"""Triggered updates. Each check acts just after a regular update, when the next is far off."""

from riplab.grading.checks import assume, require
from riplab.grading.datagrams import Datagram
from riplab.grading.rip.bench import LONGEST_WAIT, STEP, RipBench
from riplab.grading.rip.syllabi import rule
from riplab.grading.rip.wire import INFINITY

_TAKES = 3 * STEP + 20
# With a shorter one, a regular update could pass for a triggered one. RIPng's may be 15 s.
_SHORTEST_PERIOD, _USUAL_PERIOD = 20, 30
_NO_TRIGGERS = (
    "when its next hop's metric rises, it should first follow that and send a triggered update, "
    "but it announced no new metric in time"
)
_BARRAGE_S, _CHANGE_EVERY_S = 12, 0.25


def _prepared(bench: RipBench, routes: int) -> list[str]:
    prefixes = [bench.prefix(n) for n in range(routes)]
    for prefix in prefixes[1:]:
        bench.offer(prefix, 3)
    bench.teach(prefixes[0])
    first, second = bench.regular_update(), bench.regular_update()
    period = second.t - first.t
    finding = f"its regular updates come {period:.0f} s apart, which hides any triggered ones"
    shortest = min(_SHORTEST_PERIOD, _USUAL_PERIOD * (1 - bench.wire.jitter))
    assume(period > shortest - bench.slack / 2, finding)
    return prefixes


def _is_soon(bench: RipBench, prefix: str, metric: int, cause: Datagram, waits: int = 1) -> bool:
    within = cause.t + waits * LONGEST_WAIT + bench.slack - bench.now()
    return bool(bench.announced(prefix, metric, cause.t, within=max(within, 0.01)))


def _trigger(bench: RipBench, prefix: str) -> Datagram:
    sent = bench.offer(prefix, 8)
    assume(_is_soon(bench, prefix, 9, sent), _NO_TRIGGERS)
    return sent


@rule("TR-1", "MUST", _TAKES)
def triggers(bench: RipBench) -> str:
    """Sends an update at once when a route is lost or its metric rises."""
    worse, lost = _prepared(bench, 2)
    for prefix, offer, what in ((lost, INFINITY, "a loss"), (worse, 8, "a rise")):
        sent = bench.offer(prefix, offer)
        is_soon = _is_soon(bench, prefix, min(offer + 1, INFINITY), sent)
        done = bench.last_word(prefix, sent.t)
        require(is_soon, f"it should announce {what} within {LONGEST_WAIT} s, but {done}")
    return "it announced a loss and a rise at once"


@rule("TR-2", "MUST", _TAKES)
def waits(bench: RipBench) -> str:
    """After a triggered update, sends no other for 1 to 5 s."""
    (prefix,) = _prepared(bench, 1)
    start, changes = bench.now(), round(_BARRAGE_S / _CHANGE_EVERY_S)
    for change in range(changes):
        bench.offer(prefix, 4 + change % 11)
        bench.wait_for(start + (change + 1) * _CHANGE_EVERY_S)
    updates = {each.frame: each for each in bench.entries(prefix, since=start)}.values()
    seconds = bench.now() - start
    bench.cite(*updates)
    assume(updates, _NO_TRIGGERS)
    finding = f"{changes} changes in {seconds:.0f} s gave {len(updates)} updates"
    require(
        len(updates) <= seconds + 3, f"it should send one update a second at most, but {finding}"
    )
    has_resumed = bench.until(lambda: len(bench.entries(prefix, since=start)) > 1, bench.slack)
    require(has_resumed, f"it should wait {LONGEST_WAIT} s at most, but {finding}")
    return finding


@rule("TR-3", "MUST", _TAKES)
def nothing_is_lost_in_the_wait(bench: RipBench) -> str:
    """Changes made during that wait are sent when it ends."""
    first, *later = _prepared(bench, 3)
    _trigger(bench, first)
    sent = [bench.offer(prefix, 8) for prefix in later]
    is_soon = all(_is_soon(bench, prefix, 9, sent[0], waits=2) for prefix in later)
    require(
        is_soon,
        "two changes made just after a triggered update should follow within 5 s, but did not",
    )
    return "two changes made just after a triggered update were sent after the wait"


@rule("TR-5", "MUST", _TAKES)
def every_change(bench: RipBench) -> str:
    """A triggered update holds every changed route."""
    prefixes = _prepared(bench, 3)
    sent = bench.respond(bench.wire.message(*(bench.wire.entry(prefix, 8) for prefix in prefixes)))
    told = sum(_is_soon(bench, prefix, 9, sent) for prefix in prefixes)
    assume(told, _NO_TRIGGERS)
    require(
        told == len(prefixes),
        f"it should announce three changed routes at once, but announced {told}",
    )
    return "three routes changed, and all were announced"


@rule("TR-7", "MUST", _TAKES + STEP)
def split_horizon_in_triggers(bench: RipBench) -> str:
    """Applies split horizon to triggered updates."""
    twin = bench.prefix(9)
    bench.teach(twin, sender=bench.c)
    (prefix,) = _prepared(bench, 1)
    other = bench.offer(twin, 8, bench.c)
    sent = bench.offer(prefix, 8)
    assume(_is_soon(bench, prefix, 9, sent, waits=2), _NO_TRIGGERS)
    is_told = bench.announced(twin, 9, other.t, "left", LONGEST_WAIT + bench.slack)
    bench.wait(bench.slack)
    echoes = [each for each in bench.entries(prefix, "left", sent.t) if each.metric < INFINITY]
    bench.cite(*echoes)
    wanted = f"a triggered update should not offer {prefix} on {bench.networks['left']}, its source"
    require(not echoes, f"{wanted}, but {bench.last_word(prefix, sent.t, 'left')}")
    assume(
        is_told, f"it should first send triggered updates on {bench.networks['left']}, but does not"
    )
    return "it sent each changed route only away from the network that it came from"
