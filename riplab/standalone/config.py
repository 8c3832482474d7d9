"""A host router's configuration: a scenario's router settings, with devices for networks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BeforeValidator, Field

from riplab.errors import BadInputError
from riplab.model.descriptor import ProtocolDescriptor
from riplab.protocols.ripng import descriptor_of
from riplab.scenario.resolving.routers import settings_of
from riplab.scenario.schema.settings import OPTIONS, LinkSection, SettingsSection, check_keys
from riplab.scenario.syntax import values as v
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.places import FaultError, Places, stored_key
from riplab.scenario.syntax.sections import by_name, read_section
from riplab.scenario.syntax.text import read_text
from riplab.scenario.syntax.yaml_file import read_yaml
from riplab.standalone.contract import told_settings
from riplab.standalone.host_names import HostNames
from riplab_router.options import declared
from riplab_router.settings import RIP_DISTANCE, SettingsError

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
    protocol: ProtocolDescriptor

    @property
    def stacks(self) -> list[Any]:
        """The settings of each protocol that it runs."""
        return [each.part_of(self.settings) for each in self._parts]

    @property
    def ip_versions(self) -> list[int]:
        return [each.ip_version for each in self._parts]

    @property
    def _parts(self) -> Sequence[ProtocolDescriptor]:
        return self.protocol.parts or (self.protocol,)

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
        names = read_section(ConfigFile, document).protocols
        with at("protocol"):
            protocol = descriptor_of(names)
        for place, settings in told_settings(environment or {}, declared(protocol.settings)):
            for key in settings.keys() - document.keys():
                document[key] = settings[key]
                places.note([key], place)
        file = read_section(ConfigFile, document)
        _check_fit_for_a_host(file, protocol)
        own = _settings(file, protocol, started, speed)
        config = Config(own, [*file.interfaces, *devices], file.kernel_metric, protocol)
        _check_listed(file, config)
    except FaultError as fault:
        raise BadInputError(f"{places.find(fault.path)}: {fault}") from None
    return config


def _check_fit_for_a_host(file: ConfigFile, protocol: ProtocolDescriptor) -> None:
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
    if "kernel_metric" in given and "kind" not in declared(protocol.settings):
        raise FaultError("kernel_metric is for a protocol that installs routes", "kernel_metric")
    for place, section in _sections(file):
        for index, route in enumerate(section.static):
            if route.network and not route.via:  # in a lab, its packets leave the lab there
                with at(*place, "static", index):
                    raise ValueError(
                        "on a host, a static route needs `via`. For one that names only a device, "
                        "use `ip route add`, and list its prefix under `originate`"
                    )


def _check_listed(file: ConfigFile, config: Config) -> None:
    for device in file.ripng.interfaces if file.ripng else ():
        if not config.name_for(device):
            message = f"{device} is not among the router's devices; list it under `interfaces` too"
            raise FaultError(message, "ripng", "interfaces", device)


def _sections(file: ConfigFile) -> list[tuple[tuple[str, ...], Any]]:
    """Each with its place in the file."""
    return [((), file), *([(("ripng",), file.ripng)] if file.ripng else [])]


def _settings(file: ConfigFile, protocol: ProtocolDescriptor, started: float, speed: float) -> Any:
    for place, section in _sections(file):
        for name, each in section.interfaces.items():
            with at(*place, "interfaces", name):
                if each.cost >= file.infinity:
                    raise ValueError("a cost must be below infinity")
            if each.cost == 1:  # the default, which even a pattern may state
                each.model_fields_set.discard("cost")
    parts = protocol.parts or (protocol,)
    first, *second = (
        _part(file, each, HostNames(started, speed, each.ip_version, len(parts) > 1))
        for each in parts
    )
    return replace(first, ripng=second[0]) if second else first


def _part(file: ConfigFile, protocol: ProtocolDescriptor, names: HostNames) -> Any:
    values = file.values(names) | {"protocol": protocol.settings.protocol}
    try:
        if file.password and not names.has_both_versions:  # or the error would speak of keys
            check_keys(["password"], protocol)
        return settings_of(
            values, costs=values.pop("costs", {}), wire_infinity=max(16, file.infinity)
        )
    except SettingsError as error:
        sections = _sections(file)[::-1] if names.ip_version == 6 else _sections(file)[:1]
        given: list[tuple[str, ...]] = [
            (*place, key)
            for key in error.keys
            for place, section in sections
            if key in section.model_fields_set
        ]
        raise FaultError(str(error), *next(iter(given), ("",))) from None
