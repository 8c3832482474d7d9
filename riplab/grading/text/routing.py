"""Joining, updates, route changes and failures (the assignment's parts 1 to 4)."""

import re
from itertools import pairwise
from statistics import median

from riplab.grading.checks import assume, require
from riplab.grading.text.bench import (
    FAR,
    FURTHER,
    OWN,
    STEP,
    STRANGER,
    A,
    B,
    TextBench,
    routes_of,
    rule,
)

_UPDATE = re.compile(rb"(\*\d{1,3}(\.\d{1,3}){3};\d+)+")
_POLLING_S = 5  # a program may look at its neighbours' timers only now and then


@rule("JOIN-1", STEP)
def announces_itself(bench: TextBench) -> str:
    """On joining, sends @ and its own address to each listed neighbour."""
    for neighbour in (A, B):
        bench.until(lambda: bench.sent_to(neighbour), bench.period)  # noqa: B023
        joins = [each for each in bench.sent_to(neighbour) if each.payload.startswith(b"@")]
        bench.cite(*joins)
        require(joins, f"it sent {neighbour} no @ message")
        require(joins[0].payload == f"@{OWN}".encode(), f"it sent {joins[0].payload[:40]!r}")
    return f"it sent @{OWN} to both"


@rule("JOIN-2", STEP)
def first_table(bench: TextBench) -> str:
    """Starts with its listed neighbours at metric 1."""
    bench.expect(A, 1, 0, f"with {A} in roteadores.txt")
    return "it announced a listed neighbour at 1"


@rule("JOIN-3", 2 * STEP)
def takes_a_newcomer(bench: TextBench) -> str:
    """Takes a router that announces itself as a neighbour, at metric 1."""
    sent = bench.send(STRANGER, f"@{STRANGER}".encode())
    bench.expect(STRANGER, 1, sent.t, f"told @{STRANGER}")
    require(bench.update_where(lambda _: True, 0, STRANGER), "it sends the newcomer no updates")
    return "it announced the newcomer at 1, and sent it updates"


@rule("UPDATE-1", STEP)
def wire_format(bench: TextBench) -> str:
    """An update is *IP;METRIC for each route, sent to UDP port 6000."""
    update = bench.next_update()
    require(update.port == bench.settings.port, f"it sent to port {update.port}")
    require(_UPDATE.fullmatch(update.payload), f"it sent {update.payload[:60]!r}")
    return f"it sent {update.payload[:60].decode()}"


@rule("UPDATE-2", 50)
def period(bench: TextBench) -> str:
    """Sends an update every 10 s."""
    since = bench.now() + 2 * bench.slack
    bench.wait_for(since + 4.2 * bench.settings.update)
    updates = bench.updates(since=since)
    bench.cite(*updates)
    require(len(updates) >= 3, f"it sent {len(updates)} updates in 42 s")
    usual = median(later.t - earlier.t for earlier, later in pairwise(updates))
    require(abs(usual - bench.settings.update) <= 1.5, f"its updates are {usual:.1f} s apart")
    return f"its updates were {usual:.1f} s apart"


@rule("UPDATE-3", 2 * STEP)
def at_once(bench: TextBench) -> str:
    """Sends its table at once when it changes."""
    bench.next_update()
    sent = bench.offer(A, {FAR: 2})
    update = bench.update_where(lambda routes: FAR in routes, sent.t)
    assume(update, "it passes no route on")
    delay = update.t - sent.t if update else 0
    require(delay <= 1 + bench.slack, f"it announced a new route only after {delay:.0f} s")
    return f"it announced a new route after {delay:.1f} s"


@rule("UPDATE-4", 2 * STEP)
def split_horizon(bench: TextBench) -> str:
    """Does not announce a route to the neighbour that it came from."""
    bench.teach({FAR: 2})
    bench.wait(bench.period)
    echoes = [each for each in bench.updates(A) if FAR in routes_of(each)]
    assume(bench.updates(A), f"it sends {A} no updates")
    bench.cite(*echoes[:1] or bench.updates(A)[-1:])
    require(not echoes, f"it announced {FAR} to {A}, which it came from")
    return "it announced a route only to the other neighbour"


@rule("ROUTE-1", STEP)
def new_route(bench: TextBench) -> str:
    """Adds a new destination, with one added to its metric."""
    bench.expect(FAR, 4, bench.offer(A, {FAR: 3}).t, f"offered {FAR} at 3")
    return "an offer of 3 became 4"


@rule("ROUTE-2", 2 * STEP)
def shorter_route(bench: TextBench) -> str:
    """Switches to a lower metric."""
    bench.teach({FAR: 6})
    sent = bench.offer(B, {FAR: 2})
    bench.expect(FAR, 3, sent.t, f"offered {FAR} at 2 in place of 6", told=A)
    return "it left an offer of 6 for another neighbour's 2"


@rule("ROUTE-3", 2 * STEP + 5)
def longer_route(bench: TextBench) -> str:
    """Keeps its route against a higher metric from another neighbour."""
    bench.teach({FAR: 2})
    sent = bench.offer(B, {FAR: 6})
    bench.next_update()
    wrong = [each for each in bench.updates(B, sent.t) if routes_of(each).get(FAR) != 3]
    bench.cite(*wrong[:1])
    require(not wrong, "it gave up a route of 3 for an offer of 6")
    return "it kept its route against an offer of 6"


@rule("ROUTE-4", 2 * STEP)
def withdrawal(bench: TextBench) -> str:
    """Removes a route that its next hop stops announcing, and no other."""
    bench.teach({FAR: 2, FURTHER: 3})
    sent = bench.offer(A, {FURTHER: 3})
    bench.expect(FAR, None, sent.t, f"when its next hop leaves {FAR} out")
    kept = routes_of(bench.updates()[-1])
    require(FURTHER in kept and A in kept, "it removed other routes along with that one")
    return "it removed the route that was left out, and kept the others"


@rule("ROUTE-5", 2 * STEP)
def no_route_to_itself(bench: TextBench) -> str:
    """Has no route to itself."""
    sent = bench.offer(A, {OWN: 1, FAR: 2})
    assume(bench.update_where(lambda routes: FAR in routes, sent.t), "it passes no route on")
    own = [each for each in (*bench.updates(A), *bench.updates(B)) if OWN in routes_of(each)]
    bench.cite(*own[:1])
    require(not own, "it announced a route to itself")
    return "offered a route to itself, it did not take it"


@rule("DEAD-1", 60)
def dead_neighbour(bench: TextBench) -> str:
    """After 15 s of silence, forgets a neighbour and the routes through it."""
    bench.teach({FAR: 2})
    last, timeout = bench.offer(A, {FAR: 2}), bench.settings.timeout
    bench.silence(A)
    latest = timeout + _POLLING_S + bench.slack
    update = bench.update_where(lambda said: FAR not in said, last.t, within=latest + bench.period)
    stale = [each for each in bench.updates(since=last.t + latest) if FAR in routes_of(each)]
    # With nothing left to announce, a program may send no update at all.
    silent = not update and not stale and bench.updates(since=last.t)
    require(not stale, f"it still announced {FAR} after {latest:.0f} s of silence")
    assume(update or silent, "it sends no updates")
    if not update:
        return "it stopped announcing the neighbour and its routes"
    age = update.t - last.t
    require(age >= timeout - 1, f"it forgot the routes after only {age:.0f} s of silence")
    require(A not in routes_of(update), "it forgot the routes through a dead neighbour, but not it")
    return f"it had forgotten the neighbour and its routes after {age:.0f} s"


@rule("DEAD-2", 55)
def neighbour_returns(bench: TextBench) -> str:
    """Takes a dead neighbour back when it announces itself."""
    bench.teach({FAR: 2})
    bench.silence(A)
    bench.wait(bench.settings.timeout + _POLLING_S + bench.slack)
    sent = bench.send(A, f"@{A}".encode())
    bench.offer(A, {FURTHER: 2})
    bench.expect(FURTHER, 3, sent.t, f"when a dead neighbour returns and offers {FURTHER} at 2")
    require(A in routes_of(bench.updates()[-1]), "it does not announce the neighbour again")
    return "it took the neighbour and its routes back"


@rule("SHOW-1", 85)
def prints_its_table(bench: TextBench) -> str:
    """Prints its table when it changes, and again periodically."""
    bench.teach({FAR: 2})
    require(bench.has_printed(FAR), "it did not print a new route")
    bench.wait(bench.slack)

    def times() -> int:
        return sum(FAR in each["problem"] for each in bench.printed())

    before = times()
    require(bench.until(lambda: times() > before, 6 * bench.settings.update), "it printed it once")
    return "it printed a new route at once, and again later"


@rule("INPUT-1", 2 * STEP, "ADVICE")
def survives_other_programs(bench: TextBench) -> str:
    """Survives what other groups' programs send."""
    for payload in (b"", b"*", b"**", b"*x;y", b"@", b"!", b"!;", b"\xff\xfe", b"hello\n"):
        bench.send(A, payload)
    bench.silence(A)
    sent = bench.send(A, f"**{FAR};2**{FURTHER};3\r\n\0\0".encode())
    bench.expect(FURTHER, 4, sent.t, f"offered {FURTHER} at 3, with doubled * and a trailing NUL")
    return "it survived nine odd messages, and read one with doubled *, a newline and NULs"
