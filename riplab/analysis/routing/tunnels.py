"""A tunnel is a link only while IPv4 joins its ends."""

from typing import TypeVar

from riplab.analysis.routing.adjacency import working_routers
from riplab.analysis.routing.expected import Expected
from riplab.analysis.routing.forwarding import Forwarding
from riplab.analysis.routing.tables import Tables, differences
from riplab.model.events import Event
from riplab.model.state import NetworkState
from riplab.model.topology import Port
from riplab.services import Nat, Tunnel

Row = TypeVar("Row")


class Tunnels:
    """Has a state count a tunnel as cut, whenever no working IPv4 links join its ends."""

    def __init__(self, state: NetworkState) -> None:
        self._state, self._tunnels = state, Tunnel.all_in(state.topology)
        self._severed: set[Port] = set()  # and not cut by an event
        self._sever()

    def apply(self, event: Event) -> None:
        self._state.cut -= self._severed
        event.apply(self._state)
        self._sever()

    def why_not_judged(self, forwarding: Forwarding, tables: Tables, expected: Expected) -> str:
        """Where links do join a tunnel's ends, but its datagrams may not get through. That is no
        excuse for IPv4's own tables.
        """
        state, ipv4 = self._state, self._state.topology.stacks[0]
        if not self._tunnels or differences(
            _ipv4(tables), _ipv4(expected), state, with_metrics=True
        ):
            return ""
        for tunnel in (each for each in self._tunnels if all(map(state.works, each.ports))):
            name = f"the tunnel {tunnel.network}"
            for near, far in (tunnel.ends, tunnel.ends[::-1]):
                subnet = ipv4.networks[far.network].subnets_of(far.node)[0]
                if not state.works(far):
                    return f"{name} ends at {far}, which has failed"
                if near.node not in forwarding.reach().arriving[str(subnet)]:
                    return f"{name} needs an IPv4 route from {near.node} to {far.network}"
            if any(each.loss for each in ipv4.networks.values()):
                return f"{name} may cross a network that loses frames"
            if Nat.all_in(ipv4):
                return f"{name} may cross a NAT"
        return ""

    def _sever(self) -> None:
        broken = (each for each in self._tunnels if not self._are_joined(*each.ends))
        self._severed = {port for each in broken for port in each.ports} - self._state.cut
        self._state.cut |= self._severed

    def _are_joined(self, one: Port, other: Port) -> bool:
        ipv4, reached = self._state.stacks[0], [one.node]
        for router in reached:
            for network in ipv4.topology.networks_of[router]:
                if router in (routers := working_routers(ipv4, network)):
                    reached += [each for each in routers if each not in reached]
        return other.node in reached


def _ipv4(tables: dict[str, dict[str, Row]]) -> dict[str, dict[str, Row]]:
    return {r: {p: row for p, row in own.items() if ":" not in p} for r, own in tables.items()}
