"""What the events so far have made of a topology. Backends and analysis both follow it."""

from dataclasses import replace

from riplab.model.changes import changed
from riplab.model.events import Cost, Event, LinkChange, Power, Reconfigure
from riplab.model.links import Link, link_of
from riplab.model.topology import Port, Topology

_PERIOD_WITHOUT_ROUTERS = 5


class NetworkState:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.settings = dict(topology.routers)
        self.down: set[Port] = set()
        self.cut: set[Port] = set()
        self.stopped: set[str] = set()
        self._links: dict[Port, tuple[object, Link]] = {}

    def copy(self) -> "NetworkState":
        twin = NetworkState(self.topology)
        twin.settings, twin.stopped = dict(self.settings), set(self.stopped)
        twin.down, twin.cut = set(self.down), set(self.cut)
        return twin

    def apply(self, event: Event) -> None:
        """Raises SettingsError if the event leaves a router's settings contradictory."""
        match event:
            case LinkChange(kind="down"):
                self.down.update(event.ports)
            case LinkChange(kind="up"):
                self.down.difference_update(event.ports)
            case LinkChange(kind="cut"):
                self.cut.update(event.ports)
            case LinkChange(kind="mend"):
                self.cut.difference_update(event.ports)
            case Power(on=True):
                self.stopped.discard(event.router)
            case Power(on=False):
                self.stopped.add(event.router)
            case Cost():
                for router in self.topology.networks[event.network].members.keys() & self.settings:
                    old = self.settings[router]
                    costs = {**old.costs, event.network: event.to}
                    self.settings[router] = replace(old, costs=costs)
            case Reconfigure():
                self.settings |= {
                    router: changed(self.settings[router], changes)
                    for router, changes in event.changes.items()
                }
        for port in event.ports if isinstance(event, LinkChange) else ():
            self._follow_plugs(Port(port.node, self.topology.network_at(port).name))

    def _follow_plugs(self, port: Port) -> None:
        """Events act on segments. A port on a divided network works while one of its own does."""
        if self.topology.networks[port.network].divided_into:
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
        return self.has_carrier(port) and self.is_attached(port)

    def link(self, port: Port) -> Link:
        settings, known = self.settings[port.node], self._links.get(port)
        if known is None or known[0] is not settings:
            link = link_of(settings, self.topology.networks[port.network])
            known = self._links[port] = (settings, link)
        return known[1]

    def cost(self, port: Port) -> int:
        return self.settings[port.node].costs[port.network]

    def connected_metric(self, port: Port) -> int:
        """FRR announces its own networks at 1, whatever they cost."""
        return 1 if self.settings[port.node].implementation == "frr" else self.cost(port)

    @property
    def period(self) -> float:
        updates = (settings.update for settings in self.settings.values())
        return max(updates, default=_PERIOD_WITHOUT_ROUTERS)
