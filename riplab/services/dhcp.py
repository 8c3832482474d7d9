"""Hosts that start with no address, and ask a DHCP server for one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Any, ClassVar, Self

from riplab.events import RealProbe
from riplab.model.events import Event, Outcome
from riplab.model.services import Service
from riplab.model.state import NetworkState
from riplab.model.topology import Port, Topology
from riplab.scenario.syntax.names import at, find, require_sockets
from riplab_router.options import Option

_MOST_CLIENTS = 100


@dataclass(frozen=True, kw_only=True)
class Dhcp(Service):
    """The server reserves for each client the address that the scenario gives it, so that
    events and claims can name the client before it has asked.
    """

    kind = "dhcp"
    about = "A node runs dnsmasq. Its clients have no IPv4 address or route until a `lease` event."
    keys: ClassVar = {
        "server": Option("name", "A router or a host."),
        "clients": Option("names", "Hosts on the server's networks.", bounds=(1, _MOST_CLIENTS)),
    }
    runner = "riplab.backends.mininet.services.dhcp:DhcpRunner"

    server: str
    clients: tuple[Port, ...]

    @classmethod
    def resolve(cls, written: Any, topology: Topology) -> Self:
        earlier, topology = cls.all_in(topology), topology.stacks[0]
        if topology.ip_version != 4:
            raise ValueError("DHCP gives out IPv4 addresses, and this lab has none")
        with at("server"):
            server = find("IPv4 router or host", written.server, topology.networks_of)
            require_sockets(topology, server)
            if any(each.server == server for each in earlier):
                raise ValueError(f"{server} is a DHCP server already; list all its clients there")
            if server in clients_in(topology):
                raise ValueError(f"{server} is a DHCP client, so it has no address to serve from")
        clients: dict[str, Port] = {}
        for index, name in enumerate(written.clients):
            with at("clients", index):
                host = find("IPv4 host", name, topology.hosts)
                if host in clients or host in clients_in(topology):
                    raise ValueError(f"{host} is listed as a client twice")
                if host in (server, *(each.server for each in earlier)):
                    raise ValueError(f"{host} is a DHCP server, which needs an address of its own")
                clients[host] = _client(host, server, topology)
        return cls(server=server, clients=tuple(clients.values()))

    def notes(self, events: Sequence[Event]) -> Iterator[str]:
        asking = {each.source for each in events if isinstance(each, Lease)}
        if idle := [each.node for each in self.clients if each.node not in asking]:
            yield f"{idle[0]} has no address until `lease {idle[0]}`" + (
                f", and the same holds for {', '.join(idle[1:8])}." if idle[1:] else "."
            )


def clients_in(topology: Topology) -> dict[str, Port]:
    return {port.node: port for each in Dhcp.all_in(topology) for port in each.clients}


def _client(host: str, server: str, topology: Topology) -> Port:
    require_sockets(topology, host)
    network, *others = topology.networks_of[host]
    if others or len(network.addresses_of(host)) > 1:
        raise ValueError(f"{host} has several addresses, and a DHCP client gets one")
    if host in topology.host_routes:
        raise ValueError(f"{host} has `routes`, and a DHCP client gets only a gateway")
    if server not in network.members:
        raise ValueError(f"{server} is not on {network.name} with {host}, and there is no relay")
    if (subnet := network.subnets_of(host)[0]) not in network.subnets_of(server):
        raise ValueError(f"{server} has no address in {host}'s subnet, {subnet}")
    if subnet.prefixlen > 30:
        raise ValueError(f"{subnet} has no broadcast address, which DHCP needs")
    return Port(host, network.name)


@dataclass(frozen=True, kw_only=True)
class Lease(RealProbe):
    verbs: ClassVar = {"lease": "A DHCP client asks for its address and gateway. Needs Mininet."}
    keys: ClassVar = {"host": Option("name", "One of the `clients` of a `dhcp` service.")}
    is_bare = True
    results = "leases"
    reader = "riplab.analysis.services.dhcp:leases"

    @classmethod
    def resolve(cls, verb: str, written: Any, state: NetworkState) -> Self:
        host = find("host", written, state.topology.hosts)
        if host not in clients_in(state.topology):
            raise ValueError(
                f"{host} is no DHCP client; under `services`, list it among the `clients` of `dhcp`"
            )
        return cls(text=f"lease {host}", source=host, target=IPv4Address("255.255.255.255"))

    def answer(self, outcome: Outcome) -> Any:
        return dict(outcome["lease"])

    def describe(self, outcome: Outcome, topology: Topology) -> str:
        return ", ".join(f"{key} {value}" for key, value in outcome["lease"].items()) or "no lease"
