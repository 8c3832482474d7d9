"""The kernel's limits that a large network meets, checked before anything is built."""

import os
import resource
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from riplab.errors import CannotRunError
from riplab.model.topology import Topology

_SPARE_FILES, _SPARE_PROCESSES = 64, 16
_KILOBYTES_PER_PROCESS, _KILOBYTES_PER_PORT = 5000, 100


class _Need(NamedTuple):
    what: str
    needed: int
    limit: int | None  # None: there is none
    remedy: str


def check_limits(topology: Topology, root: Path = Path("/")) -> None:
    short = (each for each in _needs(topology, root) if 0 < (each.limit or 0) < each.needed)
    lacks = [f"{n.needed:,} {n.what} and has {n.limit:,} ({n.remedy})" for n in short]
    if lacks:
        raise CannotRunError(f"this network needs {'; and '.join(lacks)}")


def _needs(topology: Topology, root: Path) -> Iterator[_Need]:
    def sysctl(name: str, what: str, needed: int) -> _Need:
        path = root / "proc/sys" / name.replace(".", "/")
        limit = int(path.read_text()) if path.exists() else None
        return _Need(what, needed, limit, f"sudo sysctl -w {name}={2 * needed}")

    nodes, programs = len(topology.segments_of), len({*topology.routers, *topology.frame_nodes})
    segments = topology.segments.values()
    yield sysctl("user.max_net_namespaces", "network namespaces", nodes + 1)
    # A broadcast is queued for every member at once.
    largest = max(len(each.members) for each in segments)
    yield sysctl("net.core.netdev_max_backlog", "queued frames", 2 * largest)
    # Routers have permanent entries. Hosts that talk to each other do not.
    asking = (
        len(n.members.keys() & topology.hosts)
        for n in topology.networks.values()
        if not n.static_arp
    )
    yield sysctl(
        "net.ipv4.neigh.default.gc_thresh3", "ARP entries", sum(2 * (n - 1) for n in asking if n)
    )
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    yield _Need("open files", nodes + 2 * programs + _SPARE_FILES, most_files, "raise ulimit -Hn")
    if os.geteuid():
        _, most_processes = resource.getrlimit(resource.RLIMIT_NPROC)
        yield _Need("processes", programs + _SPARE_PROCESSES, most_processes, "raise ulimit -Hu")
    ports = sum(len(each.members) for each in segments)
    megabytes = (programs * _KILOBYTES_PER_PROCESS + ports * _KILOBYTES_PER_PORT) // 1000
    yield _Need("MB of memory", megabytes, _free_megabytes(root), "free some, or use --backend sim")


def _free_megabytes(root: Path) -> int | None:
    path = root / "proc/meminfo"
    free = path.read_text().partition("MemAvailable:")[2].split() if path.exists() else []
    return int(free[0]) // 1000 if free else None
