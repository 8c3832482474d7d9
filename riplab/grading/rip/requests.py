"""Asking, and answering."""

from collections.abc import Sequence

from riplab.grading.bench import Datagram
from riplab.grading.checks import assume, require
from riplab.grading.rip.bench import (
    INFINITY,
    NETWORKS,
    PORT,
    REQUEST,
    STEP,
    B,
    C,
    RipBench,
    entries_in,
    entry,
    message,
    rule,
)

_ANSWER = 15  # the longest wait for one
_TOOL_PORT = 40520
_EVERYTHING = entry("0.0.0.0", INFINITY, AF=0)


def _request(*entries: bytes, version: int = 2) -> bytes:
    return message(*entries, command=REQUEST, version=version)


def _routes(answer: Sequence[Datagram]) -> dict[str, int]:
    return {each.prefix: each.metric for part in answer for each in entries_in(part)}


def _whole_table(bench: RipBench, asker: str) -> dict[str, int]:
    routes = _routes(bench.ask(_request(_EVERYTHING), asker))
    assume(routes, "it does not answer a request for the whole table")
    return routes


@rule("RQ-1", "SHOULD", STEP, fresh=True)
def asks_at_start(bench: RipBench) -> str:
    """At start-up, asks for the whole table on every network."""

    def requests() -> dict[str, Datagram]:
        asking = (each for each in bench.heard if each.payload[:1] == bytes([REQUEST]))
        return {
            e.network: e for e in asking if (e.source_port, e.payload[4:]) == (PORT, _EVERYTHING)
        }

    bench.until(lambda: len(requests()) == len(NETWORKS), bench.period)
    bench.cite(*requests().values())
    silent = [name for name in NETWORKS if name not in requests()]
    require(not silent, f"it sent no whole-table request from port 520 on {', '.join(silent)}")
    return "it asked on all three networks"


@rule("RQ-2", "MUST", 2 * _ANSWER)
def empty_request(bench: RipBench) -> str:
    """Leaves a request without entries unanswered."""
    require(not bench.ask(_request()), "it answered a request without entries")
    _whole_table(bench, C)
    return "it answered only the request that had an entry"


@rule("RQ-3", "MUST", STEP + _ANSWER)
def whole_table(bench: RipBench) -> str:
    """Answers one entry of family 0 and metric 16 with its whole table."""
    bench.teach(bench.prefix())
    routes = _routes(bench.ask(_request(_EVERYTHING), C))
    require(routes, "it did not answer")
    for prefix, metric in {bench.prefix(): 4, NETWORKS["left"]: 1, NETWORKS["outside"]: 1}.items():
        require(routes.get(prefix) == metric, f"its answer lacks {prefix} at {metric}")
    return "its answer held its connected and learned routes"


@rule("RQ-4", "MUST", STEP + _ANSWER)
def whole_table_is_split(bench: RipBench) -> str:
    """Applies split horizon to that answer."""
    bench.teach(bench.prefix())
    metric = _whole_table(bench, B).get(bench.prefix(), INFINITY)
    require(metric == INFINITY, f"it offered a route, at {metric}, on the network it came from")
    return "it did not offer a route on the network that it came from"


@rule("RQ-5", "MUST", STEP + _ANSWER)
def specific_request(bench: RipBench) -> str:
    """Answers any other request with the same entries and its metrics, 16 where it has none."""
    bench.teach(bench.prefix(1))
    wanted = {bench.prefix(2): INFINITY, bench.prefix(1): 4, NETWORKS["left"]: 1}
    routes = _routes(bench.ask(_request(*(entry(each, INFINITY) for each in wanted)), C))
    require(routes, "it did not answer")
    require(routes == wanted, f"it should answer {wanted}, not {dict(list(routes.items())[:5])}")
    return "it gave 4, 1 and 16 for a learned, a connected and an unknown network"


@rule("RQ-6", "MUST", STEP + _ANSWER)
def specific_is_not_split(bench: RipBench) -> str:
    """Applies no split horizon to such an answer."""
    bench.teach(bench.prefix())
    routes = _routes(bench.ask(_request(entry(bench.prefix(), INFINITY)), B))
    assume(routes, "it does not answer a specific request")
    require(routes.get(bench.prefix()) == 4, "it hid a route from the network that it came from")
    return "it gave the true metric on the network that the route came from"


@rule("RQ-7", "MUST", 2 * _ANSWER)
def answers_any_port(bench: RipBench) -> str:
    """Answers from port 520 to the requester's own address and port."""
    _whole_table(bench, B)
    answer = bench.ask(_request(_EVERYTHING), C, _TOOL_PORT)
    require(answer, f"it did not answer a request from port {_TOOL_PORT}")
    ports = (answer[0].source_port, answer[0].port)
    require(ports == (PORT, _TOOL_PORT), f"it answered from port {ports[0]} to port {ports[1]}")
    return f"it answered from port 520 to port {_TOOL_PORT}"


@rule("RQ-8", "MUST", 2 * STEP + 2 * _ANSWER, passive=("left",))
def passive_interface(bench: RipBench) -> str:
    """On a passive interface it listens, and answers only requests from other ports than 520."""
    sent = bench.offer(bench.prefix(), 3)
    bench.expect(bench.prefix(), 4, sent, "offered 3 on a passive interface")
    bench.regular_update()
    bench.cite(*bench.updates("left")[:1])
    require(not bench.updates("left"), "it sent an update on a passive interface")
    require(not bench.ask(_request(_EVERYTHING)), "it answered a router on a passive interface")
    answer = bench.ask(_request(_EVERYTHING), B, _TOOL_PORT)
    require(answer, f"on a passive interface, it did not answer a request from port {_TOOL_PORT}")
    return "it listened, kept silent, and answered a diagnostic program"


@rule("RQ-9", "SHOULD", 2 * _ANSWER)
def version_of_answer(bench: RipBench) -> str:
    """Set to send only version 2, it does not answer a version 1 request."""
    _whole_table(bench, C)
    require(not bench.ask(_request(_EVERYTHING, version=1)), "it answered a version 1 request")
    return "it answered only the version 2 request"
