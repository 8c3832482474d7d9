"""Networks that can rightly end with other tables than the shortest paths that riplab expects."""

from riplab.analysis.routing import adjacency
from riplab.analysis.routing.own_routes import own_routes
from riplab.model.addresses import IPNetwork
from riplab.model.state import NetworkState
from riplab.model.topology import Port


def why_ambiguous(state: NetworkState) -> str:
    """Empty if it is not."""
    return _announced_backup(state) or _misread_masks(state)


def _announced_backup(state: NetworkState) -> str:
    for router in state.running:
        for prefix, best in own_routes(state, router).items():
            if best.origin == "floating" and best.is_announced:
                return (
                    f"{router} announces its floating static route to {prefix}, which stays or "
                    "goes by who speaks first"
                )
    return ""


def _misread_masks(state: NetworkState) -> str:
    """Where the two ends of a RIPv1 link guess different masks, riplab does not predict them."""
    for name, network in state.topology.networks.items():
        routers = adjacency.working_routers(state, network)
        if any(state.link(Port(each, name)).sends in ("v1", "v2-broadcast") for each in routers):
            if len({network.subnets_of(each) for each in routers}) > 1:
                return f"the routers on {name} have different subnets, and RIPv1 sends no masks"
            disagree = len({state.habits(each).sends_subnet_zero for each in routers}) > 1
            if disagree and _has_subnet_zero(state, network.prefix):
                return f"the routers on {name} read RIPv1's subnet zero differently"
    return ""


def _has_subnet_zero(state: NetworkState, link: IPNetwork) -> bool:
    """Or a route to the whole network, which has the same address."""
    whole = adjacency.classful(link)
    known = [each.prefix for each in state.topology.destinations.values()]
    known += (route.to for each in state.settings.values() for route in each.static)
    return link != whole and any(e.network_address == whole.network_address for e in known)
