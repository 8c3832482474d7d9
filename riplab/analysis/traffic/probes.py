"""What became of each ping and query, read from the capture."""

from dataclasses import dataclass, field
from typing import Any

from riplab.analysis.capture import packets
from riplab.analysis.capture.packets import Message, PingPacket
from riplab.events import Echoes, Ping
from riplab.model.events import Probe
from riplab.model.topology import Port
from riplab.protocols.rip import Query
from riplab.runfolder.reading import Run

# A stream's last pings may still be under way when the run ends.
_ANSWER_WITHIN_S = 1.0
_SEQUENCE_NUMBERS = 65536


@dataclass
class PingResult:
    """Of one echo request."""

    frame: int | None = None
    sent: float = 0
    under_way: float = 0  # from its first frame to its last
    segments: set[str] = field(default_factory=set)
    hops: set[tuple[int, bytes, str]] = field(default_factory=set)
    looped: bool = False
    answered: bool = False
    answered_by: int | None = None  # with a reply or an error
    refusal: str = ""


class Probes:
    def __init__(self, run: Run) -> None:
        self._topology = run.plan.topology
        self._sent = {each.probe_number: each for each in run.events if each.probe_number}
        self._results: dict[tuple[int, int], PingResult] = {}
        prefixes = (each.prefix for each in self._topology.networks.values())
        self._broadcasts = {
            p.broadcast_address for p in prefixes if p.version == 4 and p.prefixlen < 31
        }
        self._answers: dict[int, dict[int, Message]] = {}

    def see_ping(self, packet: PingPacket) -> None:
        sent = self._sent.get(packet.identifier)
        if sent is None or not isinstance(sent.event, Echoes):
            return
        # Sequence numbers wrap; the time says which lap this is.
        estimate = (packet.t - sent.t) / sent.event.every if sent.event.every else 0
        laps = round((estimate - packet.sequence) / _SEQUENCE_NUMBERS)
        key = (packet.identifier, packet.sequence + laps * _SEQUENCE_NUMBERS)
        result = self._results.setdefault(key, PingResult(packet.frame, packet.t))
        hop = (packet.kind, packet.hop, packet.segment)
        result.looped |= hop in result.hops
        result.hops.add(hop)
        home = Port(sent.event.source, packet.segment)
        if packet.kind == packets.ECHO_REQUEST:
            result.under_way = packet.t - result.sent
            result.segments.add(packet.segment)
        elif self._topology.plugs(home) and packet.hop[:6] == self._topology.mac(home):
            result.answered |= packet.kind == packets.ECHO_REPLY
            result.answered_by = packet.source
            if packet.kind == packets.UNREACHABLE:
                problem = "too big for" if packet.code == packets.TOO_BIG else "unreachable from"
                result.refusal = f"{problem} {self._topology.name_of(packet.source)}"

    def result(self, number: int, sequence: int) -> PingResult:
        return self._results.get((number, sequence), PingResult())

    def see_rip(self, message: Message) -> None:
        sent = self._sent.get(message.destination_port)
        home = self._topology.port_on(message.network, message.destination)
        # Beyond a NAT the answer is addressed to the NAT, and has not arrived yet.
        is_query = (
            sent and isinstance(sent.event, Query) and home and home.node == sent.event.source
        )
        if is_query and home and message.is_response and message.network == home.network:
            self._answers.setdefault(message.destination_port, {})[message.frame] = message

    def pings(self, end: float) -> list[dict[str, Any]]:
        return [
            {
                **self.heading(sent.t, sent.event),
                "every": sent.event.every,
                "packets": self._outcomes(number, sent.t, sent.event, end),
            }
            for number, sent in self._sent.items()
            if isinstance(sent.event, Ping)
        ]

    def queries(self) -> list[dict[str, Any]]:
        found = []
        for number, sent in self._sent.items():
            if isinstance(sent.event, Query):
                answers = list(self._answers.get(number, {}).values())
                routes = [each for one in answers for each in packets.entries(one, self._topology)]
                # A specific answer keeps the order asked, and in RIPv1 only that gives its masks.
                asked = [str(prefix) for prefix in sent.event.prefixes]
                named = asked if len(asked) == len(routes) else [prefix for prefix, _ in routes]
                found.append(
                    {
                        **self.heading(sent.t, sent.event),
                        "frames": [answer.frame for answer in answers],
                        "routes": {p: metric for p, (_, metric) in zip(named, routes, strict=True)},
                    }
                )
        return found

    def whole_tables(self, router: str) -> list[list[Message]]:
        """A router's answers to the queries that asked for all its routes."""
        return [
            list(answers.values())
            for number, answers in self._answers.items()
            if isinstance(asked := self._sent[number].event, Query) and not asked.prefixes
            if self._topology.name_of(int(asked.target)) == router
        ]

    def heading(self, t: float, probe: Probe) -> dict[str, Any]:
        to = self._topology.name_of(int(probe.target))
        suffix = self._topology.stack_of(int(probe.target)).suffix * (to != str(probe.target))
        return {"t": round(t, 3), "from": probe.source, "to": to + suffix}

    def _outcomes(self, number: int, start: float, ping: Ping, end: float) -> list[dict[str, Any]]:
        under_way = _ANSWER_WITHIN_S + self._topology.longest_round_trip
        count = int((end - under_way - start) / ping.every + 0.5) if ping.every else 1
        outcomes = []
        for sequence in range(count):
            result = self.result(number, sequence)
            outcome = "answered" if result.answered else "looping" if result.looped else "lost"
            # The kernel rations these errors by the wall clock, so a stream cannot count on them.
            if outcome == "lost" and result.refusal and not ping.every:
                outcome = result.refusal
            if ping.target in self._broadcasts:  # which hosts do not answer
                outcome = "broadcast"
            t = round(ping.sending_time(start, sequence), 3)
            outcomes.append({"t": t, "outcome": outcome, "frame": result.frame})
        return outcomes
