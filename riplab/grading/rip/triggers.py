"""Triggered updates. Each check acts just after a regular update, when the next is far off."""

from riplab.grading.bench import Datagram
from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import INFINITY, STEP, RipBench, entry, message, rule

_TAKES = 2 * STEP + 30
_LONGEST_WAIT = 5
_BARRAGE_S, _CHANGE_EVERY_S = 12, 0.25


def _prepared(bench: RipBench, routes: int) -> list[str]:
    prefixes = [bench.prefix(n) for n in range(routes)]
    for prefix in prefixes[1:]:
        bench.offer(prefix, 3)
    bench.teach(prefixes[0])
    bench.wait(bench.slack)
    bench.regular_update()
    return prefixes


def _is_soon(bench: RipBench, prefix: str, metric: int, cause: Datagram, waits: int = 1) -> bool:
    within = cause.t + waits * _LONGEST_WAIT + bench.slack - bench.now()
    return bool(bench.announced(prefix, metric, cause.t, within=max(within, 0.01)))


def _trigger(bench: RipBench, prefix: str) -> Datagram:
    sent = bench.offer(prefix, 8)
    assume(_is_soon(bench, prefix, 9, sent), "it sends no triggered updates")
    return sent


@rule("TR-1", "MUST", _TAKES)
def triggers(bench: RipBench) -> str:
    """Sends an update at once when a route is lost or its metric rises."""
    worse, lost = _prepared(bench, 2)
    for prefix, offer, what in ((lost, INFINITY, "a loss"), (worse, 8, "a rise")):
        sent = bench.offer(prefix, offer)
        is_soon = _is_soon(bench, prefix, min(offer + 1, INFINITY), sent)
        require(is_soon, f"it did not announce {what} within {_LONGEST_WAIT} s")
    return "it announced a loss and a rise at once"


@rule("TR-2", "MUST", _TAKES)
def waits(bench: RipBench) -> str:
    """After a triggered update, sends no other for 1 to 5 s."""
    (prefix,) = _prepared(bench, 1)
    start, changes = bench.now(), round(_BARRAGE_S / _CHANGE_EVERY_S)
    for change in range(changes):
        bench.offer(prefix, 4 + change % 11)
        bench.wait_for(start + (change + 1) * _CHANGE_EVERY_S)
    updates, seconds = bench.entries(prefix, since=start), bench.now() - start
    bench.cite(*updates)
    assume(updates, "it sends no triggered updates")
    finding = f"{changes} changes in {seconds:.0f} s gave {len(updates)} updates"
    require(len(updates) <= seconds + 3, finding)
    return finding


@rule("TR-3", "MUST", _TAKES)
def nothing_is_lost_in_the_wait(bench: RipBench) -> str:
    """Changes made during that wait are sent when it ends."""
    first, *later = _prepared(bench, 3)
    _trigger(bench, first)
    sent = [bench.offer(prefix, 8) for prefix in later]
    is_soon = all(_is_soon(bench, prefix, 9, sent[0], waits=2) for prefix in later)
    require(is_soon, "a change made just after a triggered update waited for the regular one")
    return "two changes made just after a triggered update were sent after the wait"


@rule("TR-5", "MUST", _TAKES)
def every_change(bench: RipBench) -> str:
    """A triggered update holds every changed route."""
    prefixes = _prepared(bench, 3)
    sent = bench.respond(message(*(entry(prefix, 8) for prefix in prefixes)))
    told = sum(_is_soon(bench, prefix, 9, sent) for prefix in prefixes)
    assume(told, "it sends no triggered updates")
    require(told == len(prefixes), f"of three changed routes, it announced {told} in time")
    return "three routes changed, and all were announced"


@rule("TR-7", "MUST", _TAKES)
def split_horizon_in_triggers(bench: RipBench) -> str:
    """Applies split horizon to triggered updates."""
    (prefix,) = _prepared(bench, 1)
    sent = _trigger(bench, prefix)
    bench.wait(bench.slack)
    echoes = [each for each in bench.entries(prefix, "left", sent.t) if each.metric < INFINITY]
    bench.cite(*echoes)
    require(not echoes, "a triggered update offered a route on the network that it came from")
    return "it did not offer the changed route on the network that it came from"
