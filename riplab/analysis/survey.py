"""What RIP did in captures from anywhere, with no topology to go by."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from riplab.analysis import link_layers
from riplab.analysis.advertised import Advertised, Change
from riplab.analysis.capture import Capture, Frame
from riplab.analysis.counting import counts
from riplab.analysis.knowledge import OfStrangers
from riplab.analysis.packets import RIP_PORT, Message, read_packets
from riplab.analysis.traffic import TrafficBins
from riplab.analysis.updates import Update, Updates
from riplab.errors import BadInputError
from riplab.runfolder.layout import FORMAT

_USUAL_PERIOD_S, _WIDEST_JITTER = 30.0, 1.25


@dataclass
class _Speaker:
    first_heard: float
    messages: int = 0
    kinds: set[tuple[int, str]] = field(default_factory=set)  # version and authentication
    last_update: float = 0
    gaps: Counter[float] = field(default_factory=Counter)  # between updates that are alike

    @property
    def period(self) -> float | None:
        """The median, which a missed update does not move."""
        to_go = self.gaps.total() / 2
        for gap in sorted(self.gaps):
            if (to_go := to_go - self.gaps[gap]) <= 0:
                return gap
        return None


class _Merged:
    """Several captures as one, in time order."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.captures = [Capture(path) for path in paths]
        self.current = 0  # the file of the frame that was last handed out
        self.unknown_link_types: set[tuple[int, int]] = set()
        self.first_ns = self.last_ns = 0

    def __iter__(self) -> Iterator[Frame]:
        streams = [self._of(index) for index in range(len(self.captures))]
        for count, (time_ns, self.current, frame) in enumerate(heapq.merge(*streams)):
            if not count:
                self.first_ns = time_ns
            if time_ns > self.last_ns:
                self.last_ns = time_ns
            if frame.link_type not in link_layers.KNOWN:
                self.unknown_link_types.add((self.current, frame.link_type))
            yield frame

    def protocol_time(self, time_ns: int) -> float:
        return (time_ns - self.first_ns) / 1e9

    def _of(self, index: int) -> Iterator[tuple[int, int, Frame]]:
        return ((frame.time_ns, index, frame) for frame in self.captures[index])


class _Survey:
    def __init__(self, paths: Sequence[Path]) -> None:
        self._frames, self._known = _Merged(paths), OfStrangers()
        self._advertised, self._traffic = Advertised(self._known), TrafficBins()
        self._speakers: dict[str, _Speaker] = {}
        self._with_rip: set[int] = set()
        self._read()

    def _read(self) -> None:
        updates, files = Updates(self._known), len(self._frames.captures)
        for each in read_packets(self._frames, self._frames):
            if isinstance(each, Message):
                self._with_rip.add(self._frames.current)
                self._count(each)
                if each.is_response and each.source_port == RIP_PORT == each.destination_port:
                    # Without masks, the sender's /24 has to stand for its network. The frame's
                    # number carries its file's along.
                    where = f"{each.network} {each.source >> 8}"
                    number = each.frame * files + self._frames.current
                    for update in updates.add(Message(number, each.t, where, *each[3:])):
                        self._hear(update)
        for update in updates.flush():
            self._hear(update)

    def _count(self, message: Message) -> None:
        name = self._known.sender(message)
        speaker = self._speakers.get(name) or self._speakers.setdefault(name, _Speaker(message.t))
        speaker.messages += 1
        speaker.kinds.add((message.payload[1], message.authentication))
        self._traffic.add(message.t, message.length)

    def _hear(self, update: Update) -> None:
        speaker, t = self._speakers[update.router], update.messages[0].t
        if self._advertised.read(update) and t - speaker.last_update > 0.5:
            speaker.gaps[round(t - speaker.last_update, 1)] += 1
        speaker.last_update = t

    def result(self) -> dict[str, Any]:
        names, notes = [each.path.name for each in self._frames.captures], self._notes()
        if not self._speakers:
            raise BadInputError("; ".join(notes))
        period = max(each.period or _USUAL_PERIOD_S for each in self._speakers.values())
        changes = sorted(self._advertised.changes, key=lambda change: change.t)
        baseline = self._baseline(changes, period)
        episodes = _episodes([i for i in range(len(changes)) if i not in baseline], changes, period)
        busiest = Counter(each.prefix for each in changes)
        busiest.update({changes[index].prefix: len(changes) for each in episodes for index in each})
        duration = self._frames.protocol_time(self._frames.last_ns)
        return {
            "format": FORMAT,
            "name": names[0],
            "variant": "default",
            "backend": "capture",
            "speed": 1,
            "seed": None,
            "files": names,
            "complete": not any(each.cut_short for each in self._frames.captures),
            "duration_s": round(duration, 3),
            "notes": notes,
            "infinity": self._known.infinity,
            "focus": max(busiest, key=lambda prefix: busiest[prefix], default="no destination"),
            "routers": {name: self._about(name) for name in self._speakers},
            "episodes": [_describe(each, changes) for each in episodes],
            "counting": list(_counting(episodes, changes, self._known.infinity)),
            "changes": [
                {"t": round(t, 3), "router": router, "prefix": prefix, "metric": metric}
                | {"file": names[number % len(names)], "frame": number // len(names)}
                | {"baseline": index in baseline}
                for index, (t, router, prefix, metric, number) in enumerate(changes)
            ],
            "traffic": self._traffic.until(duration),
            "networks": {},
            **{key: [] for key in ("phases", "checks", "pings")},
        }

    def _notes(self) -> list[str]:
        notes = []
        for index, capture in enumerate(self._frames.captures):
            if capture.cut_short:
                notes.append(
                    f"{capture.path.name} is truncated or damaged, and was read up to there"
                )
            notes += [
                f"{capture.path.name} has frames of link type {kind}, which riplab cannot read"
                for file, kind in sorted(self._frames.unknown_link_types)
                if file == index
            ]
            if index not in self._with_rip:
                notes.append(f"{capture.path.name} holds no RIP")
        return notes

    def _baseline(self, changes: list[Change], period: float) -> set[int]:
        """What a router says in its first period is what it held before the capture began."""
        seen, baseline = set(), set()
        for index, (t, router, prefix, metric, _) in enumerate(changes):
            is_early = t - self._speakers[router].first_heard <= period * _WIDEST_JITTER
            if is_early and (router, prefix) not in seen and metric < self._known.infinity:
                baseline.add(index)
            seen.add((router, prefix))
        return baseline

    def _about(self, name: str) -> dict[str, Any]:
        speaker = self._speakers[name]
        return {
            "versions": sorted({version for version, _ in speaker.kinds}),
            "authentication": sorted({scheme for _, scheme in speaker.kinds if scheme}),
            "messages": speaker.messages,
            "update_period_s": speaker.period,
            "routes": self._advertised.held(name),
        }


def survey(paths: Sequence[Path]) -> dict[str, Any]:
    return _Survey(paths).result()


def _episodes(indexes: list[int], changes: list[Change], period: float) -> list[list[int]]:
    """Two quiet periods end an episode, as they settle a lab."""
    episodes: list[list[int]] = []
    for index in indexes:
        if not episodes or changes[index].t - changes[episodes[-1][-1]].t > 2 * period:
            episodes.append([])
        episodes[-1].append(index)
    return episodes


def _describe(episode: list[int], changes: list[Change]) -> dict[str, Any]:
    first, last = changes[episode[0]], changes[episode[-1]]
    return {
        "t": round(first.t, 3),
        "duration_s": round(last.t - first.t, 3),
        "first_change": episode[0],
        "changes": len(episode),
        "prefixes": sorted({changes[index].prefix for index in episode}),
    }


def _counting(
    episodes: list[list[int]], changes: list[Change], infinity: int
) -> Iterator[dict[str, Any]]:
    history: dict[tuple[str, str], list[Change]] = defaultdict(list)
    for change in changes:
        history[change.router, change.prefix].append(change)
    for episode in episodes:
        start, end = changes[episode[0]].t, changes[episode[-1]].t
        for subject in dict.fromkeys((changes[i].router, changes[i].prefix) for i in episode):
            before = [each for each in history[subject] if each.t < start][-1:]
            during = [each for each in history[subject] if start <= each.t <= end]
            if counts(before, during, infinity):
                yield {
                    "router": subject[0],
                    "prefix": subject[1],
                    "t": round(during[0].t, 3),
                    "duration_s": round(during[-1].t - during[0].t, 3),
                    "metrics": [each.metric for each in before + during],
                }
