"""A host router's configuration: a scenario's router settings, with devices for networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from riplab.errors import BadInputError
from riplab.scenario import values as v
from riplab.scenario.names import at, find_prefix
from riplab.scenario.places import FaultError, Places, keyword
from riplab.scenario.schema import Section, SettingsSection, by_name, read_section
from riplab.scenario.text import read_text
from riplab.scenario.yaml_file import read_yaml
from riplab_router.settings import Settings, SettingsError, StaticRoute


class InterfaceSection(Section):
    cost: v.Metric = 1


class ConfigFile(SettingsSection):
    interfaces: Annotated[dict[str, InterfaceSection], BeforeValidator(by_name)] = Field({})


@dataclass(frozen=True)
class Config:
    settings: Settings
    patterns: Sequence[str]

    def name_for(self, device: str) -> str | None:
        if self.patterns:
            return device if any(fnmatchcase(device, each) for each in self.patterns) else None
        return device if device != "lo" else None


def read_config(
    path: Path | None, devices: Sequence[str], overrides: Sequence[tuple[str, Mapping[str, Any]]]
) -> Config:
    document: Any = None
    places = Places("the command line")
    if path:
        document, places = read_yaml(read_text(path), lambda line: f"{path}, line {line}")
    try:
        read_section(ConfigFile, document)
        document = {keyword(key): value for key, value in (document or {}).items()}
        for place, settings in overrides:
            for key, value in settings.items():
                document[keyword(key)] = value
                places.note([key], place)
        file = read_section(ConfigFile, document)
        return Config(_settings(file), [*file.interfaces, *devices])
    except FaultError as fault:
        raise BadInputError(f"{places.find(fault.path)}: {fault}") from None


def _settings(file: ConfigFile) -> Settings:
    keys = file.model_fields_set - {"interfaces", "implementation"}
    values = {key: getattr(file, key) for key in keys}
    static = []
    for index, route in enumerate(file.static):
        with at("static", index):
            to, via = find_prefix(route.to, {}), v.read_interface(route.via).ip
        static.append(StaticRoute(to, via, route.metric, route.split_horizon))
    costs = {name: each.cost for name, each in file.interfaces.items() if each.cost != 1}
    for name, cost in costs.items():
        if cost >= file.infinity or any(mark in name for mark in "*?["):
            message = "a cost must be below infinity, and belongs to one device, not a pattern"
            raise FaultError(message, "interfaces", name)
    values |= {"passive": tuple(file.passive), "static": tuple(static), "costs": costs}
    try:
        return Settings.of(**values, wire_infinity=max(16, file.infinity))
    except SettingsError as error:
        raise FaultError(str(error), next((key for key in error.keys if key in keys), "")) from None
