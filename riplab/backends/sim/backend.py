"""The backend's operations, in virtual time."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from riplab.backends.base import make_core
from riplab.backends.driver import Driver
from riplab.backends.frame_nodes import make_frame_core
from riplab.backends.packets import echo_request, ip_of, routing_datagram
from riplab.backends.sim.agenda import Agenda
from riplab.backends.sim.frame_node import SimulatedFrameNode
from riplab.backends.sim.recording import FolderRecording, Recording
from riplab.backends.sim.router import SimulatedRouter
from riplab.backends.sim.stack import Stack
from riplab.backends.sim.wires import Wires
from riplab.errors import BadInputError
from riplab.events import Echo, Echoes, Fetch, Flows, Lose, RealProbe
from riplab.events.flows import DISCARD_PORT
from riplab.memory import collector_paused
from riplab.model.events import Probe
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab_router.core import Activity, Core, Output, Send
from riplab_router.switching.ethernet import ipv4
from riplab_router.switching.ethernet.host import Host
from riplab_router.switching.ipswitch.router import SoftwareRouter

NO_REAL_FRAMES = (
    "`services`, `udp`, `fetch`, `mtu`, a ping's `size` and a switch of the kind linux need real "
    "frames"
)


def check_simulable(plan: Plan) -> None:
    for router, settings in plan.topology.routers.items():
        if settings.implementation != "riplab":
            other = f"implementation {settings.implementation}, a real daemon"
            raise BadInputError(
                f"{router} has {'a command' if settings.command else other}, "
                "which the simulator cannot run; use --backend mininet"
            )
    if plan.needs_real_frames:
        raise BadInputError(f"{NO_REAL_FRAMES}; use --backend mininet")


@collector_paused()
def run_simulation(plan: Plan, folder: Path | None, seed: int) -> "Simulator":
    check_simulable(plan)
    simulator = Simulator(plan.topology, folder, seed)
    try:
        Driver(plan, simulator, folder).run()
    except KeyboardInterrupt:
        simulator.close()
        raise
    return simulator


class Simulator:
    def __init__(self, topology: Topology, record: Path | Recording | None, seed: int) -> None:
        """`record` may be a run folder. With none, nothing is recorded."""
        self.state = NetworkState(topology)
        self.routers: dict[str, SimulatedRouter] = {}
        self._seed = seed
        self._agenda = Agenda()
        self._recording = FolderRecording(record, topology) if isinstance(record, Path) else record
        self._wires = Wires(self.state, self._agenda, self._recording, seed)
        self._stacks: dict[str, Stack] = {}
        for node in topology.nodes:
            if node not in topology.frame_nodes:
                self._stacks[node] = Stack(node, self.state, self._wires, self._stacks, seed)
        ports = (port for each in topology.networks.values() for port in each.ports)
        self._ports: dict[tuple[str, str], Port] = {port: port for port in ports}
        self._frame_nodes: dict[str, SimulatedFrameNode] = {}
        self._prepared: dict[str, Sequence[Output]] = {}

    def begin(self) -> int:
        return 0

    def now(self) -> float:
        return self._agenda.now

    def advance(self, until: float) -> None:
        self._agenda.run(until)

    def boot(self, router: str) -> None:
        state, now = self.state, self.now()
        if router in state.topology.frame_nodes:
            node = make_frame_core(
                router, state.topology, state.settings.get(router), self._seed, now
            )
            self._frame_nodes[router] = SimulatedFrameNode(
                router, node, state, self._wires, self._agenda, self._recording
            )
            self._frame_nodes[router].follow_links()
            return
        core = make_core(router, state.topology, state.settings[router], self._seed, now)
        self.routers[router] = SimulatedRouter(
            router, core, self._stacks[router], self._agenda, self._recording, self._transmit
        )
        self.routers[router].follow_links()

    def halt(self, router: str) -> None:
        (self.routers.pop(router, None) or self._frame_nodes.pop(router)).crash()

    def call(self, router: str, method: str, *arguments: object) -> None:
        self._perform(router, getattr(self._core(router), method)(*arguments, self.now()))

    def rewire(self, ports: Iterable[Port]) -> None:
        for port in ports:
            if running := self.routers.get(port.node) or self._frame_nodes.get(port.node):
                running.follow_links()

    def lose(self, event: Lose) -> None:
        self._wires.impairment(event.port).lose(event)

    def prepare_update(self, router: str) -> None:
        self._prepared[router] = self._core(router).announce(self.now())

    def send_update(self, router: str) -> None:
        self._perform(router, self._prepared.pop(router))

    def ping(self, ping: Echoes, number: int) -> None:
        schedule = ping.schedule(self.now())

        def send(echo: Echo) -> None:
            if stack := self._stacks.get(ping.source):
                stack.send_icmp(echo.target, echo_request(echo, number).body, echo.ttl, echo.source)
            elif node := self._frame_nodes.get(ping.source):
                assert isinstance(node.core, Host)
                node.perform(node.core.send(echo_request(echo, number), self.now()))
            plan_next()

        def plan_next() -> None:
            if upcoming := next(schedule, None):
                self._agenda.at(upcoming[0], send, upcoming[1])

        plan_next()

    def fetch(self, fetch: Fetch) -> dict[str, object]:
        raise BadInputError(NO_REAL_FRAMES)

    def launch(self, probe: RealProbe, number: int) -> Callable[[], bool]:
        raise BadInputError(NO_REAL_FRAMES)

    def send_udp(self, probe: Probe, source_port: int, port: int, payload: bytes) -> None:
        stack, target = self._stacks[probe.source], int(probe.target)
        if source := stack.source_towards(target):
            udp = ip_of(source).udp
            stack.send(udp(source, source_port, target, port, payload, ipv4.DEFAULT_TTL))

    def send_flows(self, flows: Flows, payload: bytes) -> None:
        for port in flows.source_ports:
            self.send_udp(flows, port, DISCARD_PORT, payload)

    def activities(self) -> list[Activity]:
        for node in self._frame_nodes.values():
            node.count()
        cores = [each.core for each in self.routers.values()]
        return [core.activity() for core in cores] + [
            each.core.activity() for each in self._frame_nodes.values()
        ]

    def delivered_since(self) -> float:
        return self._wires.delivered_since()

    def recorded(self) -> tuple[int, int]:
        return self._recording.counts() if self._recording else (0, 0)

    def lag(self) -> float:
        return 0.0

    def flush(self) -> None:
        if self._recording:
            self._recording.flush()

    def close(self) -> None:
        if self._recording:
            self._recording.close()

    def _core(self, router: str) -> Core:
        return (
            self.routers[router].core if router in self.routers else self._software(router).routing
        )

    def _perform(self, router: str, outputs: Sequence[Output]) -> None:
        if router in self.routers:
            self.routers[router].perform(outputs)
        else:
            self._frame_nodes[router].perform(self._software(router).carry(outputs, self.now()))

    def _software(self, router: str) -> SoftwareRouter:
        node = self._frame_nodes[router].core
        assert isinstance(node, SoftwareRouter)
        return node

    def _transmit(self, router: str, send: Send) -> None:
        network = send.interface
        if network and self._stacks[router].is_for_everyone(send.destination, network):
            self._wires.to_routers(self._ports[router, network], send, self._deliver)
            return
        _, source, to, port, payloads = send
        own_port, udp = self.state.topology.stack_of(source).routing_port, ip_of(source).udp
        for payload in payloads:
            if port == own_port:
                packet = routing_datagram(source, to, port, payload)
            else:
                packet = udp(source, own_port, to, port, payload, ipv4.DEFAULT_TTL)
            self._stacks[router].send(packet, network)

    def _deliver(self, receiver: Port, send: Send, payloads: Sequence[bytes]) -> None:
        node, network = receiver
        router = self.routers.get(node) if receiver not in self.state.down else None
        if router and self._stacks[node].is_for_everyone(send.destination, network):
            router.hear(network, send, payloads)
