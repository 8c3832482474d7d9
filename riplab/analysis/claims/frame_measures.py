"""The measures about switches and the traffic that crosses them."""

import math
import struct
from collections.abc import Sequence
from statistics import median
from typing import Any

from riplab.analysis.capture.link_layers import ETHERNET, find_ipv4
from riplab.analysis.phases import JUST_BEFORE_S, Timeline
from riplab.analysis.state_logs import StateLog
from riplab.analysis.switching.spanning_tree import observed_tree
from riplab.analysis.traffic.loads import summed
from riplab.events import Fetch, Ping, Poll, Trace
from riplab.model.claims import Claim
from riplab.runfolder.reading import PlayedEvent

_IPV4_HEAD = struct.Struct("!BxH2xH8xI")


class PhaseMeasures:
    """What the measures of one claim share."""

    def __init__(self, timeline: Timeline, claim: Claim) -> None:
        self._timeline, self._claim, self._run = timeline, claim, timeline.run
        self._phase = timeline.phases[claim.phase]
        self._topology, self._infinity = timeline.run.plan.topology, timeline.infinity
        is_last = self._phase is timeline.phases[-1]
        self._end = math.inf if is_last else self._phase.end - JUST_BEFORE_S
        self._until = timeline.steps[claim.step - 1].until if claim.step else self._end
        if claim.round == 0:
            self._until = timeline.phases[claim.phase].first_step - JUST_BEFORE_S
        self.frames: set[int] = set()  # those that the measure rests on
        self.unfinished = ""  # why the value may yet grow
        self.not_judged = ""  # why the run cannot show it either way

    def _cite(self, *frames: int | None) -> None:
        self.frames.update(filter(None, frames))

    def _in_phase(self, t: float) -> bool:
        return self._phase.start - JUST_BEFORE_S < t <= self._end

    def _chosen(self, outcomes: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """The probe that the claim is about; empty if there is none."""
        own = [each for each in outcomes if self._in_phase(each["t"])]
        index = (self._claim.nth or len(own)) - 1
        chosen = own[index] if 0 <= index < len(own) else {}
        packets = [each["frame"] for each in chosen.get("packets", ())]
        frames = chosen.get("frames")  # a journey's is a count
        self._cite(chosen.get("frame"), *packets[:1], *packets[-1:])
        self._cite(*frames if isinstance(frames, list) else ())
        return chosen

    def _single_ping(self) -> PlayedEvent | None:
        pings = [
            {"t": each.t, "sent": each}
            for each in self._run.events
            if isinstance(each.event, Ping) and not each.event.every
        ]
        return self._chosen(pings).get("sent")


class FrameMeasures(PhaseMeasures):
    """One method for each name in `FRAME_MEASURES`."""

    def entries(self) -> dict[str, str]:
        return self._state_log().tables(self._until).get(self._claim.name, {})

    def history(self) -> list[str]:
        return [
            f"{key}: {'gone' if value is None else value}"
            for t, table, key, value in self._state_log().changes
            if table == self._claim.name and self._in_phase(t)
        ]

    def counter(self) -> int:
        return self._state_log().counters(self._until).get(self._claim.name, 0)

    def hit_rate(self) -> float | None:
        lookups = self._poll().get("lookups", {}).get(self._claim.node)
        total = lookups and lookups["hits"] + lookups["misses"]
        return round(100 * lookups["hits"] / total, 1) if total else None

    def speed_up(self) -> float | None:
        poll = self._poll()
        state_logs = self._timeline.state_logs.values()
        if any(each.hardware == "python" and "hits" in each.counters() for each in state_logs):
            self.not_judged = "the table ran in Python, like the software that it should outrun"
        times = [each["latency_us"] for each in poll.get("packets", ())]
        if not times or None in times or len(times) == poll["targets"]:
            return None
        return float(median(times[: poll["targets"]]) / median(times[poll["targets"] :]))

    def trace(self) -> list[str] | None:
        return self._chosen(Trace.outcomes(self._timeline)).get("path")

    def fetch(self) -> str | None:
        return self._chosen(Fetch.outcomes(self._timeline)).get("outcome")

    def fragments(self) -> list[int] | None:
        """On the first segment where the request is in parts."""
        if not (sent := self._single_ping()):
            return None
        assert isinstance(sent.event, Ping)
        sizes: dict[str, list[int]] = {}
        for frame, time_ns, segment, data, _, _ in self._timeline.capture:
            start, _ = find_ipv4(data, ETHERNET) or (len(data), "")
            if len(data) >= start + 20 and self._run.protocol_time(time_ns) >= sent.t:
                first, length, fragment, destination = _IPV4_HEAD.unpack_from(data, start)
                if fragment & 0x3FFF and destination == int(sent.event.target):
                    sizes.setdefault(segment, []).append(length - 4 * (first & 15))
                    self._cite(frame)
                    if not fragment & 0x2000:
                        return sizes[segment]
        return None

    def segments_reached(self) -> list[str] | None:
        sent = self._single_ping()
        result = self._timeline.probes.result(sent.probe_number or 0, 0) if sent else None
        self._cite(result.frame if result else None)
        return (
            [each for each in self._topology.segments if each in result.segments]
            if result
            else None
        )

    def tree(self) -> dict[str, str] | None:
        if not self._topology.switches:
            return None
        tree = observed_tree(self._run, self._timeline.capture, self._phase.end)
        return {segment: " and ".join(map(str, claims)) for segment, claims in tree.items()}

    def frames_on(self) -> list[str] | None:
        steps = self.journey().get("steps")
        return steps and [each["what"] for each in steps if each["segment"] == self._claim.name]

    def journey(self) -> dict[str, Any]:
        """It holds the `JOURNEY_FIGURES`."""
        return self._chosen(self._timeline.journeys)

    def load(self) -> int | None:
        flows, ends = self._flows(), (self._claim.router, self._claim.neighbour)
        counts = (n for link, n in summed(flows).items() if (link.sender, link.receiver) == ends)
        return sum(counts) if flows else None

    def greatest_load(self) -> int | None:
        return max(summed(flows).values(), default=0) if (flows := self._flows()) else None

    def total_load(self) -> int | None:
        return summed(flows).total() if (flows := self._flows()) else None

    def flows_arrived(self) -> int | None:
        return sum(each["arrived"] for each in flows) if (flows := self._flows()) else None

    def _flows(self) -> list[dict[str, Any]]:
        """All of the phase's `flows` events together, unless the claim names one."""
        own, nth = [e for e in self._timeline.flows if self._in_phase(e["t"])], self._claim.nth
        chosen = own[nth - 1 : nth] if nth else own
        self._cite(*(frame for each in chosen for frame in each["frames"]))
        return chosen

    def _state_log(self) -> StateLog:
        return self._timeline.state_logs.get(self._claim.node, StateLog())

    def _poll(self) -> dict[str, Any]:
        return self._chosen(Poll.outcomes(self._timeline))
