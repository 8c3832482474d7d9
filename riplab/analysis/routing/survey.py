"""What RIP and RIPng did in captures from anywhere, with no topology to go by."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from riplab.analysis.capture import ripng
from riplab.analysis.capture.datagrams import RipFilter
from riplab.analysis.capture.files import UNTIMED, Capture, Frame
from riplab.analysis.capture.packets import REQUEST, RESPONSE, Message, bare
from riplab.analysis.routing.advertised import Advertised, Change
from riplab.analysis.routing.counting import counts
from riplab.analysis.routing.overhead import TrafficBins
from riplab.analysis.routing.speakers import UnknownRouters
from riplab.analysis.routing.uncertainty import WIDEST_JITTER, WIDEST_RIPNG_JITTER
from riplab.analysis.routing.update_timing import USUAL_PERIOD_S, Moment, UpdateTiming
from riplab.analysis.routing.updates import Update, Updates
from riplab.errors import BadInputError
from riplab.runfolder.layout import FORMAT


class _Merged:
    """Several captures as one, in time order."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.captures, self.filters = (
            [Capture(path) for path in paths],
            [RipFilter() for _ in paths],
        )
        self.ends: dict[int, float] = {}  # of each file

    def messages(self, known: UnknownRouters) -> Iterator[tuple[int, Message, bool]]:
        """Each with the number of its file, and whether routers heed it."""
        first_ns = None
        for time_ns, file, frame in heapq.merge(*map(self._timed, range(len(self.captures)))):
            first_ns = time_ns if first_ns is None else first_ns
            t = (time_ns - first_ns) / 1e9
            if t >= self.ends.get(file, t):
                self.ends[file] = t
            if not (found := self.filters[file].datagram(frame)):
                continue
            payload = found.payload
            if len(payload) < 4 or payload[0] not in (REQUEST, RESPONSE) or not payload[1]:
                self.filters[file].skip(frame, "on RIP's port that are no request or response")
                continue
            if fault := found.fault:
                self.filters[file].skip(frame, f"of RIPng that routers ignore: {fault}")
            elif found.is_ripng and payload[0] == RESPONSE and ripng.has_faulty_entry(payload):
                self.filters[file].skip(frame, "of RIPng with an entry that routers ignore")
            network, source = known.place(found, file)
            where = (frame.number, t, network, frame.length)
            ends = (source, found.destination, found.source_port, found.destination_port)
            content = (payload, "") if found.is_ripng else bare(payload)
            yield file, Message(*where, *ends, *content), not fault

    def _timed(self, file: int) -> Iterator[tuple[int, int, Frame]]:
        for frame in self.captures[file]:
            if frame.time_ns != UNTIMED:
                yield frame.time_ns, file, frame
            elif self.filters[file].datagram(frame):
                self.filters[file].skip(frame, "of RIP with no time, which are left out")


class _Survey:
    def __init__(self, paths: Sequence[Path]) -> None:
        self._merged, self._known = _Merged(paths), UnknownRouters()
        self._advertised, self._traffic = Advertised(self._known), TrafficBins()
        self._timings: dict[str, UpdateTiming] = {}
        self._read()
        self._files = [each.path.name for each in self._merged.captures]
        self._ripng_names = self._known.names(self._files)

    def _name(self, key: str) -> str:
        return self._ripng_names.get(key, key)

    def _read(self) -> None:
        updates, files = Updates(self._known), len(self._merged.captures)
        for file, each, is_heeded in self._merged.messages(self._known):
            self._count(each)
            if not each.is_response:
                self._known.see_request(each)
            elif is_heeded and each.between_routers:
                # The frame's number carries its file's along.
                for update in updates.add(each._replace(frame=each.frame * files + file)):
                    self._add_update(update)
        for update in updates.flush():
            self._add_update(update)

    def _count(self, message: Message) -> None:
        name = self._known.sender(message)
        if name not in self._timings:
            self._timings[name] = UpdateTiming(message.t, self._known)
        self._timings[name].messages += 1
        self._timings[name].kinds.add((message.payload[1], message.authentication))
        self._traffic.add(message.t, message.length)

    def _add_update(self, update: Update) -> None:
        self._advertised.read(update)
        frame, file = divmod(update.messages[0].frame, len(self._merged.captures))
        self._timings[update.router].add(update, Moment(update.messages[0].t, file, frame))

    def result(self) -> dict[str, Any]:
        names, notes = self._files, self._notes()
        if not self._timings:
            raise BadInputError("; ".join(notes))
        period = max(each.period or USUAL_PERIOD_S for each in self._timings.values())
        changes = sorted(self._advertised.changes, key=lambda change: change.t)
        baseline = self._baseline(changes, period)
        if self._ripng_names:
            changes = [each._replace(router=self._name(each.router)) for each in changes]
        episodes = _episodes([i for i in range(len(changes)) if i not in baseline], changes, period)
        busiest = Counter(each.prefix for each in changes)
        busiest.update({changes[index].prefix: len(changes) for each in episodes for index in each})
        duration = max(self._merged.ends.values())
        return {
            "format": FORMAT,
            "name": names[0],
            "variant": "default",
            "backend": "capture",
            "speed": 1,
            "seed": None,
            "files": names,
            "complete": not any(each.cut_short for each in self._merged.captures),
            "duration_s": round(duration, 3),
            "notes": notes,
            "infinity": self._known.infinity,
            "focus": max(busiest, key=lambda prefix: busiest[prefix], default="no destination"),
            "routers": {self._name(key): self._about(key) for key in self._timings},
            "episodes": [_describe(each, changes) for each in episodes],
            "counting": list(_counting(episodes, changes, self._known.infinity)),
            "silences": self._silences(names),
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
        files = zip(self._merged.filters, self._merged.captures, strict=True)
        notes = [note for rip_filter, capture in files for note in rip_filter.warnings(capture)]
        return [*notes, *self._known.clashes()]

    def _silences(self, files: list[str]) -> list[dict[str, Any]]:
        found = (
            (since, self._name(key), prefix, length, has_ended)
            for key, timing in self._timings.items()
            for length, prefix, since, has_ended in timing.silences(self._merged.ends)
        )
        return [
            {"router": name, "prefix": prefix or None, "t": round(since.t, 3)}
            | {"file": files[since.file], "frame": since.frame}
            | {"duration_s": round(length, 3), "ongoing": not has_ended}
            for since, name, prefix, length, has_ended in sorted(found)
        ]

    def _baseline(self, changes: list[Change], period: float) -> set[int]:
        """What a router advertises in its first period is what it held before the capture began,
        unless it comes in a triggered update.
        """
        seen, baseline = set(), set()
        triggered = {name: each.triggered_times() for name, each in self._timings.items()}
        for index, (t, router, prefix, metric, _) in enumerate(changes):
            jitter = WIDEST_RIPNG_JITTER if router in self._ripng_names else WIDEST_JITTER
            is_early = t - self._timings[router].first_heard <= period * jitter
            is_early = is_early and t not in triggered[router]
            if is_early and (router, prefix) not in seen and metric < self._known.infinity:
                baseline.add(index)
            seen.add((router, prefix))
        return baseline

    def _about(self, key: str) -> dict[str, Any]:
        timing = self._timings[key]
        return {
            "protocol": "ripng" if key in self._ripng_names else "rip",
            "versions": sorted({version for version, _ in timing.kinds}),
            "authentication": sorted({scheme for _, scheme in timing.kinds if scheme}),
            "messages": timing.messages,
            "update_period_s": timing.period,
            "routes": self._advertised.held(key),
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
