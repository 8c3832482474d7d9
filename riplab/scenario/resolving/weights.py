"""Turns a graph's weights into costs. That waits for the settings, which say what infinity is."""

from collections.abc import Mapping
from typing import Any

from riplab.protocols.ripng import descriptor_of
from riplab.scenario.schema.settings import SettingsSection
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.sections import read_section

MOST_WEIGHT = 255

# By network; or by network and router, where that end pays another cost.
Weights = dict[str | tuple[str, str], int]


def with_weights(document: dict[str, Any], weights: Weights) -> dict[str, Any]:
    """A link too dear for infinity stays, and carries no route. If the others then do not hold
    the network together, the weights are on another scale, and all are left out.
    """
    if not weights:
        return document
    with at("defaults"):
        given = read_section(SettingsSection, document["defaults"])
    protocol = descriptor_of(given.protocols)
    infinity = (
        given.infinity if "infinity" in given.model_fields_set else protocol.settings.infinity
    )
    networks, notes = document["networks"], list(document.get("notes", []))
    rising = sorted(weights.items(), key=lambda each: each[1])
    if dear := {_network(key): weight for key, weight in rising if weight >= infinity}:
        name = max(dear, key=lambda each: dear[each])
        cause = f"{dear[name]}, on {name}, is past infinity ({infinity})"
        remedy = f"To keep all the weights as they are, add --set infinity={MOST_WEIGHT + 1}."
        cheap = {name: each for name, each in networks.items() if name not in dear}
        if protocol.counts_hops or _parts(cheap, networks) > _parts(networks, networks):
            notes.append(f"Left out the weights, because {cause}. {remedy}")
            return {**document, "notes": notes}
        links = "that link costs" if len(dear) == 1 else f"{len(dear)} such links cost"
        notes.append(f"The weight {cause}, so {links} {infinity - 1}, too much to use. {remedy}")
    networks, routers = dict(networks), dict(document["routers"])
    for key, weight in weights.items():
        cost = {"cost": min(weight, infinity - 1)}
        if isinstance(key, str):
            networks[key] = networks[key] | cost
        else:
            name, own = key[0], routers[key[1]]
            interfaces = own.get("interfaces", {})
            interfaces = interfaces | {name: cost | interfaces.get(name, {})}
            routers[key[1]] = own | {"interfaces": interfaces}
    return {**document, "networks": networks, "routers": routers, "notes": notes}


def _network(key: str | tuple[str, str]) -> str:
    return key if isinstance(key, str) else key[0]


def _parts(links: Mapping[str, Any], every_link: Mapping[str, Any]) -> int:
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(node for each in every_link.values() for node in each["members"])
    for each in links.values():
        nx.add_path(graph, each["members"])
    return nx.number_connected_components(graph)
