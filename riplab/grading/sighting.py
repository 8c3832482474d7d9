"""What a program is seen to do in its node: its sockets, its traffic, and what it waits for."""

import platform
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address
from pathlib import Path
from typing import NamedTuple

from riplab.grading.watchdog import processes

_NET = Path("/proc/thread-self/net")
_CONNECTED, _LISTENING = "01", "0A"
# The numbers of the system calls read and wait4. Elsewhere, waiting for input is not recognised.
_READ, _WAIT = {"x86_64": ("0", "61"), "aarch64": ("63", "260")}.get(platform.machine(), ("", ""))


class Socket(NamedTuple):
    is_on_localhost: bool
    port: int
    is_ipv6: bool = False


@dataclass(frozen=True)
class Sighting:
    udp: tuple[Socket, ...] = ()
    tcp_ports: tuple[int, ...] = ()  # that it listens on
    has_dialled: bool = False  # tried to open a TCP connection
    udp_sent: int = 0
    localhost_packets: int = 0
    has_raw_socket: bool = False
    is_busy: bool = False
    reads_terminal: bool = False
    only_reads_terminal: bool = False  # no thread or timer of it can do anything else
    groups: Mapping[str, set[str]] = field(default_factory=dict)  # of IPv6, for each device


def sight() -> Sighting:
    """Of the network namespace that the calling thread is in."""
    lines = [line.split() for line in (_NET / "snmp").read_text().splitlines()]
    counters = {
        names[0] + name: int(value)
        for names, values in zip(lines[::2], lines[1::2], strict=False)
        for name, value in zip(names[1:], values[1:], strict=False)
    }
    counters6 = dict(line.split() for line in _lines("snmp6"))
    groups: dict[str, set[str]] = {}
    for _, device, group, *_ in map(str.split, _lines("igmp6")):
        if device != "lo":
            groups.setdefault(device, set()).add(str(IPv6Address(bytes.fromhex(group))))
    devices = (line.replace(":", " ").split() for line in (_NET / "dev").read_text().splitlines())
    calls = list(_system_calls())
    reads = [call for call in calls if call[:2] == [_READ, "0x0"]]
    return Sighting(
        udp=tuple(sorted({_socket(row[1]) for row in _rows("udp") if row[3] != _CONNECTED})),
        tcp_ports=tuple(sorted({_socket(r[1]).port for r in _rows("tcp") if r[3] == _LISTENING})),
        has_dialled=counters.get("Tcp:ActiveOpens", 0) > 0,
        udp_sent=counters.get("Udp:OutDatagrams", 0) + int(counters6.get("Udp6OutDatagrams", 0)),
        localhost_packets=next((int(row[2]) for row in devices if row[0] == "lo"), 0),
        has_raw_socket=any(_rows("raw")) or len(list(_rows("packet"))) > 1,  # one is the lab's
        is_busy=["running"] in calls,
        reads_terminal=bool(reads),
        only_reads_terminal=bool(reads) and all(c in reads or c[:1] == [_WAIT] for c in calls),
        groups=groups,
    )


def _rows(table: str) -> Iterator[list[str]]:
    for name in (table, f"{table}6"):
        yield from map(str.split, _lines(name)[1:])


def _lines(name: str) -> list[str]:
    """A kernel may have no IPv6."""
    return (_NET / name).read_text().splitlines() if (_NET / name).exists() else []


def _socket(local: str) -> Socket:
    """The kernel prints an address as 32-bit words in the machine's own byte order."""
    digits, _, port = local.partition(":")
    words = (int(digits[at : at + 8], 16) for at in range(0, len(digits), 8))
    packed = b"".join(word.to_bytes(4, sys.byteorder) for word in words)
    if len(packed) == 4:
        return Socket(IPv4Address(packed).is_loopback, int(port, 16))
    address = IPv6Address(packed)
    return Socket((address.ipv4_mapped or address).is_loopback, int(port, 16), is_ipv6=True)


def _system_calls() -> Iterator[list[str]]:
    """The call that each of the program's threads is in, with its arguments."""
    node = str(Path("/proc/thread-self/ns/net").readlink())
    for process in (each for each in processes() if each.node == node and not each.is_supervisor):
        with suppress(OSError):
            caught = (process.folder / "status").read_text(errors="replace").partition("SigCgt:")[2]
            calls = [each.read_text().split() for each in process.folder.glob("task/*/syscall")]
            has_alarm = int(caught.split()[0], 16) >> signal.SIGALRM - 1 & 1
            # A shell catches every signal while it waits for its child.
            yield from calls + [["alarm"]] * (
                has_alarm and calls[:1] != [] and calls[0][0] != _WAIT
            )
