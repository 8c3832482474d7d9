"""The real sockets at the two ends of a `flows` event, and how the kernel tells flows apart."""

import contextlib
import socket
import zlib
from collections.abc import Iterable

from riplab.backends.mininet.isolation.namespaces import set_sysctls
from riplab.events import Flows
from riplab.events.flows import DISCARD_PORT

_ADDRESSES_AND_PORTS = 1


def hash_on_ports(router: str, seed: int) -> None:
    """In the current namespace. Routers with one seed would all split the same flows alike."""
    settings = {
        "ipv4/fib_multipath_hash_policy": _ADDRESSES_AND_PORTS,
        "ipv6/fib_multipath_hash_policy": _ADDRESSES_AND_PORTS,
        # For both families, since Linux 6.11. Without it, or with 0, the kernel draws its own.
        "ipv4/fib_multipath_hash_seed": 1 + zlib.crc32(f"{seed}/{router}".encode()) // 4,
    }
    for name, value in settings.items():
        with contextlib.suppress(FileNotFoundError):
            set_sysctls({name: value})


def open_sink(flows: Flows) -> socket.socket:
    """Without it, each flow would be answered with an error. Nobody needs to read it."""
    sink = _udp_socket(flows)
    with contextlib.suppress(OSError):  # something listens there already
        sink.bind(("", DISCARD_PORT))
    return sink


def send(flows: Flows, ports: Iterable[int], payload: bytes) -> None:
    """A flow that has no route, or whose port is taken, does not appear in the capture."""
    for port in ports:
        with _udp_socket(flows) as udp, contextlib.suppress(OSError):
            udp.bind(("", port))
            udp.sendto(payload, socket.MSG_DONTWAIT, (str(flows.target), DISCARD_PORT))


def _udp_socket(flows: Flows) -> socket.socket:
    if flows.target.version == 4:
        return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    return udp
