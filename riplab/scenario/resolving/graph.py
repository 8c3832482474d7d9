"""Gives each router of a graph a network of its own, which stands for it as a destination."""

from riplab.protocols import PROTOCOLS
from riplab.scenario.schema.file import NetworkSection, ScenarioFile
from riplab.scenario.syntax.places import FaultError


def with_own_networks(file: ScenarioFile) -> ScenarioFile:
    """They come first, so that a router is known by its address there."""
    if not file.graph:
        return file
    own = {}
    if len(file.defaults.protocols) > 1:
        raise FaultError(
            "a graph has one table for each router, so one protocol", "defaults", "protocol"
        )
    protocol = PROTOCOLS[file.defaults.protocol]
    for name, section in file.routers.items():
        if "protocol" in section.model_fields_set and section.protocol != file.defaults.protocol:
            message = "in a graph, set the protocol under `defaults`"
            raise FaultError(message, "routers", name, "protocol")
        written = file.networks.get(name) or NetworkSection.model_validate([name])
        if list(written.members) != [name] or written.segments:
            raise FaultError(f"{name} is a router of the graph, not a link", "networks", name)
        if not protocol.routes_to_routers:
            own[name] = written.model_copy(update={"cost": int(not protocol.has_free_stubs)})
    links = {name: each for name, each in file.networks.items() if name not in file.routers}
    return file.model_copy(update={"networks": own | links})
