"""What the events so far have made of a topology. Backends and analysis both follow it."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import cast

from riplab.model.links import Habits, Link
from riplab.model.topology import Port, Topology
from riplab_router.settings import Settings

_PERIOD_WITHOUT_ROUTERS = 5


class NetworkState:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.settings = dict(topology.routers)
        self.down: set[Port] = set()
        self.cut: set[Port] = set()
        self.stopped: set[str] = set()
        self._links = topology.known_links
        self.down.update(topology.shut_down)
        self.follow_plugs(topology.shut_down)

    def copy(self) -> "NetworkState":
        twin = NetworkState(self.topology)
        twin.settings, twin.stopped = dict(self.settings), set(self.stopped)
        twin.down, twin.cut = set(self.down), set(self.cut)
        return twin

    def is_like(self, other: "NetworkState") -> bool:
        own = (self.down, self.cut, self.stopped, self.settings)
        is_same = own == (other.down, other.cut, other.stopped, other.settings)
        return self.topology is other.topology and is_same

    @property
    def stacks(self) -> tuple["NetworkState", ...]:
        """As each of the topology's stacks sees it. They follow this one, and are only read."""
        return self._stacks if self.topology.descriptor.parts else (self,)

    @cached_property
    def _stacks(self) -> tuple["NetworkState", ...]:
        return tuple(_StackState(self, each) for each in self.topology.stacks)

    @property
    def every_settings(self) -> list[Settings]:
        """Of each router, in each protocol."""
        return [settings for stack in self.stacks for settings in stack.settings.values()]

    @property
    def running(self) -> list[str]:
        return [router for router in self.settings if router not in self.stopped]

    def follow_plugs(self, changed: Iterable[Port]) -> None:
        """Events act on segments. A port on a divided network works while one of its own does."""
        for plug in changed:
            if (network := self.topology.network_at(plug)).divided_into:
                port = Port(plug.node, network.name)
                plugs = set(self.topology.plugs(port))
                self.down.discard(port)
                self.cut.discard(port)
                if plugs <= self.down | self.cut:
                    (self.down if plugs <= self.down else self.cut).add(port)

    def joins(self, one: Port, other: Port) -> bool:
        """Whether working switches lead from one working port of a network to another."""
        topology = self.topology
        if not topology.networks[one.network].divided_into:
            return True
        reached = [one.node]
        for node in reached:
            for plug in filter(self.works, topology.plugs(Port(node, one.network))):
                ports = topology.segments[plug.network].ports
                reached += (p.node for p in ports if self.works(p) and p.node not in reached)
        return other.node in reached

    def has_carrier(self, port: Port) -> bool:
        return port not in self.down

    def is_attached(self, port: Port) -> bool:
        """A crashed router is as silent as a cut cable."""
        return port not in self.cut and port.node not in self.stopped

    def works(self, port: Port) -> bool:
        return not (port in self.down or port in self.cut or port.node in self.stopped)

    def link(self, port: Port) -> Link:
        """In the first stack that has the port."""
        settings, known = self.settings[port.node], self._links.get(port)
        if known is None or known[0] is not settings:
            for stack in self.stacks:
                network = stack.topology.networks.get(port.network)
                if network and port.node in network.members:
                    break
            network = stack.topology.networks[port.network]
            link = stack.topology.descriptor.link(stack.settings[port.node], network, port.node)
            known = self._links[port] = (settings, link)
        return known[1]

    def cost(self, port: Port) -> int:
        return self.settings[port.node].costs[port.network]

    def connected_metric(self, port: Port) -> int:
        """FRR announces its own networks at 1, whatever they cost."""
        is_frr = self.settings[port.node].implementation == "frr"
        return self.link(port).metric or (1 if is_frr else self.cost(port))

    def habits(self, router: str) -> Habits:
        return self.topology.descriptor.habits(self.settings[router])

    @property
    def period(self) -> float:
        updates = [settings.update for settings in self.every_settings]
        return max(updates, default=_PERIOD_WITHOUT_ROUTERS)


class _StackState(NetworkState):
    def __init__(self, whole: NetworkState, stack: Topology) -> None:
        self.topology, self._links = stack, stack.known_links
        self.settings = cast(dict[str, Settings], _StackSettings(whole, stack))
        self.down, self.cut, self.stopped = whole.down, whole.cut, whole.stopped


class _StackSettings(Mapping[str, Settings]):
    def __init__(self, whole: NetworkState, stack: Topology) -> None:
        self._whole, self._routers, self._protocol = whole, stack.routers, stack.descriptor

    def __getitem__(self, router: str) -> Settings:
        if router not in self._routers:
            raise KeyError(router)
        return self._protocol.part_of(self._whole.settings[router])

    def __iter__(self) -> Iterator[str]:
        return iter(self._routers)

    def __len__(self) -> int:
        return len(self._routers)
