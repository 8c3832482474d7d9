"""Writes what the simulator does in the form that the Mininet backend records."""

from collections import defaultdict
from functools import lru_cache
from pathlib import Path

from riplab.backends.sim import frames
from riplab.model.topology import Port, Topology
from riplab.runfolder.layout import log_path
from riplab.runfolder.writing import CaptureWriter, ForwardingWriter
from riplab_router.log import RouterLog


@lru_cache(maxsize=65536)
def _update_frame(mac: bytes, source: int, destination: int, port: int, payload: bytes) -> bytes:
    packet = frames.udp(source, port, destination, port, payload, ttl=1)
    return frames.frame(mac, frames.group_mac(destination), packet)


class Recording:
    def __init__(self, folder: Path, topology: Topology) -> None:
        self._folder, self._topology = folder, topology
        self._capture = CaptureWriter(folder, topology.networks)
        self._indexes = {name: index for index, name in enumerate(topology.networks)}
        self.forwarding = ForwardingWriter(folder)
        # Kept until the end, since a thousand routers cannot each have a file open.
        self._lines: dict[str, list[str]] = defaultdict(list)
        self.logs = {
            router: RouterLog(self._lines[router].append, topology.node_at)
            for router in topology.routers
        }

    def update(
        self, t: float, sender: Port, destination: int, port: int, payloads: list[bytes]
    ) -> None:
        mac, source = self._topology.mac(sender), int(self._topology.address(sender))
        index, time_ns = self._indexes[sender.network], round(t * 1e9)
        for payload in payloads:
            frame = _update_frame(mac, source, destination, port, payload)
            self._capture.write(index, time_ns, frame, len(frame))

    def packet(self, t: float, sender: Port, receiver: Port, packet: frames.Packet) -> None:
        frame = frames.frame(self._topology.mac(sender), self._topology.mac(receiver), packet)
        self._capture.write(self._indexes[sender.network], round(t * 1e9), frame, len(frame))

    def flush(self) -> None:
        self._capture.file.flush()
        self.forwarding.file.flush()

    def close(self) -> None:
        self._capture.file.close()
        self.forwarding.file.close()
        for router, lines in self._lines.items():
            log_path(self._folder, router).write_bytes("".join(lines).encode())
