"""A family has one UDP socket for all interfaces, so packets are read in the order of arrival."""

import contextlib
import errno
import socket
import struct
import time
from collections.abc import Collection, Iterator
from typing import NamedTuple

from riplab_router.core import Send
from riplab_router.ip import dotted
from riplab_router.linux.arrival import stamp_arrivals, wall_seconds_since

_IP_PKTINFO, _SO_RCVBUFFORCE = 8, 33
_PACKET_INFO = struct.Struct("=i4s4s")
_PACKET_INFO6, _NUMBER = struct.Struct("=16si"), struct.Struct("=i")
_HOP_LIMIT = 255  # NG-4
_BUFFER_BYTES = 1 << 23
# A default socket buffer holds about 160 full messages, so a long update pauses for its readers.
_BURST, _PAUSE_S = 64, 0.005


class Datagram(NamedTuple):
    payload: bytes
    ifindex: int
    source: int
    port: int
    destination: int
    waited: float  # wall seconds since the kernel received it
    hop_limit: int = 0  # only IPv6 tells


class UdpPort:
    family, bits = socket.AF_INET, 32

    def __init__(self, port: int, multicast_group: int) -> None:
        self._port, self._group = port, multicast_group
        self._memberships: dict[int, socket.socket] = {}
        self._socket = udp = socket.socket(self.family, socket.SOCK_DGRAM)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        with contextlib.suppress(PermissionError):  # only real root may exceed rmem_max
            udp.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER_BYTES)
        stamp_arrivals(udp)
        self._bind(udp)

    def _bind(self, udp: socket.socket) -> None:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
        udp.bind(("0.0.0.0", self._port))

    def fileno(self) -> int:
        return self._socket.fileno()

    def listen_on(self, ifindexes: Collection[int]) -> dict[int, str | None]:
        """Join the group on each device, by a socket each: one socket may join only 20 times.

        Returns why, for each device on which that failed. The next call tries those again.
        """
        failures: dict[int, str | None] = {}
        if not self._group:
            return failures
        for gone in self._memberships.keys() - ifindexes:
            self._memberships.pop(gone).close()
        for new in ifindexes - self._memberships.keys():
            try:
                with socket.socket(self.family, socket.SOCK_DGRAM) as member:
                    self._join(member, new)
                    self._memberships[new] = socket.socket(fileno=member.detach())
            except OSError as error:
                if error.errno != errno.ENODEV:  # the device has gone again, as netlink will say
                    failures[new] = error.strerror
        return failures

    def _join(self, member: socket.socket, ifindex: int) -> None:
        request = struct.pack("=4s4si", self._group.to_bytes(4), bytes(4), ifindex)
        member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)

    def pending(self, most: int) -> Iterator[Datagram]:
        for _ in range(most):
            try:
                payload, control, _, (source, port) = self._socket.recvmsg(
                    65535, 128, socket.MSG_DONTWAIT
                )
            except BlockingIOError:
                return
            (_, _, stamp), (_, _, info) = control
            waited = wall_seconds_since(stamp)
            ifindex, _, destination = _PACKET_INFO.unpack(info)
            sender = int.from_bytes(socket.inet_aton(source))
            yield Datagram(payload, ifindex, sender, port, int.from_bytes(destination), waited)

    def send(self, send: Send, ifindex: int) -> None:
        info = _PACKET_INFO.pack(ifindex, send.source.to_bytes(4), bytes(4))
        control: list[tuple[int, int, bytes]] = [(socket.IPPROTO_IP, _IP_PKTINFO, info)]
        if send.port == self._port:
            control.append((socket.IPPROTO_IP, socket.IP_TTL, struct.pack("=i", 1)))  # OUT-9
        self._send_all(send, control)

    def _send_all(self, send: Send, control: list[tuple[int, int, bytes]]) -> None:
        to = (dotted(send.destination), send.port)
        for count, payload in enumerate(send.payloads, 1):
            self._socket.sendmsg([payload], control, socket.MSG_DONTWAIT, to)
            if count % _BURST == 0:
                time.sleep(_PAUSE_S)


class UdpPort6(UdpPort):
    family, bits = socket.AF_INET6, 128

    def _bind(self, udp: socket.socket) -> None:
        for option, value in (
            (socket.IPV6_V6ONLY, 1),
            (socket.IPV6_RECVPKTINFO, 1),
            (socket.IPV6_RECVHOPLIMIT, 1),
            (socket.IPV6_MULTICAST_LOOP, 0),
            (socket.IPV6_MULTICAST_HOPS, _HOP_LIMIT),
            (socket.IPV6_UNICAST_HOPS, _HOP_LIMIT),
        ):
            udp.setsockopt(socket.IPPROTO_IPV6, option, value)
        udp.bind(("::", self._port))

    def _join(self, member: socket.socket, ifindex: int) -> None:
        request = _PACKET_INFO6.pack(self._group.to_bytes(16), ifindex)
        member.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)

    def pending(self, most: int) -> Iterator[Datagram]:
        for _ in range(most):
            try:
                payload, control, _, (source, port, _, _) = self._socket.recvmsg(
                    65535, 128, socket.MSG_DONTWAIT
                )
            except BlockingIOError:
                return
            (_, _, stamp), (_, _, info), (_, _, hop_limit) = control
            destination, ifindex = _PACKET_INFO6.unpack(info)
            sender = int.from_bytes(socket.inet_pton(socket.AF_INET6, source))
            to, waited = int.from_bytes(destination), wall_seconds_since(stamp)
            yield Datagram(payload, ifindex, sender, port, to, waited, *_NUMBER.unpack(hop_limit))

    def send(self, send: Send, ifindex: int) -> None:
        info = _PACKET_INFO6.pack(send.source.to_bytes(16), ifindex)
        self._send_all(send, [(socket.IPPROTO_IPV6, socket.IPV6_PKTINFO, info)])
