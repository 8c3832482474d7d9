"""Joining, updates, route changes and failures (the assignment's parts 1 to 4)."""

import re
import secrets
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from statistics import median

from riplab.grading.checks import assume, require
from riplab.grading.datagrams import Datagram
from riplab.grading.text.bench import (
    FAR,
    FILLERS,
    FURTHER,
    OWN,
    STEP,
    STRANGER,
    A,
    B,
    C,
    TextBench,
    fresh_address,
    fresh_routers,
    rule,
)
from riplab.grading.text.printing import shows_route

_POLLING_S = 5  # a program may look at its neighbours' timers only now and then
_PERIOD_WITHIN = 0.15


@rule("JOIN-1", STEP)
def announces_itself(bench: TextBench) -> str:
    """On joining, announces its own address to each listed neighbour."""
    wanted = bench.join_of(OWN)

    def joins_to(neighbour: str) -> list[Datagram]:
        return [e for e in bench.sent_to(neighbour) if e.payload.startswith(bench.marks.join)]

    for neighbour in bench.neighbours:
        joins = bench.until(partial(joins_to, neighbour), bench.period)
        bench.cite(*joins)
        require(joins, f"it did not send {wanted.decode()} to {neighbour}")
        require(joins[0].payload == wanted, f"it sent {joins[0].payload[:40]!r}, not {wanted!r}")
    return f"it sent {wanted.decode()} to each"


@rule("JOIN-2", STEP, silent=(A,))
def first_table(bench: TextBench) -> str:
    """Starts with its listed neighbours at metric 1."""
    bench.expect(A, 1, 0, f"with {A} listed as a neighbour")
    return "it announced a listed neighbour at 1, before hearing from it"


@rule("JOIN-3", 2 * STEP)
def takes_a_newcomer(bench: TextBench) -> str:
    """Takes a router that announces itself as a neighbour, at metric 1."""
    sent = bench.send(STRANGER, bench.join_of(STRANGER))
    bench.expect(STRANGER, 1, sent.t, f"told {sent.payload.decode()}")
    require(bench.update_where(lambda _: True, 0, STRANGER), "it sends the newcomer no updates")
    return "it announced the newcomer at 1, and sent it updates"


@rule("UPDATE-1", STEP)
def wire_format(bench: TextBench) -> str:
    """An update has an address and a metric for each route, in the course's format and port."""
    update, marks = bench.next_update(), bench.marks
    form = rb"(%b\d{1,3}(\.\d{1,3}){3}%b\d+)+" % (re.escape(marks.route), re.escape(marks.metric))
    require(update.port == bench.settings.port, f"it sent to port {update.port}")
    wanted = f"{bench.formats.route} for each route"
    require(re.fullmatch(form, update.payload), f"it sent {update.payload[:120]!r}, not {wanted}")
    return f"it sent {update.payload[:60].decode(errors='ignore')}"


def _are_periodic(updates: Sequence[Datagram], period: float) -> bool:
    """Some may be missing."""
    gaps = [(b.t - a.t) / period for a, b in pairwise(updates)]
    periods = [round(gap) if abs(gap - round(gap)) <= _PERIOD_WITHIN else 0 for gap in gaps]
    return len(periods) >= 2 and min(periods) == 1


@rule("UPDATE-2", 50)
def period(bench: TextBench) -> str:
    """Sends an update in every period."""
    since, wanted = bench.now() + 2 * bench.slack, bench.settings.update
    bench.wait_for(since + 4.2 * wanted)
    updates = bench.updates(since=since)
    bench.cite(*updates)
    require(len(updates) >= 3, f"it sent {len(updates)} updates in {4.2 * wanted:.0f} s")
    usual = median(later.t - earlier.t for earlier, later in pairwise(updates))
    if abs(usual - wanted) <= _PERIOD_WITHIN * wanted:
        return f"its updates were {usual:.1f} s apart"
    # It may answer every update too. A regular one that falls among the answers is found by count.
    readings = (bench.unprompted(since), bench.surplus(since))
    is_regular = any(_are_periodic(each, wanted) for each in readings)
    require(is_regular, f"its updates are {usual:.1f} s apart, not {wanted:g} s")
    return f"besides its answers to updates, it sent one every {wanted:g} s"


@rule("UPDATE-3", 2 * STEP)
def at_once(bench: TextBench) -> str:
    """Sends its table at once when it changes."""
    bench.next_update()
    offers, slowest, allowed = {}, 0.0, 1 + bench.slack
    for to in fresh_routers(2):  # once, a regular update might happen to be due
        offers[to] = 2
        sent = bench.offer(A, offers)
        update = bench.update_where(lambda routes: to in routes, sent.t)  # noqa: B023
        assume(update, "it passes no route on")
        slowest = max(slowest, update.t - sent.t if update else 0)
        require(slowest <= allowed, f"it announced a new route only after {slowest:.0f} s")
    if slowest > bench.slack / 4:
        since = bench.now() + bench.slack / 2
        bench.wait_for(since + 2 * allowed)
        is_quiet = len(bench.unprompted(since)) < 2
        assume(is_quiet, "its regular updates are too frequent to tell from one sent at once")
    return f"it announced each new route within {slowest:.1f} s"


@rule("UPDATE-4", 3 * STEP)
def split_horizon(bench: TextBench) -> str:
    """Does not announce a route to the neighbour that it came from."""
    bench.teach({FAR: 2})
    bench.teach({FURTHER: 2}, teacher=B)  # so A is told of what it may be told
    bench.wait(bench.period)
    echoes = [each for each in bench.updates(A) if FAR in bench.routes_of(each)]
    bench.cite(*echoes[:1] or bench.updates(A)[-1:])
    require(not echoes, f"it announced {FAR} to {A}, which it came from")
    return f"it told {A} of another neighbour's route, and not of its own"


@rule("ROUTE-1", STEP)
def new_route(bench: TextBench) -> str:
    """Adds a new destination, with one added to its metric."""
    offers = dict(zip(fresh_routers(2), (3, 4 + secrets.randbelow(4)), strict=True))
    sent = bench.offer(A, offers)
    for to, metric in offers.items():
        bench.expect(to, metric + 1, sent.t, f"offered {to} at {metric}")
    return "it announced two new routes, each with one added"


@rule("ROUTE-2", 2 * STEP)
def shorter_route(bench: TextBench) -> str:
    """Switches to a lower metric."""
    bench.teach({FAR: 6})
    sent = bench.offer(B, {FAR: 2})
    bench.expect(FAR, 3, sent.t, f"offered {FAR} at 2 in place of 6", told=A)
    return "it left an offer of 6 for another neighbour's 2"


@rule("ROUTE-3", 3 * STEP)
def longer_route(bench: TextBench) -> str:
    """Keeps its route against a higher metric from another neighbour."""
    bench.teach({FAR: 3})
    sent = bench.offer(B, {FAR: 6})
    bench.next_update()
    wrong = [each for each in bench.updates(B, sent.t) if bench.routes_of(each).get(FAR) != 4]
    bench.cite(*wrong[:1])
    require(not wrong, "it gave up a route of 4 for an offer of 6")
    twin = bench.offer(B, {FAR: 1})
    is_taken = bench.update_where(lambda routes: routes.get(FAR) == 2, twin.t, C)
    assume(is_taken, "it does not take a lower metric from that neighbour either")
    return "it kept its route against an offer of 6, and left it for an offer of 1"


@rule("ROUTE-4", 2 * STEP)
def withdrawal(bench: TextBench) -> str:
    """Removes a route that its next hop stops announcing, and no other."""
    bench.teach({FAR: 2, FURTHER: 3})
    others = bench.routes_of(bench.updates()[-1]).keys() & {FURTHER, A, C, FILLERS[C]}
    sent = bench.offer(A, {FURTHER: 3})
    bench.expect(FAR, None, sent.t, f"when its next hop leaves {FAR} out")
    bench.wait(bench.slack / 2)
    lost = ", ".join(sorted(others - bench.routes_of(bench.updates()[-1]).keys()))
    bench.cite(bench.updates()[-1])
    require(not lost, f"along with that route, it removed {lost}")
    return "it removed the route that was left out, and kept the others"


@rule("ROUTE-5", 2 * STEP)
def no_route_to_itself(bench: TextBench) -> str:
    """Has no route to itself."""
    sent = bench.offer(A, {OWN: 1, FAR: 2})
    assume(bench.update_where(lambda routes: FAR in routes, sent.t), "it passes no route on")
    bench.wait(bench.slack / 2)
    own = [e for to in bench.neighbours for e in bench.updates(to) if OWN in bench.routes_of(e)]
    bench.cite(*own[:1])
    require(not own, "it announced a route to itself")
    return "offered a route to itself and another, it took only the other"


def _fall_silent(bench: TextBench) -> tuple[Datagram, Datagram | None, float]:
    """A's last update, the first to B without A's route, and how long that may take."""
    # At once, so that a program which polls its timers is met at the same phase in every run.
    last = bench.offer(A, {FAR: 2})
    bench.silence(A)
    if not (taken := bench.update_where(lambda said: FAR in said, last.t)):
        bench.teach({FAR: 2})
        last = bench.offer(A, {FAR: 2})
        bench.silence(A)
    since, latest = (taken or last).t, bench.settings.timeout + _POLLING_S + bench.slack
    update = bench.update_where(lambda said: FAR not in said, since, within=latest + bench.period)
    return last, update, latest


@rule("DEAD-1", 70)
def dead_neighbour(bench: TextBench) -> str:
    """After the timeout, forgets a silent neighbour and the routes through it."""
    last, update, latest = _fall_silent(bench)
    stale = [e for e in bench.updates(since=last.t + latest) if FAR in bench.routes_of(e)]
    require(not stale, f"it still announced {FAR} after {latest:.0f} s of silence")
    assume(update, f"it stopped sending updates to {B}, which is alive")
    assert update
    age, timeout = update.t - last.t, bench.settings.timeout
    require(age >= timeout - 1, f"it forgot the routes after {age:.0f} s, not {timeout:g} s")
    final = bench.next_update()
    said = bench.routes_of(final)
    require(FAR not in said, f"it forgot {FAR}, and then announced it again")
    require(A not in said, f"it forgot the routes through the dead neighbour {A}, but announces it")
    require(FILLERS[C] in said, f"it forgot the routes through {C} too, which is alive")
    return f"it had forgotten the silent neighbour and its routes after {age:.0f} s"


@rule("DEAD-2", 60)
def neighbour_returns(bench: TextBench) -> str:
    """Takes a dead neighbour back when it announces itself."""
    _, forgotten, _ = _fall_silent(bench)
    # Lateness has cost it DEAD-1 already. Some programs look at their timers once in a timeout.
    within = bench.settings.timeout
    forgotten = forgotten or bench.update_where(
        lambda said: FAR not in said, bench.now(), B, within
    )
    assume(forgotten, "it is not seen to forget a silent neighbour's routes")
    bench.wait(bench.slack)
    sent = bench.send(A, bench.join_of(A))
    bench.offer(A, {FURTHER: 2})
    bench.expect(FURTHER, 3, sent.t, f"when a dead neighbour returns and offers {FURTHER} at 2")
    bench.expect(A, 1, sent.t, f"when the dead neighbour {A} returns")
    return "it took the neighbour and its routes back"


@rule("SHOW-1", 85)
def prints_its_table(bench: TextBench) -> str:
    """Prints its table, with metrics and next hops, when it changes and again periodically."""
    routes = [(fresh_address(), 5 + secrets.randbelow(4) + n, hop) for n, hop in ((0, A), (4, B))]

    def shows(output: Callable[[], str], *wanted: tuple[str, int, str]) -> bool:
        return all(shows_route(output(), bench.marks, *route) for route in wanted)

    for route in routes:  # once, a periodic table might happen to be due
        (to, metric, hop), output = route, bench.output_from_now()
        bench.offer(hop, {to: metric - 1})
        if not bench.until(partial(shows, output, route), 2 * bench.slack):
            bench.teach({to: metric - 1}, hop)  # a route that it never took cannot be printed
            require(False, f"it did not print its new route: {to}, metric {metric}, via {hop}")
    bench.wait(bench.slack)
    output, within = bench.output_from_now(), 6 * bench.settings.update
    end = bench.now() + within
    # No update that arrives holds this route, so a log of their entries does not show it.
    if bench.update_where(lambda said: said.get(C) == 1, 0):
        routes.append((C, 1, C))
    is_repeated = bench.until(partial(shows, output, *routes), end - bench.now())
    require(is_repeated, f"it printed each change, but no table in the next {within:.0f} s")
    return "it printed each new route at once, and its table again later"


@rule("INPUT-1", 2 * STEP, "ADVICE")
def survives_other_programs(bench: TextBench) -> str:
    """Survives what other groups' programs send."""
    bench.teach({FAR: 2})
    join, route, metric, chat, destination, _ = bench.marks
    odd = (route, route * 2, route + b"x" + metric + b"y", join, chat, chat + destination)
    for payload in (b"", *odd, b"\xff\xfe", b"hello\n"):
        bench.send(A, payload)
    bench.silence(A)
    entries = (route + bench.update_of({to: n}) for to, n in ((FAR, 2), (FURTHER, 3)))
    sent = bench.send(A, b"".join(entries) + b"\r\n\0\0")
    habits = f"doubled {route.decode()}, a newline and NULs"
    bench.expect(FURTHER, 4, sent.t, f"offered {FURTHER} at 3, with {habits}")
    return f"it survived nine odd messages, and read one with {habits}"
