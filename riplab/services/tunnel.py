"""A link that carries IPv6 between two routers, as the data of IPv4 datagrams (RFC 4213)."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from riplab.events import Lose
from riplab.model.events import Event
from riplab.model.services import Service
from riplab.model.topology import USUAL_MTU, Network, Port, Topology
from riplab.scenario.syntax.names import at, find, find_port
from riplab_router.options import Option

LARGEST_MTU = USUAL_MTU - 20  # which leaves room for the IPv4 header


@dataclass(frozen=True, kw_only=True)
class Tunnel(Service):
    kind = "tunnel"
    about = "An IPv6 network of two routers has no cable: its packets travel inside IPv4's."
    keys: ClassVar = {
        "network": Option("name", "One with two routers, and `ipv4: false`."),
        "ends": Option(
            "names",
            "The IPv4 interface of each, as ROUTER/NETWORK. Default: each router's first.",
            (),
            (0, 2),
        ),
    }
    runner = "riplab.backends.mininet.services.tunnel:TunnelRunner"

    network: str
    ends: tuple[Port, Port]  # on IPv4 networks

    @classmethod
    def resolve(cls, written: Any, topology: Topology) -> Self:
        if len(topology.stacks) < 2:
            raise ValueError("a tunnel needs both IP versions; write `protocol: [rip, ripng]`")
        ipv4, earlier = topology.stacks[0], cls.all_in(topology)
        with at("network"):
            network = topology.networks[find("network", written.network, topology.networks)]
            _check(network, topology)
            if any(each.network == network.name for each in earlier):
                raise ValueError(f"{network.name} is a tunnel already")
            for router in (each for each in network.members if each not in ipv4.routers):
                raise ValueError(f"{router} has no IPv4 address to send {network.name} from")
        ends = {each: Port(each, ipv4.networks_of[each][0].name) for each in network.members}
        named = []
        for index, text in enumerate(written.ends):
            with at("ends", index):
                port = find_port(text, topology)
                port = Port(port.node, topology.network_at(port).name)
                if port.node not in ends or port.node in named:
                    raise ValueError(f"give one end for {' and one for '.join(ends)}, not {port}")
                if all(each.name != port.network for each in ipv4.networks_of[port.node]):
                    raise ValueError(f"{port.node} has no IPv4 address on {port.network}")
                ends[port.node] = port
                named.append(port.node)
        one, other = ends.values()
        for twin in (each for each in earlier if set(each.ends) == {one, other}):
            raise ValueError(f"{twin.network} joins {one} and {other} already; give other `ends`")
        return cls(network=network.name, ends=(one, other))

    @property
    def ports(self) -> list[Port]:
        return [Port(each.node, self.network) for each in self.ends]

    def shaped(self, topology: Topology) -> Topology:
        network = topology.networks[self.network]
        narrowed = replace(network, mtu=min(network.mtu, LARGEST_MTU))
        return replace(topology, networks={**topology.networks, self.network: narrowed})

    def check(self, event: Event) -> None:
        if isinstance(event, Lose) and event.port in self.ports:
            raise ValueError(f"{self.network} is a tunnel, where `lose` does not work; use `cut`")


def _check(network: Network, topology: Topology) -> None:
    name = network.name
    if network.prefix.version == 4:
        raise ValueError(f"{name} has IPv4, and a tunnel carries only IPv6; give it `ipv4: false`")
    routers = network.members.keys() & topology.routers.keys()
    if len(network.members) != 2 or len(routers) != 2 or network.divided_into:
        raise ValueError(f"a tunnel joins two routers and nothing else, which {name} does not")
    if network.loss or network.delay:
        raise ValueError(f"{name} is a tunnel, so give `loss` and `delay` to the IPv4 networks")
    if LARGEST_MTU < network.mtu < USUAL_MTU:
        raise ValueError(f"a tunnel's mtu is at most {LARGEST_MTU}, and {name} has {network.mtu}")
