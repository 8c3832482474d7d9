"""Picks what is to or from RIP's port out of a capture from anywhere, and counts what it skips."""

import struct
from collections import Counter
from typing import NamedTuple

from riplab.analysis.capture import link_layers
from riplab.analysis.capture.files import Capture, Frame
from riplab.analysis.capture.packets import RIP_PORT

_IP = struct.Struct("!BxHxxHxBxxII")
_UDP = struct.Struct("!HHH2x")
_PROTOCOL_UDP, _ENCRYPTED = 17, 50
_RIPNG_PORTS = struct.pack("!HH", 521, 521)


class Datagram(NamedTuple):
    interface: str
    source: int
    destination: int
    source_port: int
    destination_port: int
    payload: bytes


class RipFilter:
    def __init__(self) -> None:
        self._skipped: Counter[str] = Counter()
        self._first_frames: dict[str, int] = {}
        self.found = 0

    def datagram(self, frame: Frame) -> Datagram | None:
        data = frame.data
        if frame.link_type not in link_layers.KNOWN:
            return self._pass_over(
                frame, f"of link type {frame.link_type}, which riplab cannot read"
            )
        start, vlans = link_layers.find_innermost_ip(data, frame.link_type) or (len(data), "")
        if len(data) < start + _IP.size or data[start] >> 4 != 4:
            is_ripng = (at := data.find(_RIPNG_PORTS, 40, 80)) > 0 and data[at - 40] >> 4 == 6
            return self._pass_over(frame, "of RIPng, which is not read") if is_ripng else None
        first, total, fragment, protocol, source, destination = _IP.unpack_from(data, start)
        if protocol == _ENCRYPTED:
            return self._pass_over(frame, "of IPsec, which may hide RIP")
        at = start + 4 * (first & 15)
        if protocol != _PROTOCOL_UDP or fragment & 0x1FFF or len(data) < at + _UDP.size:
            return None
        port, to_port, length = _UDP.unpack_from(data, at)
        if RIP_PORT not in (port, to_port):
            return None
        if fragment & 0x2000:
            return self._pass_over(frame, "of RIP in IP fragments, which are not joined")
        end = min(at + length, start + total) if length and total else len(data)
        if end > len(data):
            self.skip(frame, "of RIP that the capture kept only in part, and whose rest is missing")
        self.found += 1
        return Datagram(
            frame.interface + vlans, source, destination, port, to_port, data[at + 8 : end]
        )

    def skip(self, frame: Frame, kind: str) -> None:
        self._skipped[kind] += 1
        self._first_frames.setdefault(kind, frame.number)

    def _pass_over(self, frame: Frame, kind: str) -> Datagram | None:
        self.skip(frame, kind)
        return None

    def warnings(self, capture: Capture) -> list[str]:
        name, found = capture.path.name, []
        if capture.cut_short:
            found.append(f"{name} is truncated or damaged, and was read up to there")
        for kind, count in self._skipped.items():
            where = f"{count}, from frame" if count > 1 else "frame"
            found.append(f"{name} has frames {kind} ({where} {self._first_frames[kind]})")
        nothing = f"{name} holds no RIP" + " that can be read" * bool(self._skipped)
        return found + [nothing] * (not self.found)
