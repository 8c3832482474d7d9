"""What looks wrong in a network. It runs as it was written, and the notes say so."""

from collections.abc import Iterator

from riplab.model.addresses import IPAddress
from riplab.model.state import NetworkState
from riplab.model.topology import Network, Port, Topology

_MOST_OF_A_KIND = 4


def slips(state: NetworkState) -> list[str]:
    found = []
    for kind in (_subnets, _repeats, _gateways, _next_hops, _shut_down, _one_ended):
        notes = list(dict.fromkeys(note for stack in state.stacks for note in kind(stack)))
        found += notes[:_MOST_OF_A_KIND]
        if more := len(notes[_MOST_OF_A_KIND:]):
            found[-1] += f" There {'is' if more == 1 else 'are'} {more} more of this kind."
    return found


def _subnets(state: NetworkState) -> Iterator[str]:
    """A second address is no slip by itself, and nor is one that a router there shares."""
    routers = state.settings
    for name, network in state.topology.networks.items():
        for node in network.members:
            for each in network.addresses_of(node):
                if each.ip == each.network.network_address and each.network.prefixlen < 31:
                    yield (
                        f"{node} has {each}, its subnet's own address. That works since Linux 5.14;"
                        " older kernels, such as Netkit's, take it for a broadcast address."
                    )
        for node in network.irregular:
            own = network.subnets_of(node)
            others = (each for each in network.members if each != node and each in routers)
            if network.prefix in own or any(own[0] in network.subnets_of(e) for e in others):
                continue
            address = network.addresses_of(node)[0]
            fault = "another mask than" if address.ip in network.prefix else "an address outside"
            yield f"{node} has {address}, which is {fault} {name}'s {network.prefix}."


def _repeats(state: NetworkState) -> Iterator[str]:
    services = state.topology.services
    for prefix, destination in state.topology.destinations.items():
        seen = (n for n in destination.networks if not any(e.hides(n) for e in services))
        if len(names := [each.name for each in seen]) > 1:
            listed = f"{', '.join(names[:-1][:8])} and {names[-1]}"
            yield f"{prefix} is on {listed}. If that is meant, packets go to the nearest."


def _gateways(state: NetworkState) -> Iterator[str]:
    topology = state.topology
    for host, gateway in topology.hosts.items():
        members = (each for network in topology.networks_of[host] for each in network.members)
        if gateway and (fault := _why_no_router(topology, host, gateway)):
            yield f"{host}'s gateway, {gateway}, is {fault}."
        elif not (
            gateway or host in topology.host_routes or state.settings.keys().isdisjoint(members)
        ):
            kind = "IPv6 gateway" if topology.suffix else "gateway"
            yield f"{host} has no {kind}, so it reaches only its own subnet."


def _next_hops(state: NetworkState) -> Iterator[str]:
    topology = state.topology
    static = {router: settings.static for router, settings in state.settings.items()}
    absent: dict[IPAddress, list[str]] = {}
    for node, routes in {**static, **topology.host_routes}.items():
        for via in dict.fromkeys(route.via for route in routes):
            if int(via) and not _owner(topology, node, via):
                absent.setdefault(via, []).append(node)
    for via, nodes in absent.items():
        yield f"Static routes of {', '.join(nodes[:8])} lead to {via}, which is no node of the lab."


def _why_no_router(topology: Topology, node: str, address: IPAddress) -> str:
    if not (owner := _owner(topology, node, address)):
        return "an address that nobody there has"
    return "" if owner in topology.routers else f"{owner}, which is no router"


def _owner(topology: Topology, node: str, address: IPAddress) -> str | None:
    network = topology.way_out(node, address)
    return network.owners.get(int(address)) if network else None


def _shut_down(state: NetworkState) -> Iterator[str]:
    for name, network in state.topology.networks.items():
        for node in network.shut_down:
            device = network.devices.get(node, "interface")
            yield f"{node}'s {device} on {name} is shut down, until `up {node}/{name}`."


def _one_ended(state: NetworkState) -> Iterator[str]:
    for name, network in state.topology.networks.items():
        if idle := [each for each in _routers(state, network) if not _runs(state, each, name)]:
            speaking = (each for each in _routers(state, network) if each not in idle)
            for speaker in (e for e in speaking if state.link(Port(e, name)).sends != "none"):
                protocol = state.topology.descriptor.title
                yield f"{speaker} runs {protocol} on {name}, but {idle[0]} does not."
                break


def _routers(state: NetworkState, network: Network) -> list[str]:
    return [each for each in network.members if each in state.settings]


def _runs(state: NetworkState, router: str, network: str) -> bool:
    return state.link(Port(router, network)).is_enabled
