"""What passed in one check, in words, read back from the rule's own capture and log."""

import json
from pathlib import Path
from typing import NamedTuple

from riplab.analysis.capture.files import Capture, Frame
from riplab.grading.checks import Describe, Verdict
from riplab.grading.datagrams import datagram_in

_MOST_FRAMES, _MOST_ENTRIES = 8, 12


class Message(NamedTuple):
    frame: int
    seconds: float  # protocol seconds since the capture's first frame
    source: str
    destination: str
    lines: list[str]
    is_cited: bool


class Exchange(NamedTuple):
    sent: list[Message]
    came_back: list[Message]
    output: list[str]


def exchange(
    folder: Path, verdict: Verdict, describe: Describe, speed: float, own: set[bytes]
) -> Exchange:
    """`own` holds the program's MAC addresses. If none of its frames is cited, its last are."""
    sent, came_back = [], []
    capture, first = folder / verdict["capture"], 0
    for frame in Capture(capture) if capture.is_file() else ():
        first = first or frame.time_ns
        seconds = (frame.time_ns - first) / 1e9 * speed
        if message := _message(frame, seconds, describe, frame.number in verdict["frames"]):
            if frame.data[6:12] in own:
                came_back.append(message)
            elif message.is_cited:
                sent.append(message)
    cited = [each for each in came_back if each.is_cited]
    output = printed_in(folder / verdict["log"]) if verdict["log"] else []
    return Exchange(sent, (cited or came_back[-3:])[-_MOST_FRAMES:], output)


def printed_in(log: Path) -> list[str]:
    lines = log.read_text(errors="replace").split("\n")[:-1] if log.is_file() else []
    return [json.loads(line).get("problem", "").partition(": ")[2] for line in lines]


def _message(frame: Frame, seconds: float, describe: Describe, is_cited: bool) -> Message | None:
    if not (datagram := datagram_in(frame.data, frame.number, seconds)):
        return None
    is_ipv6 = ":" in datagram.source
    endpoint = ("[{}]:{}" if is_ipv6 else "{}:{}").format
    source = endpoint(datagram.source, datagram.source_port)
    destination = endpoint(datagram.destination, datagram.port)
    lines = list(describe(datagram.payload))
    if is_ipv6:
        lines[0] += f"; hop limit {datagram.ttl}"
    if datagram.length > len(datagram.payload):
        lines[0] += f"; {datagram.length} bytes, of which this fragment is the first"
    if len(lines) > _MOST_ENTRIES + 2:  # a check's own routes tend to come last
        lines[1:-_MOST_ENTRIES] = [f"({len(lines) - _MOST_ENTRIES - 1} more entries)"]
    return Message(frame.number, seconds, source, destination, lines, is_cited)
