"""Regular updates, timeouts and garbage collection."""

from itertools import pairwise
from statistics import mean

from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import LONGEST_WAIT, RipBench
from riplab.grading.rip.syllabi import rip_rule, rule
from riplab.grading.rip.wire import INFINITY

_PERIODS = 5.2  # enough for three whole ones, with any jitter
_MEAN_ERROR = 4 / 15  # of the period
_WIDE_MEAN_ERROR = 0.4  # where one period may stray further than that


def _settled(bench: RipBench) -> float:
    """When the updates of the start are over."""
    return bench.started + 10 + 3 * bench.slack


def _watch_updates(bench: RipBench, spells: int = 1) -> float:
    """Returns the period that they should have."""
    period: float = bench.settings.update
    bench.wait_for(_settled(bench) + spells * _PERIODS * bench.stretch * period)
    return period


def _gaps(bench: RipBench, on: str) -> list[float]:
    """Between regular updates."""
    connected = bench.networks["outside" if on == "left" else "left"]
    updates = bench.entries(connected, on, since=_settled(bench))
    bench.cite(*updates if on == "right" else ())
    return [b.t - a.t for a, b in pairwise(updates) if b.frame != a.frame]


@rule("TM-1", "MUST", 300)
def regular_updates(bench: RipBench) -> str:
    """Sends its whole table on every network in every update period, usually 30 s."""
    period, is_wide = _watch_updates(bench), bench.wire.jitter > _MEAN_ERROR
    error = period * (_WIDE_MEAN_ERROR if is_wide else _MEAN_ERROR)
    for network, prefix in bench.networks.items():
        gaps = _gaps(bench, network)
        if is_wide and gaps and abs(mean(gaps) - period) >= error:
            _watch_updates(bench, spells=2)  # a few periods may all be long by chance
            gaps = _gaps(bench, network)
        wanted = f"its updates on {prefix} should be {period:g} s apart"
        require(len(gaps) >= 3, f"{wanted}, but too few came")
        require(abs(mean(gaps) - period) < error, f"{wanted}, but are {mean(gaps):.0f} s apart")
    bench.teach(bench.prefix())
    is_whole = bench.in_regular_update(bench.prefix())
    require(is_whole, f"its regular update should hold {bench.prefix()}, but leaves it out")
    return f"its updates were {mean(gaps):.0f} s apart, and held its learned route"


@rip_rule("TM-2", "MUST", 200)
def jitter(bench: RipBench) -> str:
    """Each period is the update time, give or take a sixth at most: usually 25 to 35 s."""
    return expect_steady(bench)


def expect_steady(bench: RipBench) -> str:
    period = _watch_updates(bench)
    gaps = _gaps(bench, "right")
    assume(len(gaps) >= 2, "it sends no regular updates, or too few")
    most = period * bench.wire.jitter
    seen = f"from {min(gaps):.0f} to {max(gaps):.0f} s"
    is_steady = all(abs(gap - period) <= most + bench.slack for gap in gaps)
    # Lateness does not add up.
    is_steady &= abs(mean(gaps) - period) <= most + bench.slack / len(gaps)
    require(
        is_steady, f"its periods should be {period:g} s, give or take {most:.2g}, but were {seen}"
    )
    return f"its periods were {seen}"


@rule("TM-3", "MUST", 240)
def timeout(bench: RipBench) -> str:
    """A route expires when the timeout, usually 180 s, has passed since its last refresh."""
    sent, limit = bench.teach(bench.prefix()), bench.settings.timeout
    bench.wait_for(sent.t + limit + bench.slack)
    bench.regular_update()
    said = bench.entries(bench.prefix())
    last = [each for each in said if each.metric < INFINITY][-1]
    lost = next((each for each in said if each.metric >= INFINITY), None)
    bench.cite(last, *filter(None, [lost]))
    age, wanted = (
        last.t - sent.t,
        f"it should give {bench.prefix()} up after {limit:g} s of silence",
    )
    require(age <= limit + bench.slack, f"{wanted}, but still offered it after {age:.0f} s")
    require(age >= limit - bench.period, f"{wanted}, but last offered it after {age:.0f} s")
    if lost:
        age = lost.t - sent.t
        require(age >= limit - bench.slack, f"{wanted}, but did so after {age:.0f} s")
    return f"it gave the route up after {age:.0f} s of silence"


@rule("TM-4", "MUST", 290)
def deletion(bench: RipBench) -> str:
    """An expired route goes to metric 16, and is no longer forwarded over."""
    prefix = bench.prefix()
    sent = bench.teach(prefix)
    bench.assume_installed(prefix)
    latest = sent.t + bench.settings.timeout + bench.period  # when it expires is for TM-3 to say
    if not bench.announced(prefix, INFINITY, sent.t, within=latest - bench.now()):
        said = {each.metric for each in bench.in_regular_update(prefix)}
        silence = f"after {bench.now() - sent.t:.0f} s of silence"
        assume(said <= {INFINITY}, f"{prefix} should first expire, but is still offered {silence}")
        require(said, f"{silence}, it should announce {prefix} at 16, but dropped it unannounced")
    is_gone = bench.forwards(prefix, [])
    require(is_gone, f"packets for the expired {prefix} should stop, but {bench.way_to(prefix)}")
    return "it announced 16, and its kernel stopped using the route"


@rule("TM-5", "MUST", 260)
def garbage_collection(bench: RipBench) -> str:
    """Announces a lost route at 16 for the garbage time, usually 120 s, and then no longer."""
    bench.teach(bench.prefix())
    lost = bench.teach(bench.prefix(), INFINITY)
    garbage = bench.settings.garbage
    over = garbage + LONGEST_WAIT + bench.slack  # the loss may wait for a triggered update
    bench.wait_for(lost.t + over)
    bench.regular_update()
    last = bench.entries(bench.prefix())[-1]
    bench.cite(last)
    finding = f"last announced it at {last.metric} after {last.t - lost.t:.0f} s"
    is_right = garbage - bench.period <= last.t - lost.t <= over and last.metric == INFINITY
    require(is_right, f"it should announce the lost {last.prefix} for {garbage:g} s, but {finding}")
    return f"having lost a route, it {finding}, and left it out of the next update"
