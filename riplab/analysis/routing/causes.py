"""Why routers rightly lack a destination that working links lead to."""

from collections.abc import Iterator, Mapping, Sequence
from ipaddress import ip_network

from riplab.analysis.routing import adjacency
from riplab.analysis.routing.adjacency import Channel
from riplab.analysis.routing.expected import Expected
from riplab.model.addresses import IPNetwork
from riplab.model.state import NetworkState
from riplab.model.topology import Network

_PREFIXES_EXAMINED = 20


def causes(
    state: NetworkState, expected: Expected, lacking: Mapping[str, Sequence[str]], t: float
) -> list[str]:
    """Each is found on a network where one router has a route, and its neighbour `lacking` it."""
    prefixes = list(dict.fromkeys(prefix for each in lacking.values() for prefix in each))
    found: dict[str, None] = {}
    for prefix in prefixes[:_PREFIXES_EXAMINED]:
        destination = ip_network(prefix)
        stack = state.stacks[-(destination.version == 6)]
        covering = [destination.supernet(n) for n in range(destination.prefixlen + 1)]
        names = {str(each): each for each in covering}
        for sender, receiver, network in _borders(stack, lacking, prefix):
            if route := next((each for each in names if each in expected[sender]), None):
                subnets = adjacency.heard_subnets(network, sender, receiver) or [network.prefix]
                channel = Channel(0, sender, receiver, network, False, subnets[0])
                found[_cause(stack, expected, channel, names[route], t)] = None
    return [each for each in found if each]


def _borders(
    state: NetworkState, lacking: Mapping[str, Sequence[str]], prefix: str
) -> Iterator[tuple[str, str, Network]]:
    for receiver in (router for router, prefixes in lacking.items() if prefix in prefixes):
        for network in state.topology.networks_of[receiver]:
            routers = adjacency.working_routers(state, network)
            for sender in routers if receiver in routers else ():
                if sender != receiver:
                    yield sender, receiver, network


def _cause(
    state: NetworkState, expected: Expected, channel: Channel, route: IPNetwork, t: float
) -> str:
    _, sender, receiver, network, _, _ = channel
    best, settings = expected[sender][str(route)], state.settings[receiver]
    if receiver in best.via:  # its route leads there, and would be no help
        return ""
    if state.topology.descriptor.has_policy(settings):
        return "the routers' policy forbids those paths"
    if not best.is_announced:
        return f"{sender} does not announce {state.topology.network_names.get(str(route), route)}"
    unusable = state.habits(receiver).unusable_metric
    if best.metric + settings.costs[network.name] >= unusable:
        counts_hops = all(cost == 1 for e in state.settings.values() for cost in e.costs.values())
        how_far = f"are more than {settings.infinity - 1} hops away"
        return f"they {how_far if counts_hops else f'cost more than {settings.infinity - 1}'}"
    if state.topology.routes_to_routers:
        return f"neither {sender} nor {receiver} lists the other as a neighbour"
    if obstacle := adjacency.obstacle(state, sender, receiver, network, t):
        return obstacle
    if network.name in best.hidden_on:
        return f"split horizon keeps {sender} from passing them on over {network.name}"
    sent = adjacency.advertised_as(state, channel, route, is_connected=not best.via)
    if isinstance(sent, str):
        return sent
    metric = (
        best.metric + settings.costs[network.name] + sum(adjacency.offsets_on(state, channel, sent))
    )
    return f"an offset on {network.name} takes them to infinity" * (metric >= unusable)
