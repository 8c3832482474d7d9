"""Each statement of the thesis that riplab tests, and the claims that decide it.

The words fit a terminal of 80 columns: 39 for a statement, and 21 for what was measured.
"""

from collections.abc import Callable
from typing import NamedTuple

AUTHOR = "Alexandre Emanuel Camargo"
TITLE = (
    "Estudo de protocolos de roteamento e implementação do protocolo RIP "
    "destinado à elaboração de um IPSwitch"
)
PUBLISHED = "Universidade Federal de Santa Catarina, Florianópolis, October 1998"
SHORT_CITATION = "A. E. Camargo's thesis on RIP (UFSC, 1998)"
# Those that the statements cite, in the order of the report.
EXPERIMENTS = ("link-failure", "count-to-infinity", "hold-down", "interop", "ipswitch")
# Variants of those that bear on no statement, and so are not run for it.
UNRELATED = {("interop", "ripng-frr"), ("interop", "ripng-bird")}


class Evidence:
    def __init__(self, run: str, *claims: str) -> None:
        """`claims` are patterns of their words. What the first measured goes in the table."""
        self.experiment, self.variant = run.split()
        self.claims = claims


class Statement(NamedTuple):
    section: str  # empty for our own additions
    says: str
    # A format, or a function, for the first value of each piece of evidence.
    shows: str | Callable[..., str]
    evidence: tuple[Evidence, ...]
    either: bool = False  # one piece is enough; `shows` then gets the variants that ran


def _says(section: str, says: str, shows: str | Callable[..., str], *runs: Evidence) -> Statement:
    return Statement(section, says, shows, runs)


def _count(variant: str, *claims: str) -> Evidence:
    return Evidence(f"count-to-infinity {variant}", *claims)


def _hold(variant: str, *claims: str) -> Evidence:
    return Evidence(f"hold-down {variant}", *claims)


def _silent(*claims: str) -> Evidence:
    return Evidence("link-failure silent", *claims)


def _switch(variant: str, *claims: str) -> Evidence:
    return Evidence(f"ipswitch {variant}", *claims)


def _daemons(*variants: str) -> str:
    return "beside " + " and ".join(dict.fromkeys(v.partition("-")[2].upper() for v in variants))


_STRAIGHT = ("the news *", "* goes straight to 16", "no loop forms")
_FIRST_OFFER = ("r2 takes the first offer that it may", "r2 reaches *")
_GIVES_UP = "r2 gives up net1 *"

# fmt: off
OF_THE_THESIS = (
    _says("4.1.2", "A large packet is cut into fragments", "{} bytes",
          _switch("static-router", "1,400 bytes *", "and are answered", "with DF set*")),
    _says("5.2", "With no remedy, routers count to 16", "{}",
          _count("no-split-horizon", "r1 counts to 16", "* counts to 16")),
    _says("5.2", "Counting to infinity is slow", "takes {}",
          _count("no-split-horizon", "the count takes *")),
    _says("5.2", "Packets loop while the routers count", "for {}",
          _count("no-split-horizon", "the loop lasts *", "packets circle *")),
    _says("5.2.1", "Split horizon stops the count", "settles in {}",
          _count("split-horizon", *_STRAIGHT)),
    _says("5.2.1", "Split horizon fails on some topologies", "counts for {}",
          _count("triangle", "the count takes *", "*")),
    _says("5.2.2", "Hold-down stops the count", "{}, not {}",
          _hold("hold-60", "the news *", "*"), _hold("none", "the count takes *", "*")),
    _says("5.2.2", "Hold-down delays a working detour", "{}, not {}",
          _hold("detour-hold-60", *_FIRST_OFFER), _hold("detour-none", *_FIRST_OFFER)),
    _says("5.2.2", "Hold-down preserves a loop", "{}, not {}",
          _hold("loop-held", "the loop lasts *", "*loop*"),
          _count("no-split-horizon", "the loop lasts *")),
    _says("5.2.3", "Poisoned reverse stops the count", "settles in {}",
          _count("poison-reverse", *_STRAIGHT)),
    _says("5.2.3", "Poisoned reverse makes updates longer", "{} bytes, not {}",
          _count("poison-reverse", "updates are *"), _count("split-horizon", "updates are *")),
    _says("5.2.3", "Triggered updates spread news at once", "settles in {}",
          _count("poison-triggered", *_STRAIGHT)),
    _says("6.3", "A software router carries real traffic", "a 10 MB file, {}",
          _switch("static-router", "a 10 MB file *", "a web page *", "its table *", "trace*")),
    _says("6.3", "The layer 2 switch learns its hosts", lambda table: f"{table.count(':')} hosts",
          _switch("l2-switch", "the table fills *", "*")),
    _says("6.3", "Only first packets go through software", "{}% by the table",
          _switch("l3-static", "only the first *", "a 10 MB file *", "a web page *")),
    _says("6.3", "Latency falls as that table fills", "{} times quicker",
          _switch("l3-static", "later packets *")),
    _says("6.3", "Its messages equal a UNIX router's", "{} to FRR's",
          Evidence("interop payloads", "RIPv1 requests *")),
    _says("6.3", "A router starts by asking for routes", "{}", _silent("* starts by asking")),
    _says("6.3", "It sends an update every 30 s", "{}",
          _silent("r2 updates every *", "* updates every *")),
    _says("6.3", "The tables settle as printed", lambda table: f"r1 has {table.count(':')} routes",
          _silent("* table is the thesis's")),
    _says("6.3", "A silent route is lost after 180 s", "{}",
          _silent(_GIVES_UP, "* gives up *", "r2 says so *", "r3 follows r2")),
    _says("6.3", "A lost route is deleted 120 s later", "{}",
          Evidence("link-failure carrier", "r1 deletes *"), _silent("r2 says 16 *")),
    _says("6.3", "Pings fail until the link is repaired", "{}",
          _silent("r3 refuses *", "* is restored", "the ping is answered again")),
    _says("6.3", "It answers a query for chosen routes", "metrics {}", _silent("r3 answers *")),
    _says("6.3", "That test passes on layer 3 switches", "lost after {}",
          _switch("l3-dynamic", _GIVES_UP, "*")),
    Statement("6.3", "That test passes beside a UNIX router", _daemons, either=True, evidence=tuple(
          Evidence(f"interop {failure}-{daemon}", "*")
          for daemon in ("frr", "bird") for failure in ("silent", "carrier"))),
)

OUR_OWN = (
    _says("", "A lost carrier is noticed in seconds", "settles in {}",
          Evidence("link-failure carrier", "the bad news takes *")),
    _says("", "A detour waits for the next update", "pings lost for {}",
          Evidence("link-failure detour", "pings are lost *", "r2 *")),
    _says("", "Dropping held routes prolongs no loop", "{}, not {}",
          _hold("loop-hold-60", "the loop lasts *", "*loop*"),
          _hold("loop-held", "the loop lasts *")),
    _says("", "A hold-down can take safe offers early", "{}, not {}",
          _hold("detour-level", *_FIRST_OFFER), _hold("detour-tie", *_FIRST_OFFER),
          _hold("detour-feasible", *_FIRST_OFFER), _hold("feasible-60", "*")),
    _says("", "A stale layer 3 entry is a black hole", "{}, not {}",
          _switch("l3-stale", "and still are *", "*"), _switch("l3-detour", "and are *", "*")),
)
# fmt: on
