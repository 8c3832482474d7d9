"""Recognises another edition of the text protocol in what a program sent."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple, TypeVar

from riplab.grading.datagrams import Datagram
from riplab_router.protocols.text.settings import Formats, TextSettings
from riplab_router.settings import SettingsError

T = TypeVar("T")

_MARK, _ADDRESS = r"([^\d\s.{}\x00-\x1f\ufffd]{1,16})", r"\d{1,3}(?:\.\d{1,3}){3}"
_JOIN = re.compile(rf"{_MARK}{_ADDRESS}")
_UPDATE = re.compile(rf"{_MARK}{_ADDRESS}{_MARK}\d+(?:\1{_ADDRESS}\2\d+)*")
_SPARE_MARKS = "!&@#*$%~"
_SHORTEST_PERIOD_S = 2
_PERIOD_ERROR = 0.15  # a triggered update or a slow start shortens a gap


class Fit(NamedTuple):
    finding: str
    course: str  # a course file
    has_readable_updates: bool = False  # so that most rules can be graded as it is


def fitting_course(
    heard: Sequence[Datagram], settings: TextSettings, speed: float = 1
) -> Fit | None:
    """None if the program has the course's port and marks, or sent nothing like the protocol.

    `speed` is that of the bench's clock, if the program did not follow it.
    """
    texts = [(each, each.payload.partition(b"\0")[0].decode(errors="replace")) for each in heard]
    joins = [(each, m) for each, text in texts if (m := _JOIN.fullmatch(text.strip()))]
    updates = [(each, m) for each, text in texts if (m := _UPDATE.fullmatch(text.strip()))]
    port = _commonest(each.port for each, _ in joins + updates)
    seen = {
        "join": _commonest(f"{m[1]}{{address}}" for _, m in joins),
        "route": _commonest(f"{m[1]}{{address}}{m[2]}{{metric}}" for _, m in updates),
    }
    known, asked = {key: form for key, form in seen.items() if form}, asdict(settings.formats)
    differences = [f"UDP port {port}, not {settings.port}"] * (port != settings.port)
    differences += [f"{form}, not {asked[k]}" for k, form in known.items() if form != asked[k]]
    if not port or not differences or not (formats := _completed(known, settings.formats)):
        return None
    period = _period([each for each, _ in updates], speed)
    lines = ["protocol: text", "settings:", f"  port: {port}"]
    lines += _timers(period, settings)
    lines += ["formats:"] + [
        f"  {key}: {json.dumps(form, ensure_ascii=False)}" + _NOT_SEEN * (key not in known)
        for key, form in asdict(formats).items()
    ]
    finding = f"it speaks another dialect: it uses {'; '.join(differences)}"
    is_readable = port == settings.port and known.get("route") == asked["route"]
    return Fit(finding, "".join(f"{line}\n" for line in lines), is_readable)


_NOT_SEEN = "  # not seen: take it from the assignment"


def _commonest(values: Iterable[T]) -> T | None:
    return next((value for value, _ in Counter(values).most_common(1)), None)


def _completed(known: dict[str, str], asked: Formats) -> Formats | None:
    """A format that was not seen keeps the course's mark, unless another message has taken it."""
    forms, taken = dict(known), {form[0] for form in known.values()}
    for key, form in asdict(asked).items():
        if key not in forms:
            mark = next(each for each in form[0] + _SPARE_MARKS if each not in taken)
            forms[key] = mark + form[1:]
            taken.add(mark)
    try:
        return replace(asked, **forms)
    except SettingsError:
        return None


def _period(updates: Sequence[Datagram], speed: float) -> int | None:
    times = [each.t / speed for each in updates if each.destination == updates[0].destination]
    gaps = [b - a for a, b in pairwise(times) if b - a >= _SHORTEST_PERIOD_S]
    return round(median(gaps)) if gaps else None


def _timers(period: int | None, settings: TextSettings) -> list[str]:
    is_usual = not period or abs(period - settings.update) <= _PERIOD_ERROR * settings.update
    update = period if period and not is_usual else settings.update
    timeout = settings.timeout if settings.timeout > update else 2 * update + 5
    return [
        f"  update: {update:g}" + _NOT_SEEN * (not period),
        f"  timeout: {timeout:g}{_NOT_SEEN}",
    ]
