"""The path-vector protocol's policy: who is whose customer, peer or provider."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import permutations
from typing import Any

from riplab.model.topology import Topology
from riplab.scenario.syntax.places import FaultError
from riplab_router.settings import Settings

_OPPOSITE = {"customer": "provider", "peer": "peer", "provider": "customer"}


def with_relations(routers: Mapping[str, Any], topology: Topology) -> dict[str, Settings]:
    """Stating a relation at one end is enough. Each router then knows the other by its id."""
    relations: dict[str, dict[str, str]] = {router: {} for router in routers}
    for router, settings in routers.items():
        written = ((a, each) for each in _OPPOSITE for a in getattr(settings, f"{each}s"))
        for address, relation in written:
            other = topology.name_of(int(address))
            if other not in routers:
                raise FaultError(f"{other} is no router", "routers", router, f"{relation}s")
            for one, to, stated in (
                (router, other, relation),
                (other, router, _OPPOSITE[relation]),
            ):
                if (known := relations[one].setdefault(to, stated)) != stated:
                    message = f"{to} cannot be both a {known} and a {stated} of {one}"
                    raise FaultError(message, "routers", router, f"{relation}s")
    if any(relations.values()):
        _check(relations, topology)
    return {
        router: replace(
            settings,
            relations={
                int(routers[each].address): kind for each, kind in relations[router].items()
            },
        )
        for router, settings in routers.items()
    }


def _check(relations: dict[str, dict[str, str]], topology: Topology) -> None:
    for name, network in topology.networks.items():
        for one, other in permutations([each for each in network.members if each in relations], 2):
            if other not in relations[one]:
                message = (
                    f"with a policy, say whether {other} is {one}'s customer, peer or provider"
                )
                raise FaultError(message, "networks", name)
    customers = {r: [c for c in own if own[c] == "customer"] for r, own in relations.items()}
    try:
        TopologicalSorter(customers).prepare()
    except CycleError as error:
        circle = error.args[1]
        message = f"{', '.join(circle[1:])} buy from each other in a circle, which may not settle"
        raise FaultError(message, "routers", circle[0]) from None
