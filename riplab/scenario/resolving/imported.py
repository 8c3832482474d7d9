"""An imported lab's RIP settings, when another protocol is asked for in their place."""

from typing import Any

from riplab.protocols.ripng import descriptor_of
from riplab.scenario.schema.settings import SettingsSection
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.sections import read_section
from riplab_router.options import declared


def for_its_protocol(document: dict[str, Any], imported: dict[str, set[str]]) -> dict[str, Any]:
    """`imported` has the keys that an importer gave each router. The user's own are refused."""
    if not any(imported.values()):
        return document
    with at("defaults"):
        protocol = descriptor_of(read_section(SettingsSection, document["defaults"]).protocols)
    if protocol.takes_any_addresses:
        return document
    known = {"version", "split_horizon"} & declared(protocol.settings).keys()
    routers, left_out = dict(document["routers"]), list(document.get("left_out", ()))
    for name, keys in imported.items():
        if lost := sorted(keys.intersection(routers[name]) - known):
            routers[name] = {key: each for key, each in routers[name].items() if key not in lost}
            left_out.append(f"{name}: {', '.join(lost)}: {protocol.title} runs in place of RIP.")
    return {**document, "routers": routers, "left_out": left_out}
