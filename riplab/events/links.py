"""Events on links: failures, repairs, new costs and lost updates."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from riplab.model.changes import changed
from riplab.model.events import Event
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.scenario.syntax.names import find, find_network, find_port, find_ports
from riplab_router.options import Option

if TYPE_CHECKING:
    from riplab.backends.driver import Driver


@dataclass(frozen=True, kw_only=True)
class LinkChange(Event):
    verbs: ClassVar = {
        "down": "A link loses its carrier, which the routers on it notice at once.",
        "up": "The carrier comes back.",
        "cut": "A link fails silently, so only timers can tell.",
        "mend": "A cut is repaired.",
    }
    keys: ClassVar = {"link": Option("name", "NETWORK, NODE/NETWORK, or the two nodes it joins.")}
    is_bare = True

    kind: str  # its verb
    ports: tuple[Port, ...]  # on segments

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        name, ports = find_ports(written, state.topology)
        return cls(text=f"{verb} {name}", kind=verb, ports=ports)

    def apply(self, state: NetworkState) -> None:
        broken = state.down if self.kind in ("down", "up") else state.cut
        (broken.update if self.kind in ("down", "cut") else broken.difference_update)(self.ports)
        state.follow_plugs(self.ports)

    def perform(self, lab: "Driver") -> None:
        lab.backend.rewire(self.ports)

    def rewired(self, state: NetworkState) -> tuple[Port, ...]:
        return self.ports

    def caution(self, before: NetworkState, after: NetworkState) -> str:
        link = self.text.partition(" ")[2]
        is_idle = (before.down, before.cut) == (after.down, after.cut)
        if self.kind == "up" and after.cut.intersection(self.ports):
            cause = f"{link} was cut, and is not down; `mend {link}` repairs a cut"
            left = f"{link} is still cut; `mend {link}` ends that"
        elif self.kind == "mend" and after.down.intersection(self.ports):
            cause = f"{link} is down, and was not cut; `up {link}` restores its carrier"
            left = f"{link} is still down; `up {link}` ends that"
        else:
            cause = f"{link} is {'not cut' if self.kind == 'mend' else f'already {self.kind}'}"
            left = ""
        return self.changes_nothing(cause) if is_idle else left and f"After `{self.text}`, {left}."

    def shown(self) -> dict[str, Any]:
        return {"kind": self.kind, "ports": self.ports}


@dataclass(frozen=True, kw_only=True)
class Cost(Event):
    verbs: ClassVar = {"cost": "A network gets a new cost, at all its routers."}
    keys: ClassVar = {
        "network": Option("network", "Its name, or the two nodes that it joins."),
        "to": Option("metric", "The new cost."),
    }
    words = 2

    network: str
    to: int

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        network = find_network(written.network, state.topology, state.topology.networks)
        for router in filter(state.settings.__contains__, state.topology.networks[network].members):
            if written.to >= state.settings[router].infinity:
                raise ValueError(f"a cost of {written.to} is not below {router}'s infinity")
            if state.settings[router].config:
                raise ValueError(f"{router} runs its own file, which sets its costs")
            if state.settings[router].command:
                raise ValueError(
                    f"{router} is a command, which is told its costs only at the start"
                )
        return cls(text=f"cost {network} {written.to}", network=network, to=written.to)

    def apply(self, state: NetworkState) -> None:
        for router in state.topology.networks[self.network].members.keys() & state.settings:
            costs = [{"costs": {self.network: self.to}} for _ in state.stacks]
            state.settings[router] = changed(state, router, costs)

    def perform(self, lab: "Driver") -> None:
        lab.configure(lab.state.topology.networks[self.network].members)

    def caution(self, before: NetworkState, after: NetworkState) -> str:
        cause = f"no router has another cost for {self.network}"
        return self.changes_nothing(cause) * (before.settings == after.settings)

    def shown(self) -> dict[str, Any]:
        return {"kind": "cost", "network": self.network, "to": self.to}


@dataclass(frozen=True, kw_only=True)
class Lose(Event):
    verbs: ClassVar = {"lose": "The next updates that a router sends on one network are lost."}
    keys: ClassVar = {
        "from": Option("name", "ROUTER/NETWORK."),
        "updates": Option("count", "How many are lost.", 1),
        "skip": Option("integer", "How many get through first.", 0, (0, 10_000)),
    }
    words = 2
    opens_phase = False

    port: Port
    updates: int
    skip: int

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        port = find_port(written.source, state.topology)
        find("router", port.node, state.topology.routers)
        plug = state.topology.plugs(port)[0]
        return cls(text=f"lose {port}", port=plug, updates=written.updates, skip=written.skip)

    def perform(self, lab: "Driver") -> None:
        lab.backend.lose(self)

    def caution(self, before: NetworkState, after: NetworkState) -> str:
        router = self.port.node
        link = before.link(Port(router, before.topology.network_at(self.port).name))
        if link.sends == "none":
            return self.changes_nothing(f"{router} sends no updates there")
        cause = f"{router} sends by unicast there, which `lose` does not drop"
        return self.changes_nothing(cause) * bool(link.neighbours)

    def shown(self) -> dict[str, Any]:
        return {"kind": "lose", "ports": [self.port], "updates": self.updates}
