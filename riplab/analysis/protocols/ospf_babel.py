"""OSPF and Babel. Their packets are counted and named; their routes come from the kernel alone."""

from collections.abc import Iterable, Iterator

from riplab.analysis.capture.files import Frame
from riplab.analysis.capture.packets import Message, PingPacket, Timebase, read_packets
from riplab.analysis.protocols.base import ProtocolAnalyzer, Summary

_OSPF, _BABEL_PORT = 89, 6696
_OSPF_TYPES = {
    1: "hello",
    2: "database description",
    3: "request",
    4: "update",
    5: "acknowledgement",
}
_BABEL_TYPES = {4: "hello", 5: "I heard you", 8: "update", 9: "route request", 10: "seqno request"}


class _Opaque(ProtocolAnalyzer):
    def _packets(self, clock: Timebase, frames: Iterable[Frame]) -> Iterator[Message | PingPacket]:
        for frame in frames:
            if payload := self._payload(frame.data):
                # The lab's MAC addresses spell out their owners' IPv4 addresses.
                to = 0 if frame.data[0] & 1 else int.from_bytes(frame.data[2:6])
                where = (frame.number, clock.protocol_time(frame.time_ns), frame.interface)
                source = int.from_bytes(frame.data[8:12])
                yield Message(*where, frame.length, source, to, 0, 0, payload, "")
            else:
                yield from (p for p in read_packets(clock, [frame]) if isinstance(p, PingPacket))

    def _payload(self, frame: bytes) -> bytes:
        raise NotImplementedError


class OspfAnalyzer(_Opaque):
    carrier = f"IP protocol {_OSPF}"

    def summary(self, message: Message) -> Summary:
        return Summary(f"OSPF {_OSPF_TYPES.get(int.from_bytes(message.payload[1:2]), 'packet')}")

    def _payload(self, frame: bytes) -> bytes:
        is_ospf = frame[12:14] == b"\x08\x00" and frame[23:24] == bytes([_OSPF])
        return frame[14 + 4 * (frame[14] & 15) :] if is_ospf else b""


class BabelAnalyzer(_Opaque):
    carrier = f"UDP {_BABEL_PORT}, over IPv6"

    def summary(self, message: Message) -> Summary:
        body, names = message.payload[4:], []
        while len(body) >= 2:  # RFC 8966 section 4.3; type 0 is one byte of padding
            names.append(_BABEL_TYPES.get(body[0]))
            body = body[2 + body[1] if body[0] else 1 :]
        return Summary(f"Babel {', '.join(filter(None, dict.fromkeys(names))) or 'packet'}")

    def _payload(self, frame: bytes) -> bytes:
        is_udp = frame[12:14] == b"\x86\xdd" and frame[20:21] == b"\x11"
        return frame[62:] if is_udp and int.from_bytes(frame[56:58]) == _BABEL_PORT else b""
