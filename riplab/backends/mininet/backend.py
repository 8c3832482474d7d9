"""The backend's operations, on a live Mininet network."""

import contextlib
import math
import socket
import time
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing.connection import Connection, wait
from pathlib import Path

from riplab.backends.base import OverloadError
from riplab.backends.mininet.external_routers.installed import require
from riplab.backends.mininet.isolation.children import Child
from riplab.backends.mininet.network import LabNetwork
from riplab.backends.mininet.programs import flows as flow_ends
from riplab.backends.mininet.programs import router as programs
from riplab.backends.mininet.programs.frame_node import FrameProgram
from riplab.backends.mininet.programs.linux_bridge import run_linux_bridge
from riplab.backends.mininet.programs.recorder import Recorder
from riplab.backends.mininet.programs.wire import Wire
from riplab.backends.mininet.routers import dormant_router
from riplab.backends.mininet.services.running import Services
from riplab.errors import CannotRunError
from riplab.events import Echoes, Fetch, Flows, Lose, RealProbe
from riplab.model.events import Probe
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.runfolder.layout import LAG_TOLERANCE, log_path
from riplab_router.clock import Clock
from riplab_router.core import Activity, TableRow

_FLOWS_AT_ONCE = 32  # even in a loop, their frames fit into the capture's ring


class MininetBackend:
    def __init__(self, plan: Plan, folder: Path, speed: float, seed: int) -> None:
        require(plan)
        if plan.has_linux_bridges and speed != 1:
            raise CannotRunError("a Linux bridge's timers follow the wall clock; use --speed 1")
        plan.topology.descriptor.load("core")  # before any fork, so that no router must
        self.state = NetworkState(plan.topology)
        self.network = LabNetwork(plan.topology)
        self.network.start()
        for router in plan.topology.routers:
            with self.network[router].namespace.visited():
                flow_ends.hash_on_ports(router, seed)
        self._services = Services(plan, self.network, folder)
        self.clock = Clock(time.monotonic(), speed)
        # An interactive lab keeps going when it lags; the result still says by how much.
        self.strict = True
        self.folder, self._seed, self._home = folder, seed, plan.home
        self._epoch_ns = 0
        self._worst_lag = 0.0
        self._recorded = (0, 0)
        self._running: set[str] = set()
        self._spliced: set[Port] = set()
        self._pingers: dict[str, Child] = {}
        self._open_ports: list[socket.socket] = []
        self._recorder = Child(
            "capture", lambda lab: Recorder(self.network, folder, plan.bulk).serve(lab)
        )
        self._wire = Child("wire", lambda lab: Wire(plan.topology, seed).serve(lab))
        topology = plan.topology
        self._routers = {n: self._dormant(n) for n in {**topology.routers, **topology.frame_nodes}}
        for segment in topology.segments.values():
            is_impaired = segment.delay or topology.networks[segment.network].loss
            for port in segment.ports if is_impaired else ():
                self._splice(port)
        for event in plan.events:
            if isinstance(event, Lose):
                self._splice(event.port)
            elif isinstance(event, Echoes) and event.every:
                self._pinger(event.source)  # a fork takes too long for a running clock
        self._recorder.answer()
        for child in self._routers.values():
            child.ask("ready")

    def begin(self) -> int:
        self.clock, self._epoch_ns = Clock(time.monotonic(), self.clock.speed), time.time_ns()
        self._recorder.tell(self.clock)
        self._wire.ask("clock", self.clock)
        return self._epoch_ns

    def now(self) -> float:
        return self.clock.now()

    def advance(self, until: float) -> None:
        children = [self._recorder, self._wire, *self._routers.values(), *self._pingers.values()]
        by_connection = {child.connection: child for child in children + self._services.children}
        # Nobody speaks unasked, except to say that it is going.
        for ready in wait(list(by_connection), self.clock.wall_seconds_until(until)):
            assert isinstance(ready, Connection)
            by_connection[ready].answer()
        self._note_lag(self.now() - until)

    def boot(self, router: str) -> None:
        self._routers[router].tell("boot", self.state.settings.get(router), self.clock, self.now())
        self._running.add(router)

    def halt(self, router: str) -> None:
        self._running.remove(router)
        if router in self.state.topology.frame_nodes:
            self._routers[router].ask("crash")
        self._routers[router].kill()
        self.network.forget_routes(router)
        self._services.halt(router)
        self._routers[router] = self._dormant(router)

    def call(self, router: str, method: str, *arguments: object) -> None:
        self._routers[router].tell("call", method, arguments, self.now())

    def rewire(self, ports: Iterable[Port]) -> None:
        started, ports = self.now(), list(ports)
        held = self._who_must_wait(ports)
        for router in held:
            self._routers[router].tell("hold")
        for router in held:
            self._routers[router].answer()
        self.network.rewire(ports, self.state)
        self._services.rewire(self.state)
        for router in held:
            own = (Port(router, each.name) for each in self.state.topology.networks_of[router])
            self._routers[router].tell({p.network for p in own if self.state.has_carrier(p)})
        self._note_lag(self.now() - started)

    def lose(self, event: Lose) -> None:
        self._splice(event.port)
        self._wire.ask("lose", event)

    def prepare_update(self, router: str) -> None:
        self._routers[router].ask("prepare")

    def send_update(self, router: str) -> None:
        """Waits until it is out, or the next speaker could overtake a late one."""
        started = self.now()
        self._routers[router].ask("send")
        self._note_lag(self.now() - started)

    def ping(self, ping: Echoes, number: int) -> None:
        namespace = self.network[ping.source].namespace
        if ping.source in self.state.topology.frame_nodes:
            if ping.source in self._running:
                self._routers[ping.source].tell("ping", ping, number, self.now())
        elif ping.every:
            start = self.now()
            self._pinger(ping.source).tell("ping", ping, number, self.clock, start)
        else:
            with namespace.visited(), programs.ping_socket(ping.target.version == 6) as icmp:
                programs.send_ping(icmp, next(ping.schedule(0))[1], number)

    def fetch(self, fetch: Fetch) -> dict[str, object]:
        from riplab.backends.mininet.programs import transfer  # HTTP is slow to load

        serving = self.network[self.state.topology.node_at[int(fetch.target)]].namespace
        server = Child("web server", partial(transfer.serve_file, fetch), serving)
        server.answer()
        fetching = self.network[fetch.source].namespace
        client = Child("download", partial(transfer.download, fetch), fetching)
        try:
            return dict(client.answer(transfer.ANSWERS_WITHIN_S))
        finally:
            client.kill()
            server.kill()

    def launch(self, probe: RealProbe, number: int) -> Callable[[], bool]:
        return self._services.launch(probe, number)

    def send_udp(self, probe: Probe, source_port: int, port: int, payload: bytes) -> None:
        with self.network[probe.source].namespace.visited():
            family = socket.AF_INET if probe.target.version == 4 else socket.AF_INET6
            udp = socket.socket(family, socket.SOCK_DGRAM)
        self._open_ports.append(udp)  # a closed one would answer the answer with an error
        udp.bind(("", source_port))
        with contextlib.suppress(OSError):  # there is no route, as the capture will show
            udp.sendto(payload, (str(probe.target), port))

    def send_flows(self, flows: Flows, payload: bytes) -> None:
        topology, ports = self.state.topology, flows.source_ports
        for node in (each for each in topology.nodes if topology.owns(each, int(flows.target))):
            with self.network[node].namespace.visited():
                self._open_ports.append(flow_ends.open_sink(flows))
        for first in range(0, len(ports), _FLOWS_AT_ONCE):
            with self.network[flows.source].namespace.visited():
                flow_ends.send(flows, ports[first : first + _FLOWS_AT_ONCE], payload)
            self._check_helpers()  # they answer once they have caught up

    def activities(self) -> list[Activity]:
        self._check_wall_clock()  # first, since a step also looks like lateness
        running = [self._routers[router] for router in self._running]
        for router in running:
            router.tell("status")
        statuses = [router.answer() for router in running]
        self._note_lag(max((lag for _, lag in statuses), default=0))
        self._check_helpers()
        return [activity for activity, _ in statuses]

    def rows(self, router: str) -> list[TableRow]:
        """In a graph they have the book's distances, and links have none."""
        topology = self.state.topology
        rows = self._routers[router].ask("rows") if router in self._running else []
        kept = (row for row in rows if str(row.prefix) not in topology.link_prefixes)
        return [row._replace(metric=topology.distance(row.metric)) for row in kept]

    def delivered_since(self) -> float:
        if not (ports := [port for port in self._spliced if self.state.works(port)]):
            return math.inf
        return float(self._wire.ask("delivered", ports, self.now() - 2 * self.state.period)[2])

    def recorded(self) -> tuple[int, int]:
        return self._recorded

    def lag(self) -> float:
        return self._worst_lag

    def flush(self) -> None:
        self._check_helpers()

    def close(self) -> None:
        while self._pingers:
            self._pingers.popitem()[1].kill()
        self._check_helpers()
        self._recorder.kill()
        for router in self._routers.values():
            router.freeze()

    def _who_must_wait(self, ports: list[Port]) -> list[str]:
        """The kernel changes one port after another. No update of ours may leave in between."""
        state, links = self.state, self.network.link_at
        networks = {state.topology.network_at(port).name for port in ports}
        if len(networks) < 2 or all(links[p].carrier == state.has_carrier(p) for p in ports):
            return []
        members = {each for name in networks for each in state.topology.networks[name].members}
        ours = (name for name, each in state.settings.items() if each.implementation == "riplab")
        waiting = (members & self._running) - state.topology.frame_nodes.keys()
        return [name for name in ours if name in waiting]

    def _check_helpers(self) -> None:
        self._check_wall_clock()
        self._note_lag(self._services.lag() * self.clock.speed)
        for pinger in self._pingers.values():
            self._note_lag(pinger.ask("status"))
        for helper in (self._wire, self._recorder):
            lag, missed, counts = helper.ask("status")
            if helper is self._recorder:
                self._recorded = counts
            self._note_lag(lag)
            if missed:
                raise OverloadError(f"the {helper.name} missed {missed} frames or route events")

    def _check_wall_clock(self) -> None:
        # The capture is stamped by the wall clock, so a step in that would shift every figure.
        before = self.now()
        by_wall_clock = (time.time_ns() - self._epoch_ns) / 1e9 * self.clock.speed
        step = max(before - by_wall_clock, by_wall_clock - self.now())
        if self.strict and step > LAG_TOLERANCE:
            raise OverloadError(f"the wall clock was stepped by {step / self.clock.speed:.2g} s")
        self._note_lag(step)

    def _note_lag(self, lag: float) -> None:
        self._worst_lag = max(self._worst_lag, lag)
        if self.strict and lag > LAG_TOLERANCE:
            raise OverloadError(f"timers were {lag:.1f} protocol seconds late")

    def _pinger(self, node: str) -> Child:
        if node not in self._pingers:
            namespace = self.network[node].namespace
            self._pingers[node] = Child(f"ping from {node}", programs.run_pinger, namespace)
        return self._pingers[node]

    def _splice(self, port: Port) -> None:
        if port not in self._spliced:
            self._spliced.add(port)
            self._wire.ask("join", port, *self.network.splice(port))

    def _dormant(self, name: str) -> Child:
        if kind := self.state.topology.frame_nodes.get(name):
            ports = self.network.segments_by_device(name)
            place = (name, self.state.topology, ports, self.folder)
            is_kernel = kind == "linux"
            work = (
                partial(run_linux_bridge, *place)
                if is_kernel
                else FrameProgram(*place, self._seed).serve
            )
            return Child(f"{kind} {name}", work, self.network[name].namespace)
        log = log_path(self.folder, name)
        return dormant_router(self.network, name, log, self._home, self.clock.speed, self._seed)
