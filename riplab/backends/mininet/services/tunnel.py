"""A tunnel of two tun devices and two raw sockets, since not every kernel has sit."""

import fcntl
import os
import select
import socket
import struct
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from riplab.backends import ipv6
from riplab.backends.mininet import requests
from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.isolation.namespaces import set_sysctls
from riplab.backends.mininet.services.runner import Runner, execute
from riplab.errors import CannotRunError
from riplab.model.addresses import LINK_LOCAL
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.services import Tunnel
from riplab_router.linux.arrival import stamp_arrivals, wall_seconds_since

if TYPE_CHECKING:
    from riplab.backends.mininet.network import LabNetwork

_TUN = "/dev/net/tun"
_SET_INTERFACE, _BARE_IP_PACKETS = 0x400454CA, 0x1001  # TUNSETIFF; IFF_TUN and IFF_NO_PI
_SET_MTU = 0x8922  # SIOCSIFMTU
_MTU_DISCOVER, _MAY_FRAGMENT = 10, 0  # with a fixed MTU, DF is clear (RFC 4213 section 3.2.1)
_LARGEST = 65535


class _End(NamedTuple):
    tun: int
    raw: socket.socket  # of protocol 41
    far: str  # the other end's IPv4 address
    capture: socket.socket  # on the veth
    macs: tuple[bytes, bytes]  # its own and the other's


class TunnelRunner(Runner):
    """At each end a tun device replaces the network's veth, which stays for the capture."""

    title = "a tun device"

    def __init__(self, tunnel: Tunnel, network: "LabNetwork", folder: Path) -> None:
        super().__init__(tunnel, network, folder)
        self._ports, self._up = tunnel.ports, set[Port]()
        ends = [self._build(tunnel, *pair) for pair in (tunnel.ends, tunnel.ends[::-1])]
        self._relay = Child(f"tunnel {tunnel.network}", partial(_relay, ends))
        self.children.append(self._relay)
        self.rewire(NetworkState(self._topology))

    @classmethod
    def try_out(cls) -> None:
        if not Path("/proc/sys/net/ipv6").exists():
            raise CannotRunError("this kernel has no IPv6")
        os.close(_open_tun("tun0"))

    def rewire(self, state: NetworkState) -> None:
        """The device itself goes down, since Linux reports a tun's carrier up to 1 s late."""
        self._relay.ask(all(map(state.works, self._ports)))
        for port in self._ports:
            if (is_up := state.has_carrier(port)) != (port in self._up):
                self._up ^= {port}
                link_local = int(self._topology.network_at(port).link_local[port.node])
                with self._network[port.node].namespace.visited():
                    index = socket.if_nametoindex(self._device(port))
                    address = requests.add_address(index, link_local, LINK_LOCAL.prefixlen)
                    execute([*[address] * is_up, requests.set_up(index, is_up)])

    def lag(self) -> float:
        return float(self._relay.ask(None))

    def _build(self, tunnel: Tunnel, near: Port, far: Port) -> _End:
        topology, link = self._topology, self._topology.networks[tunnel.network]
        own, other = (Port(each.node, link.name) for each in (near, far))
        device = self._device(own)
        with self._network[near.node].namespace.visited():
            veth = socket.if_nametoindex(device)
            set_sysctls({f"ipv6/conf/{device}/disable_ipv6": 1})
            renaming = requests.rename(veth, f"capture{veth}")
            execute([requests.set_up(veth, False), renaming, requests.set_up(veth)])
            capture = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
            capture.bind((f"capture{veth}", 0))
            tun = _open_tun(device)
            raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IPV6)
            fcntl.ioctl(raw, _SET_MTU, struct.pack("16si20x", device.encode(), link.mtu))
            index = socket.if_nametoindex(device)
            addresses = link.addresses_of(near.node)
            execute([requests.add_address(index, int(e), e.network.prefixlen) for e in addresses])
        raw.setsockopt(socket.IPPROTO_IP, _MTU_DISCOVER, _MAY_FRAGMENT)
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 23)
        stamp_arrivals(raw)
        raw.bind((str(topology.address(near)), 0))
        macs = (topology.mac(own), topology.mac(other))
        return _End(tun, raw, str(topology.address(far)), capture, macs)


def _open_tun(name: str) -> int:
    """In the current network namespace. The device lasts as long as the descriptor."""
    try:
        tun = os.open(_TUN, os.O_RDWR | os.O_NONBLOCK)
        fcntl.ioctl(tun, _SET_INTERFACE, struct.pack("16sH22x", name.encode(), _BARE_IP_PACKETS))
    except OSError as error:
        remedy = f"chmod 666 {_TUN}" if isinstance(error, PermissionError) else "modprobe tun"
        raise CannotRunError(
            f"a tunnel needs {_TUN} ({error.strerror}): sudo {remedy}, or start a container "
            f"with --device {_TUN}"
        ) from None
    return tun


def _relay(ends: list[_End], lab: Connection) -> None:
    """Is told whether the tunnel works, and answers with the longest that a packet has waited.

    Each packet that comes out is also shown on the tunnel's own bridge. The capture then has it
    under the tunnel's name, as one taken on the tun device would.
    """
    works, worst_lag, sources = False, 0.0, select.poll()
    for each in (lab.fileno(), *(e.tun for e in ends), *(e.raw.fileno() for e in ends)):
        sources.register(each, select.POLLIN)
    while True:
        ready = dict(sources.poll())
        for end in ends:
            with suppress(OSError):  # IPv4 has no route to the other end
                if end.tun in ready and (packet := os.read(end.tun, _LARGEST)) and works:
                    end.raw.sendto(packet, socket.MSG_DONTWAIT, (end.far, 0))
            with suppress(OSError):  # the device is down
                if end.raw.fileno() in ready:
                    worst_lag = max(worst_lag, _unwrap(end, works))
        if lab.fileno() in ready:
            (told,) = lab.recv()
            works = works if told is None else told
            lab.send(worst_lag)


def _unwrap(end: _End, works: bool) -> float:
    datagram, ((_, _, stamp),), _, (source, _) = end.raw.recvmsg(_LARGEST, 64, socket.MSG_DONTWAIT)
    packet = datagram[4 * (datagram[0] & 15) :]
    # Anyone but the other end is ignored (RFC 4213 section 3.6).
    if works and source == end.far and len(packet) >= 40:
        own, other = end.macs
        destination = int.from_bytes(packet[24:40])
        to = ipv6.group_mac(destination) if packet[24] == 0xFF else own
        end.capture.send(to + other + ipv6.ETHER_TYPE + packet)
        os.write(end.tun, packet)
    return wall_seconds_since(stamp)
