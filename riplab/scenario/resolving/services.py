"""Turns written services into ones that name real nodes and networks."""

from dataclasses import replace

from riplab.model.topology import Topology
from riplab.scenario.schema.file import ScenarioFile
from riplab.scenario.syntax.names import at
from riplab.services import SERVICES


def with_services(file: ScenarioFile, topology: Topology) -> Topology:
    for index, section in enumerate(file.services):
        (kind,) = section.kinds
        with at("services", index, kind):
            if topology.is_graph or topology.routes_to_routers:
                raise ValueError(f"{kind} needs routes to networks, and here they lead to routers")
            service = SERVICES[kind].resolve(getattr(section, kind), topology)
        topology = replace(service.shaped(topology), services=(*topology.services, service))
    return topology
