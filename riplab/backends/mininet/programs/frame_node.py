"""What the lab runs inside a node that works on raw frames."""

from collections.abc import Iterator, Mapping, Sequence
from multiprocessing.connection import Connection
from pathlib import Path

from riplab.backends.frame_nodes import config_of, frame_core_class, make_frame_core
from riplab.backends.mininet.isolation.children import await_boot
from riplab.backends.packets import echo_request
from riplab.events import Echo
from riplab.model.topology import Topology
from riplab.runfolder.writing import ForwardingWriter, NodeRecord, open_log
from riplab_router.core import Output
from riplab_router.linux.frame_daemon import FrameDaemon
from riplab_router.linux.offload import Offload
from riplab_router.settings import ForwardingSettings
from riplab_router.state_log import COUNTERS_EVERY_S
from riplab_router.switching.ethernet.host import Host
from riplab_router.switching.ipswitch.router import SoftwareRouter


class FrameProgram:
    def __init__(
        self, name: str, topology: Topology, ports: Mapping[str, str], folder: Path, seed: int
    ) -> None:
        """`ports` maps devices to segments."""
        self._name, self._topology, self._ports = name, topology, ports
        self._folder, self._seed = folder, seed
        self._prepared: Sequence[Output] = ()
        frame_core_class(topology.frame_nodes[name])  # before the fork, so that booting is quick

    def serve(self, lab: Connection) -> None:
        """Waits until the lab says "boot"."""
        name, folder = self._name, self._folder
        log, state_log = open_log(folder, name, self._topology.node_at)
        self._record = NodeRecord(name, log, state_log, ForwardingWriter(folder, shared=True))
        self._offload = self._hardware()
        settings, self._clock, booted = await_boot(lab)
        self._core = make_frame_core(name, self._topology, settings, self._seed, booted)
        self._daemon = FrameDaemon(
            self._core, self._ports, self._clock, self._record.write, self._offload
        )
        self._daemon.watch(lab.fileno(), lambda: self._handle_command(lab))
        self._daemon.at(booted, self._log_counters_regularly)
        self._daemon.run(booted)

    def _hardware(self) -> Offload | None:
        settings = self._topology.routers.get(self._name)
        if not (isinstance(settings, ForwardingSettings) and settings.is_offloaded):
            return None
        plugs = {plug.segment: plug for plug in config_of(self._name, self._topology).plugs}
        try:
            offload = Offload({device: plugs[port] for device, port in self._ports.items()})
        except OSError as error:
            lack = error.strerror or "libnftables is missing (on Debian: apt install nftables)"
            self._record.state_log.state(
                0, remark=f"its table is not in the kernel, because {lack}"
            )
            return None
        self._record.state_log.state(0, hardware="nftables")
        return offload

    def _handle_command(self, lab: Connection) -> None:
        core, daemon, now = self._core, self._daemon, self._clock.now()
        match lab.recv(), core:
            case ("status",), _:
                self._log_counters()
                lab.send((core.activity(), daemon.worst_lag))
            case ("crash",), _:
                self._record.crash(now)
                lab.send("crashed")
                lab.recv()  # until it is killed
            case ("ping", event, number, start), _:
                self._ping(event.schedule(start), number)
                daemon.worst_lag = max(daemon.worst_lag, now - start)
            case ("rows",), SoftwareRouter() as router:
                lab.send(router.routing.rows())
            case ("call", method, arguments, due), SoftwareRouter() as router:
                daemon.perform(router.carry(getattr(router.routing, method)(*arguments, now), now))
                daemon.worst_lag = max(daemon.worst_lag, self._clock.now() - due)
            case ("prepare",), SoftwareRouter() as router:
                self._prepared = router.routing.announce(now)
                lab.send("prepared")
            case ("send",), SoftwareRouter() as router:
                daemon.perform(router.carry(self._prepared, now))
                lab.send("sent")

    def _ping(self, schedule: Iterator[tuple[float, Echo]], number: int) -> None:
        def send(echo: Echo) -> None:
            assert isinstance(self._core, Host)
            self._daemon.perform(self._core.send(echo_request(echo, number), self._clock.now()))
            self._ping(schedule, number)

        if upcoming := next(schedule, None):
            self._daemon.at(upcoming[0], lambda: send(upcoming[1]))

    def _log_counters_regularly(self) -> None:
        self._log_counters()
        self._daemon.at(self._clock.now() + COUNTERS_EVERY_S, self._log_counters_regularly)

    def _log_counters(self) -> None:
        counters = dict(self._core.counters)
        if self._offload:
            counters["hits in nftables"] = self._offload.hits()
            counters["hits"] += counters["hits in nftables"]
        self._record.state_log.count(counters, self._clock.now())
