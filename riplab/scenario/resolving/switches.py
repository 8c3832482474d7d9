"""The settings of nodes that work on raw frames. One that a kind would ignore is refused."""

from collections.abc import Mapping

from riplab.model.topology import Network
from riplab.scenario.schema.file import ScenarioFile, SwitchSection
from riplab.scenario.schema.settings import OPTIONS
from riplab.scenario.syntax.names import at, find
from riplab.scenario.syntax.places import FaultError
from riplab.scenario.syntax.sections import Section
from riplab_router.options import Option, declared
from riplab_router.settings import Settings
from riplab_router.switching.ethernet.settings import StationSettings, SwitchSettings


def check_kinds(file: ScenarioFile, routers: Mapping[str, Settings]) -> None:
    """A setting under `defaults` must suit some router, and a router's own must suit it."""
    for name, settings in routers.items():
        if settings.kind != "linux" and settings.implementation != "riplab":
            message = f"{name} is a {settings.kind}, which carries riplab's own router only"
            raise FaultError(message, "routers", name)
        _refuse(file.routers[name], OPTIONS, {settings.kind}, "routers", name)
    _refuse(file.defaults, OPTIONS, {each.kind for each in routers.values()}, "defaults")


def _refuse(section: Section, options: Mapping[str, Option], kinds: set[str], *place: str) -> None:
    for key in sorted(section.model_fields_set & options.keys()):
        if (suitable := options[key].kinds) and kinds.isdisjoint(suitable):
            raise FaultError(f"{key} is a setting of the kind {' or '.join(suitable)}", *place, key)


def switch_settings(
    file: ScenarioFile, networks: Mapping[str, Network]
) -> dict[str, SwitchSettings]:
    switches: dict[str, SwitchSettings] = {}
    segments = [each for network in networks.values() for each in network.divided_into]
    on = {name: {each.name for each in segments if name in each.members} for name in file.switches}
    for name, section in file.switches.items():
        _refuse(section, declared(SwitchSettings), {section.kind}, "switches", name)
        values = {key: getattr(section, key) for key in section.model_fields_set}
        with at("switches", name, "costs"):
            values["costs"] = {find("segment", s, on[name]): n for s, n in section.costs.items()}
        with at("switches", name):
            _check_timers(section)
            if section.kind == "source-routing":
                parallel = (
                    each for other, each in switches.items() if len(on[other] & on[name]) > 1
                )
                values["number"] = _free_number({each.number for each in parallel})
        switches[name] = SwitchSettings(**values)
    return switches


def station_settings(file: ScenarioFile) -> dict[str, StationSettings]:
    for name, section in file.hosts.items():
        _refuse(section, declared(StationSettings), {section.kind}, "hosts", name)
    stations = {name: each for name, each in file.hosts.items() if each.kind == "station"}
    return {name: StationSettings(each.discovery, each.ageing) for name, each in stations.items()}


def _check_timers(section: SwitchSection) -> None:
    """IEEE 802.1D section 8.10.2."""
    if not 2 * (section.hello + 1) <= section.max_age <= 2 * (section.forward_delay - 1):
        raise ValueError("max_age must be from 2 (hello + 1) to 2 (forward_delay - 1)")


def _free_number(taken: set[int]) -> int:
    if not (free := set(range(1, 16)) - taken):
        raise ValueError("at most 15 bridges may join the same two rings")
    return min(free)
