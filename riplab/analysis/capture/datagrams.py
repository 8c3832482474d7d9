"""Picks RIP and RIPng out of a capture from anywhere, and counts what it skips."""

import struct
from collections import Counter
from functools import partial
from typing import NamedTuple

from riplab.analysis.capture import link_layers, ripng
from riplab.analysis.capture.files import Capture, Frame
from riplab.analysis.capture.packets import RESPONSE, RIP_PORT

_IPV4, _IPV6 = struct.Struct("!2xH4xB"), struct.Struct("!4xHxB")  # length and hop limit
_UDP = struct.Struct("!HHH2x")
_PROTOCOL_UDP, _ENCRYPTED = 17, 50
_PLAIN = struct.Struct("!12x3sxHxxHBBxxIIHHHxx")  # Ethernet, IPv4 and UDP
_PLAIN_RIP = (b"\x08\x00\x45", _PROTOCOL_UDP, RIP_PORT, RIP_PORT)
_NO_ORIGIN = link_layers.Origin()


class Datagram(NamedTuple):
    interface: str
    source: int
    destination: int
    source_port: int
    destination_port: int
    payload: bytes
    is_ripng: bool
    hop_limit: int
    origin: link_layers.Origin  # which only RIPng needs

    @property
    def fault(self) -> str | None:
        """Why a router ignores this RIPng message (RFC 2080 section 2.4.2)."""
        if not self.is_ripng or len(self.payload) < 4 or self.destination_port != ripng.PORT:
            return None
        if self.payload[1] != 1:
            return "its version is not 1"
        if self.payload[0] != RESPONSE:
            return None
        if self.source_port != ripng.PORT:
            return f"it is not from port {ripng.PORT}"
        if not ripng.is_link_local(self.source):
            return "its source is not link-local"
        is_multicast = self.destination >> 120 == 0xFF
        return "its hop limit is not 255" if is_multicast and self.hop_limit != 255 else None


_new_datagram = partial(tuple.__new__, Datagram)


class RipFilter:
    def __init__(self) -> None:
        self._skipped: Counter[str] = Counter()
        self._first_frames: dict[str, int] = {}
        self.found = 0

    def datagram(self, frame: Frame) -> Datagram | None:
        data = frame.data
        if frame.link_type == link_layers.ETHERNET and len(data) >= _PLAIN.size:
            # Most of a large capture is RIP with no tag, option or tunnel, which is read at once.
            kind, total, fragment, ttl, protocol, *ends, length = _PLAIN.unpack_from(data)
            is_whole = total == length + 20 <= len(data) - 14 and not fragment & 0x3FFF
            if is_whole and (kind, protocol, *ends[2:]) == _PLAIN_RIP:
                self.found += 1
                payload = data[_PLAIN.size : 14 + total]
                return _new_datagram((frame.interface, *ends, payload, False, ttl, _NO_ORIGIN))
        if frame.link_type not in link_layers.KNOWN:
            return self._pass_over(
                frame, f"of link type {frame.link_type}, which riplab cannot read"
            )
        if not (found := link_layers.find_innermost_ip(data, frame.link_type)):
            return None
        start, origin = found
        if not (carried := link_layers.carried_by(data, start)):
            return None
        protocol, at, is_partial = carried
        if protocol == _ENCRYPTED:
            return self._pass_over(frame, "of IPsec, which may hide RIP")
        if protocol != _PROTOCOL_UDP or len(data) < at + _UDP.size:
            return None
        port, to_port, length = _UDP.unpack_from(data, at)
        is_ripng = link_layers.version_at(data, start) == 6
        if (ripng.PORT if is_ripng else RIP_PORT) not in (port, to_port):
            return None
        name = "RIPng" if is_ripng else "RIP"
        if is_partial:
            return self._pass_over(frame, f"of {name} in IP fragments, which are not joined")
        size, hop_limit = (_IPV6 if is_ripng else _IPV4).unpack_from(data, start)
        end = min(at + length, start + size + 40 * is_ripng) if length and size else len(data)
        if end > len(data):
            self.skip(
                frame, f"of {name} that the capture kept only in part, and whose rest is missing"
            )
        self.found += 1
        source, destination = map(int.from_bytes, link_layers.ends_of(data, start))
        where = (frame.interface + origin.vlans, source, destination, port, to_port)
        return Datagram(*where, data[at + 8 : end], is_ripng, hop_limit, origin)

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
