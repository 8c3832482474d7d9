"""Regular updates, timeouts and garbage collection."""

from itertools import pairwise
from statistics import mean

from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import INFINITY, NETWORKS, RipBench, rule

_PERIODS = 6


def _gaps(bench: RipBench, on: str) -> list[float]:
    """Between regular updates, once the updates of the start are over."""
    connected = NETWORKS["outside" if on == "left" else "left"]
    updates = bench.entries(connected, on, since=bench.started + 10 + 3 * bench.slack)
    bench.cite(*updates if on == "right" else ())
    return [later.t - earlier.t for earlier, later in pairwise(updates)]


@rule("TM-1", "MUST", 300, fresh=True)
def regular_updates(bench: RipBench) -> str:
    """Sends its whole table on every network every 30 s."""
    bench.wait(_PERIODS * 30)
    for network in NETWORKS:
        gaps = _gaps(bench, network)
        require(len(gaps) >= _PERIODS // 2, f"it sent too few regular updates on {network}")
        require(22 < mean(gaps) < 38, f"its updates on {network} are {mean(gaps):.0f} s apart")
    bench.teach(bench.prefix())
    bench.wait(bench.slack)
    update = bench.regular_update()
    is_whole = bench.entries(bench.prefix(), since=update.t - bench.slack)
    require(is_whole, "its regular update leaves a learned route out")
    return f"its updates were {mean(gaps):.0f} s apart, and held its learned route"


@rule("TM-2", "MUST", 200, fresh=True)
def jitter(bench: RipBench) -> str:
    """Each period is 30 s, give or take 5 at most."""
    bench.wait(_PERIODS * 30)
    gaps = _gaps(bench, "right")
    assume(gaps, "it sends no regular updates")
    finding = f"its periods were from {min(gaps):.0f} to {max(gaps):.0f} s"
    require(all(abs(gap - 30) <= 5 + bench.slack for gap in gaps), finding)
    return finding


@rule("TM-3", "MUST", 240)
def timeout(bench: RipBench) -> str:
    """A route expires 180 s after its last refresh."""
    sent = bench.teach(bench.prefix())
    bench.wait_for(sent.t + 180 + bench.slack)
    bench.regular_update()
    said = bench.entries(bench.prefix())
    last = [each for each in said if each.metric < INFINITY][-1]
    lost = next((each for each in said if each.metric >= INFINITY), None)
    bench.cite(last, *filter(None, [lost]))
    age = last.t - sent.t
    require(age <= 180 + bench.slack, f"it still offered the route after {age:.0f} s of silence")
    require(age >= 180 - bench.period, f"it last offered the route after {age:.0f} s of silence")
    if lost:
        age = lost.t - sent.t
        require(age >= 180 - bench.slack, f"it gave the route up after {age:.0f} s of silence")
    return f"it gave the route up after {age:.0f} s of silence"


@rule("TM-4", "MUST", 250)
def deletion(bench: RipBench) -> str:
    """An expired route goes to metric 16, and is no longer forwarded over."""
    sent = bench.teach(bench.prefix())
    bench.assume_installed(bench.prefix())
    bench.until(lambda: bench.entries(bench.prefix())[-1].metric == INFINITY, 180)
    if bench.entries(bench.prefix())[-1].metric < INFINITY:
        update = bench.regular_update()
        is_offered = bench.entries(bench.prefix(), since=update.t - bench.slack)
        assume(all(each.metric == INFINITY for each in is_offered), "the route does not expire")
    bench.expect(bench.prefix(), INFINITY, sent, "once a route has expired")
    require(bench.forwards(bench.prefix(), []), "the expired route stays in the kernel's table")
    return "it announced 16, and took the route out of the kernel's table"


@rule("TM-5", "MUST", 260)
def garbage_collection(bench: RipBench) -> str:
    """Announces a lost route at 16 for 120 s, and then no longer."""
    bench.teach(bench.prefix())
    lost = bench.teach(bench.prefix(), INFINITY)
    over = 120 + 5 + bench.slack  # the loss may wait for a triggered update
    bench.wait_for(lost.t + over)
    bench.regular_update()
    last = bench.entries(bench.prefix())[-1]
    bench.cite(last)
    finding = f"it last announced the route {last.t - lost.t:.0f} s after losing it"
    require(120 - bench.period <= last.t - lost.t <= over, finding)
    return f"{finding}, and left it out of the next update"
