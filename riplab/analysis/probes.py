"""What became of each ping and query, read from the capture."""

from dataclasses import dataclass, field
from typing import Any

from riplab.analysis import packets
from riplab.analysis.packets import Message, PingPacket
from riplab.model.events import Ping, Query
from riplab.model.topology import Port
from riplab.runfolder.reading import Happening, Run

# A stream's last pings may still be under way when the run ends.
_ANSWER_WITHIN_S = 1.0
_SEQUENCE_NUMBERS = 65536


@dataclass
class _Trace:
    frame: int | None = None
    hops: set[tuple[int, bytes]] = field(default_factory=set)
    looped: bool = False
    answered: bool = False
    refused_by: int | None = None


class Probes:
    def __init__(self, run: Run) -> None:
        self._topology = run.plan.topology
        self._sent = {each.probe_number: each for each in run.happenings if each.probe_number}
        self._traces: dict[tuple[int, int], _Trace] = {}
        self._answers: dict[int, dict[int, Message]] = {}
        self._last_hop: dict[int, str] = {}

    def see_ping(self, packet: PingPacket) -> None:
        sent = self._sent.get(packet.identifier)
        if sent is None or not isinstance(sent.event, Ping):
            return
        # Sequence numbers wrap; the time says which lap this is.
        estimate = (packet.t - sent.t) / sent.event.every if sent.event.every else 0
        laps = round((estimate - packet.sequence) / _SEQUENCE_NUMBERS)
        key = (packet.identifier, packet.sequence + laps * _SEQUENCE_NUMBERS)
        trace = self._traces.setdefault(key, _Trace(packet.frame))
        trace.looped |= (packet.kind, packet.hop) in trace.hops
        trace.hops.add((packet.kind, packet.hop))
        own = self._topology.networks_of[sent.event.source]
        if any(packet.hop[:6] == self._topology.mac(Port(sent.event.source, n.name)) for n in own):
            trace.answered |= packet.kind == packets.ECHO_REPLY
            if packet.kind == packets.UNREACHABLE:
                trace.refused_by = packet.source

    def see_rip(self, message: Message) -> None:
        sent = self._sent.get(message.destination_port)
        home = self._topology.port_at.get(message.destination)
        is_query = sent and isinstance(sent.event, Query)
        if is_query and home and message.is_response and message.network == home.network:
            self._answers.setdefault(message.destination_port, {})[message.frame] = message

    def pings(self, end: float) -> list[dict[str, Any]]:
        return [
            {
                **self._heading(sent, sent.event.source, int(sent.event.target)),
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
                        **self._heading(sent, sent.event.source, int(sent.event.target)),
                        "frames": [answer.frame for answer in answers],
                        "routes": {p: metric for p, (_, metric) in zip(named, routes, strict=True)},
                    }
                )
        return found

    def _heading(self, sent: Happening, source: str, target: int) -> dict[str, Any]:
        return {"t": round(sent.t, 3), "from": source, "to": self._topology.name_of(target)}

    def _outcomes(self, number: int, start: float, ping: Ping, end: float) -> list[dict[str, Any]]:
        under_way = _ANSWER_WITHIN_S + self._topology.longest_round_trip
        count = int((end - under_way - start) / ping.every + 0.5) if ping.every else 1
        outcomes = []
        for sequence in range(count):
            trace = self._traces.get((number, sequence), _Trace())
            outcome = "answered" if trace.answered else "looping" if trace.looped else "lost"
            # The kernel rations these errors by the wall clock, so a stream cannot count on them.
            if outcome == "lost" and trace.refused_by and not ping.every:
                outcome = f"unreachable from {self._topology.name_of(trace.refused_by)}"
            t = round(ping.sending_time(start, sequence), 3)
            outcomes.append({"t": t, "outcome": outcome, "frame": trace.frame})
        return outcomes
