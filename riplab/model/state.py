"""What the events so far have made of a topology. Backends and analysis both follow it."""

import copy
from dataclasses import replace

from riplab.model.events import Cost, Event, LinkChange, Power, Reconfigure
from riplab.model.topology import Port, Topology


class NetworkState:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.settings = dict(topology.routers)
        self.down: set[Port] = set()
        self.cut: set[Port] = set()
        self.stopped: set[str] = set()

    def copy(self) -> "NetworkState":
        return copy.deepcopy(self, {id(self.topology): self.topology})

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
                    router: replace(self.settings[router], **changes)
                    for router, changes in event.changes.items()
                }

    def has_carrier(self, port: Port) -> bool:
        return port not in self.down

    def is_attached(self, port: Port) -> bool:
        """A crashed router is as silent as a cut cable."""
        return port not in self.cut and port.node not in self.stopped

    def works(self, port: Port) -> bool:
        return self.has_carrier(port) and self.is_attached(port)

    def cost(self, port: Port) -> int:
        return self.settings[port.node].costs[port.network]

    def connected_metric(self, port: Port) -> int:
        """FRR announces its own networks at 1, whatever they cost."""
        return 1 if self.settings[port.node].implementation == "frr" else self.cost(port)

    @property
    def period(self) -> float:
        return max(settings.update for settings in self.settings.values())
