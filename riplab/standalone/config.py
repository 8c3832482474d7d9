"""A host router's configuration: a scenario's router settings, with devices for networks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BeforeValidator, Field

from riplab.errors import BadInputError
from riplab.model.addresses import IPAddress, IPNetwork
from riplab.model.topology import Topology
from riplab.protocols import PROTOCOLS
from riplab.scenario.resolving.routers import settings_of
from riplab.scenario.schema.settings import OPTIONS, LinkSection, SettingsSection
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.names import at, find_prefix, require_version
from riplab.scenario.syntax.places import FaultError, Places, stored_key
from riplab.scenario.syntax.sections import by_name, read_section
from riplab.scenario.syntax.text import read_text
from riplab.scenario.syntax.yaml_file import read_yaml
from riplab.standalone.contract import told_settings
from riplab_router.options import declared
from riplab_router.settings import RIP_DISTANCE, Settings, SettingsError

_USE_IP = "the daemon follows the devices as they are, so use `ip`"


class InterfaceSection(LinkSection):
    hints: ClassVar = LinkSection.hints | dict.fromkeys(("address", "device", "shutdown"), _USE_IP)


class ConfigFile(SettingsSection):
    hints: ClassVar = SettingsSection.hints | {
        "cost": "a cost belongs to a device, under `interfaces`",
        "networks": "list the devices under `interfaces`",
        **dict.fromkeys(("distance", "priority"), "write `kernel_metric`"),
        "table": "its routes go into the main table",
    }

    interfaces: Annotated[dict[str, InterfaceSection], BeforeValidator(by_name)] = Field({})
    # Not 0: the kernel takes a deletion at that metric for a deletion at any.
    kernel_metric: Annotated[int, Field(ge=1, lt=1 << 32), BeforeValidator(v.read_number)] = (
        RIP_DISTANCE
    )


@dataclass(frozen=True)
class Config:
    settings: Any  # of its protocol's class
    patterns: Sequence[str]
    kernel_metric: int

    def name_for(self, device: str) -> str | None:
        if self.patterns:
            return device if any(fnmatchcase(device, each) for each in self.patterns) else None
        return device if device != "lo" else None


class Launch(NamedTuple):
    """What `riplab router` hands to a protocol's service."""

    config: Config
    read_again: Callable[[], Config]
    speed: float
    seed: int | None
    neighbours_file: Path | None
    address: str | None


def read_config(
    path: Path | None,
    devices: Sequence[str],
    overrides: Sequence[tuple[str, Mapping[str, Any]]],
    started: float = 0,
    environment: Mapping[str, str] | None = None,
    speed: float = 1,
) -> Config:
    """`started` is the daemon's time 0, by the wall clock. What a lab says in `environment` counts
    where neither the file nor the overrides say otherwise.
    """
    document: Any = None
    places = Places("the command line")
    if path:
        document, places = read_yaml(read_text(path), lambda line: f"{path}, line {line}")
    try:
        read_section(ConfigFile, document)
        document = {stored_key(key): value for key, value in (document or {}).items()}
        for place, settings in overrides:
            for key, value in settings.items():
                document[stored_key(key)] = value
                places.note([key], place)
        protocol = read_section(ConfigFile, document).protocol
        for place, settings in told_settings(
            environment or {}, declared(PROTOCOLS[protocol].settings)
        ):
            for key in settings.keys() - document.keys():
                document[key] = settings[key]
                places.note([key], place)
        file = read_section(ConfigFile, document)
        _check_fit_for_a_host(file)
        host = _OnHost(started, speed)
        return Config(_settings(file, host), [*file.interfaces, *devices], file.kernel_metric)
    except FaultError as fault:
        raise BadInputError(f"{places.find(fault.path)}: {fault}") from None


@dataclass(frozen=True)
class _OnHost:
    started: float
    speed: float
    ip_version: int = 4
    has_both_versions: bool = False

    def prefix(self, text: str) -> IPNetwork:
        return find_prefix(text, Topology({}, {}, {}))

    def neighbour(self, text: str) -> IPAddress:
        require_version(text, [self.ip_version])
        return v.read_interface(text).ip

    def named_hop(self, via: IPAddress) -> tuple[IPAddress, str]:
        return via, ""

    def interface(self, text: str) -> str:
        if is_pattern(text):
            raise ValueError(f"a setting belongs to one device, and {text} is a pattern")
        return text

    def moment(self, text: str) -> float:
        try:
            return (datetime.fromisoformat(text).timestamp() - self.started) * self.speed
        except ValueError:
            raise ValueError(f"expected a time such as 2027-01-31T02:00Z, not {text!r}") from None


def is_pattern(device: str) -> bool:
    return any(mark in device for mark in "*?[")


def _check_fit_for_a_host(file: ConfigFile) -> None:
    """What only a lab can honour is refused by name."""
    given = file.model_fields_set
    for key, is_foreign in (
        ("command", file.command),
        ("config", file.config),
        ("implementation", file.implementation != "riplab"),
    ):
        if is_foreign:
            raise FaultError(f"{key} is for a lab; this daemon is riplab's own router", key)
    for key in sorted(given & OPTIONS.keys()):
        if OPTIONS[key].kinds or (key == "kind" and file.kind != "linux"):
            raise FaultError(f"{key} is for a lab; on a host, Linux forwards the packets", key)
    if "kernel_metric" in given and "kind" not in declared(PROTOCOLS[file.protocol].settings):
        raise FaultError("kernel_metric is for a protocol that installs routes", "kernel_metric")
    for index, route in enumerate(file.static):
        if route.network and not route.via:  # in a lab, its packets leave the lab there
            raise FaultError(
                "on a host, a static route needs `via`. For one that names only a device, use "
                "`ip route add`, and list its prefix under `originate`",
                *("static", index),
            )


def _settings(file: ConfigFile, host: _OnHost) -> Settings:
    for name, each in file.interfaces.items():
        with at("interfaces", name):
            if each.cost >= file.infinity:
                raise ValueError("a cost must be below infinity")
        if each.cost == 1:  # the default, which even a pattern may state
            each.model_fields_set.discard("cost")
    values = file.values(host)
    try:
        return settings_of(
            values, costs=values.pop("costs", {}), wire_infinity=max(16, file.infinity)
        )
    except SettingsError as error:
        given = (key for key in error.keys if key in file.model_fields_set)
        raise FaultError(str(error), next(given, "")) from None
