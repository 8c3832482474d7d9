"""Asking, and answering."""

from riplab.grading.checks import assume, require
from riplab.grading.datagrams import Datagram
from riplab.grading.rip.bench import STEP, TOOL_PORT, RipBench
from riplab.grading.rip.ipv4 import C, message
from riplab.grading.rip.syllabi import rip_rule, rule
from riplab.grading.rip.wire import INFINITY, REQUEST

_ANSWER = 20  # the longest wait for one


def _request(bench: RipBench, *prefixes: str) -> bytes:
    """By default, for the whole table."""
    entries = [bench.wire.entry(each, INFINITY) for each in prefixes]
    return bench.wire.message(*entries or [bench.wire.whole_table], command=REQUEST)


def _asks_for_everything(bench: RipBench, sent: Datagram) -> bool:
    is_a_routers = sent.source_port == sent.port == bench.wire.port
    return is_a_routers and bench.wire.asks_for_everything(sent.payload)


def _whole_table(bench: RipBench, asker: str) -> dict[str, int]:
    routes = bench.routes_in(bench.ask(_request(bench), asker))
    assume(routes, "it should first answer a request for the whole table, but sends no routes")
    return routes


@rule("RQ-1", "SHOULD", STEP)
def asks_at_start(bench: RipBench) -> str:
    """At start-up, asks for the whole table on every network."""

    def requests() -> dict[str, Datagram]:
        return {each.network: each for each in bench.heard if _asks_for_everything(bench, each)}

    bench.until(lambda: len(requests()) == len(bench.networks), bench.period)
    bench.cite(*requests().values())
    silent = [prefix for name, prefix in bench.networks.items() if name not in requests()]
    wanted = f"it should ask for the whole table from port {bench.wire.port}"
    require(not silent, f"{wanted}, but did not on {', '.join(silent)}")
    return "it asked on all three networks"


@rule("RQ-2", "MUST", 2 * _ANSWER)
def empty_request(bench: RipBench) -> str:
    """Leaves a request without entries unanswered."""
    _whole_table(bench, bench.c)
    require(
        not bench.ask(bench.wire.message(command=REQUEST), bench.c),
        "it should ignore a request without entries, but answered",
    )
    bench.wait(bench.slack)  # in case that ends it
    return "it answered only the request that had an entry"


@rule(
    "RQ-3",
    "MUST",
    STEP + _ANSWER,
    in_ripng="Answers one entry for ::/0 with metric 16 with its whole table.",
)
def whole_table(bench: RipBench) -> str:
    """Answers one entry of family 0 and metric 16 with its whole table."""
    bench.teach(bench.prefix())
    routes = bench.routes_in(bench.ask(_request(bench), bench.c))
    require(routes, "asked for its whole table, it should answer, but sent no routes")
    wanted = {bench.prefix(): 4, bench.networks["left"]: 1, bench.networks["outside"]: 1}
    for prefix, metric in wanted.items():
        done = f"has it at {routes[prefix]}" if prefix in routes else "leaves it out"
        require(
            routes.get(prefix) == metric, f"its answer should hold {prefix} at {metric}, but {done}"
        )
    return "its answer held its connected and learned routes"


@rule("RQ-4", "MUST", STEP + 2 * _ANSWER)
def whole_table_is_split(bench: RipBench) -> str:
    """Applies split horizon to that answer."""
    bench.teach(bench.prefix())
    is_offered = _whole_table(bench, bench.c).get(bench.prefix(), INFINITY) < INFINITY
    assume(is_offered, f"its answer to {bench.c} should first offer {bench.prefix()}, but does not")
    metric = _whole_table(bench, bench.b).get(bench.prefix(), INFINITY)
    wanted = (
        f"its answer to {bench.b} should not offer {bench.prefix()}, which came from that network"
    )
    require(metric == INFINITY, f"{wanted}, but does so at {metric}")
    return "it did not offer a route on the network that it came from"


@rule("RQ-5", "MUST", STEP + _ANSWER)
def specific_request(bench: RipBench) -> str:
    """Answers any other request with the same entries and its metrics, 16 where it has none."""
    bench.teach(bench.prefix(1))
    wanted = {bench.prefix(2): INFINITY, bench.prefix(1): 4, bench.networks["left"]: 1}
    routes = bench.routes_in(bench.ask(_request(bench, *wanted), bench.c))
    require(routes, "asked for three routes, it should answer, but sent none")
    require(routes == wanted, f"it should answer {wanted}, not {dict(list(routes.items())[:5])}")
    return "it gave 4, 1 and 16 for a learned, a connected and an unknown network"


@rule("RQ-6", "MUST", STEP + 2 * _ANSWER)
def specific_is_not_split(bench: RipBench) -> str:
    """Applies no split horizon to such an answer."""
    bench.teach(bench.prefix())
    request, wanted = _request(bench, bench.prefix()), {bench.prefix(): 4}
    is_answered = bench.routes_in(bench.ask(request, bench.c)) == wanted
    assume(is_answered, f"asked for {bench.prefix()}, it should first answer with just that route")
    said = bench.routes_in(bench.ask(request, bench.b)).get(bench.prefix(), "nothing")
    asked = f"asked for {bench.prefix()} from the network that it came from"
    require(said == 4, f"{asked}, it should say 4, but says {said}")
    return "it gave the true metric on the network that the route came from"


@rule(
    "RQ-7",
    "MUST",
    2 * _ANSWER,
    in_ripng="Answers from port 521 to the requester's own address and port.",
)
def answers_any_port(bench: RipBench) -> str:
    """Answers from port 520 to the requester's own address and port."""
    _whole_table(bench, bench.b)
    port, tool = bench.wire.port, bench.wire.tools[1]
    answer = bench.ask(_request(bench), tool, TOOL_PORT)
    wanted = f"it should answer from port {port} to {tool}, port {TOOL_PORT}"
    require(bench.routes_in(answer), f"{wanted}, but sent no routes")
    seen = (answer[0].source_port, answer[0].destination, answer[0].port)
    done = "did so from port {} to {}, port {}".format(*seen)
    require(seen == (port, tool, TOOL_PORT), f"{wanted}, but {done}")
    return f"it answered from port {port} to port {TOOL_PORT}"


@rule(
    "RQ-8",
    "MUST",
    2 * STEP + 2 * _ANSWER,
    passive=("left",),
    in_ripng="On a passive interface it listens, and answers only requests from other ports "
    "than 521.",
)
def passive_interface(bench: RipBench) -> str:
    """On a passive interface it listens, and answers only requests from other ports than 520."""
    sent = bench.offer(bench.prefix(), 3)
    bench.expect(bench.prefix(), 4, sent, "offered 3 on a passive interface")
    bench.regular_update()
    bench.cite(*bench.updates("left")[:1])
    require(
        not bench.updates("left"), "it should be silent on a passive interface, but sent an update"
    )
    require(
        not bench.ask(_request(bench)),
        "it should answer no router on a passive interface, but did",
    )
    answer = bench.ask(_request(bench), bench.wire.tools[0], TOOL_PORT)
    wanted = f"on a passive interface it should answer a request from port {TOOL_PORT}"
    require(bench.routes_in(answer), f"{wanted}, but sent no routes")
    return "it listened, kept silent, and answered a diagnostic program"


@rip_rule("RQ-9", "SHOULD", 2 * _ANSWER)
def version_of_answer(bench: RipBench) -> str:
    """Set to send only version 2, it does not answer a version 1 request."""
    _whole_table(bench, C)
    request = message(bench.wire.whole_table, command=REQUEST, version=1)
    require(not bench.ask(request, C), "it should ignore a version 1 request, but answered")
    return "it answered only the version 2 request"
