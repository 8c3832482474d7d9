"""The settings of nodes that work on raw frames. One that a kind would ignore is refused."""

from collections.abc import Mapping

from riplab.scenario.places import FaultError
from riplab.scenario.schema import ScenarioFile
from riplab.scenario.sections import Section
from riplab_router.ethernet.settings import SwitchSettings
from riplab_router.settings import Settings

_OF_ROUTERS: dict[str, set[str]] = {
    "linux": set(),
    "software-router": {"arp_timeout"},
    "l3-switch": {"arp_timeout", "index_bits", "invalidate", "offload"},
}
_OF_SWITCHES = {"l2-switch": {"index_bits", "invalidate"}}
KIND_SETTINGS = {"kind", *_OF_ROUTERS["l3-switch"]}


def check_kinds(file: ScenarioFile, routers: Mapping[str, Settings]) -> None:
    """A setting under `defaults` must suit some router, and a router's own must suit it."""
    for name, settings in routers.items():
        if settings.kind != "linux" and settings.implementation != "riplab":
            message = f"{name} is a {settings.kind}, which carries riplab's own router only"
            raise FaultError(message, "routers", name)
        _refuse(file.routers[name], KIND_SETTINGS, _OF_ROUTERS[settings.kind], "routers", name)
    suitable = {key for each in routers.values() for key in _OF_ROUTERS[each.kind]}
    _refuse(file.defaults, KIND_SETTINGS, suitable, "defaults")


def _refuse(section: Section, among: set[str], suitable: set[str], *place: str) -> None:
    for key in sorted(section.model_fields_set & among - suitable - {"kind"}):
        kinds = [kind for kind, keys in (_OF_ROUTERS | _OF_SWITCHES).items() if key in keys]
        raise FaultError(f"{key} is a setting of the kind {' or '.join(kinds)}", *place, key)


def switch_settings(file: ScenarioFile) -> dict[str, SwitchSettings]:
    switches = {}
    for name, section in file.switches.items():
        given = section.model_fields_set
        _refuse(section, given, _OF_SWITCHES[section.kind], "switches", name)
        switches[name] = SwitchSettings(**{key: getattr(section, key) for key in given})
    return switches
