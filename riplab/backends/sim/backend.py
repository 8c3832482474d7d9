"""The backend's operations, in virtual time."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from riplab.backends.base import make_core, query_payload, say
from riplab.backends.driver import Driver
from riplab.backends.sim import frames
from riplab.backends.sim.agenda import Agenda
from riplab.backends.sim.recording import Recording
from riplab.backends.sim.router import SimulatedRouter
from riplab.backends.sim.stack import Stack
from riplab.backends.sim.wires import Wires
from riplab.errors import BadInputError
from riplab.memory import collector_paused
from riplab.model.events import Chat, Lose, Ping, Query
from riplab.model.plan import Plan
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab_router.core import Activity, Send
from riplab_router.ip import Prefix
from riplab_router.rip.packet import PORT


def check_simulable(plan: Plan) -> None:
    for router, settings in plan.topology.routers.items():
        if settings.implementation != "riplab":
            other = f"implementation {settings.implementation}, a real daemon"
            raise BadInputError(
                f"{router} has {'a command' if settings.command else other}, "
                "which the simulator cannot run; use --backend mininet"
            )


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
    def __init__(self, topology: Topology, folder: Path | None, seed: int) -> None:
        """With no `folder`, nothing is recorded."""
        self.state = NetworkState(topology)
        self.routers: dict[str, SimulatedRouter] = {}
        self._seed = seed
        self._agenda = Agenda()
        self._recording = Recording(folder, topology) if folder else None
        self._wires = Wires(self.state, self._agenda, self._recording, seed)
        self._stacks: dict[str, Stack] = {}
        for node in topology.nodes:
            self._stacks[node] = Stack(node, self.state, self._wires, self._stacks)

    def begin(self) -> int:
        return 0

    def now(self) -> float:
        return self._agenda.now

    def advance(self, until: float) -> None:
        self._agenda.run(until)

    def boot(self, router: str) -> None:
        core = make_core(router, self.state.settings[router], self._seed, self.now())
        self.routers[router] = SimulatedRouter(
            router, core, self._stacks[router], self._agenda, self._recording, self._transmit
        )
        self.routers[router].follow_links()

    def halt(self, router: str) -> None:
        self.routers.pop(router).crash()

    def configure(self, router: str) -> None:
        running = self.routers[router]
        running.perform(running.core.configure(self.state.settings[router], self.now()))

    def rewire(self, ports: Iterable[Port]) -> None:
        for port in ports:
            if port.node in self.routers:
                self.routers[port.node].follow_links()

    def lose(self, event: Lose) -> None:
        self._wires.impairment(event.port).lose(event)

    def prepare_update(self, router: str) -> None:
        self.routers[router].prepared = self.routers[router].core.announce(self.now())

    def send_update(self, router: str) -> None:
        self.routers[router].perform(self.routers[router].prepared)

    def ping(self, ping: Ping, number: int) -> None:
        start = self.now()

        def send(sequence: int) -> None:
            request = frames.echo_request(number, sequence)
            self._stacks[ping.source].send_icmp(int(ping.target), request)
            if ping.every:
                self._agenda.at(ping.sending_time(start, sequence + 1), send, sequence + 1)

        self._agenda.at(ping.sending_time(start, 0), send, 0)

    def query(self, query: Query, number: int) -> None:
        stack, target = self._stacks[query.source], int(query.target)
        if source := stack.source_towards(target):
            payload = query_payload(query, self.state)
            stack.send(frames.udp(source, number, target, PORT, payload, frames.DEFAULT_TTL))

    def chat(self, chat: Chat) -> None:
        if running := self.routers.get(chat.source):
            running.perform(say(running.core, int(chat.target), chat.words, self.now()))

    def activities(self) -> list[Activity]:
        return [router.core.activity() for router in self.routers.values()]

    def lag(self) -> float:
        return 0.0

    def flush(self) -> None:
        if self._recording:
            self._recording.flush()

    def close(self) -> None:
        if self._recording:
            self._recording.close()

    def _transmit(self, router: str, send: Send) -> None:
        if send.interface and self._is_for_everyone(send.destination, send.interface):
            self._wires.to_routers(Port(router, send.interface), send, self._deliver)
            return
        own_port = self.routers[router].core.port
        ttl = 1 if send.port == own_port else frames.DEFAULT_TTL
        for payload in send.payloads:
            packet = frames.udp(send.source, own_port, send.destination, send.port, payload, ttl)
            self._stacks[router].send(packet, send.interface)

    def _is_for_everyone(self, address: int, network: str) -> bool:
        prefix = self.state.topology.networks[network].prefix
        return address >> 28 >= 0xE or address == Prefix.of(prefix).broadcast

    def _deliver(self, receiver: Port, send: Send, payloads: Sequence[bytes]) -> None:
        router = self.routers.get(receiver.node)
        if router and self.state.has_carrier(receiver):
            router.hear(receiver.network, send, payloads)
