"""Finds and reads the files of a project's routers and hosts, and names the nodes without any."""

import re
from collections.abc import Collection
from pathlib import Path

from riplab.errors import BadInputError
from riplab.scenario.importers.draft import Draft
from riplab.scenario.importers.gns3.docker import INTERFACES, read_docker_host
from riplab.scenario.importers.gns3.hardware import has_switch_image, is_fitted
from riplab.scenario.importers.gns3.project import Device
from riplab.scenario.importers.gns3.vpcs import HostAddress, read_vpcs, read_vpcs_ipv6
from riplab.scenario.importers.router_configs.config import RouterConfig
from riplab.scenario.importers.router_configs.files import MAX_FOLDER_BYTES
from riplab.scenario.importers.router_configs.ios import read_ios
from riplab.scenario.syntax.text import read_text

IOS = ("dynamips", "iou")
BUILT_IN_SWITCHES = ("ethernet_switch", "ethernet_hub")
CIRCUIT_SWITCHES = ("frame_relay_switch", "atm_switch")

_WHY_LEFT_OUT = {
    **dict.fromkeys(("cloud", "nat"), "the lab has no uplink, so what lies beyond is left out"),
    **dict.fromkeys(
        CIRCUIT_SWITCHES,
        "its circuits are not read, so the interfaces on it are joined by their subnets",
    ),
}


class NodeFiles:
    def __init__(self, project: Path, draft: Draft, ipv6_hosts: Collection[Device] = ()) -> None:
        """It reads for the IP version of the draft. `ipv6_hosts` need no IPv4 address."""
        self.draft, self._ipv6_hosts = draft, ipv6_hosts
        self.mentions_ipv6 = False
        self.configs: dict[Device, RouterConfig] = {}
        self.hosts: dict[Device, HostAddress] = {}
        # The first releases of version 1 named this folder after the project.
        self._tops = [project.with_name(f"{each}-files") for each in ("project", project.stem)]
        self._size = 0

    def read(self, device: Device) -> None:
        if device.kind in IOS:
            self._read_ios(device)
        elif device.kind == "vpcs":
            self._read_vpcs(device)
        elif device.kind == "docker" and (host := self._read_docker(device)):
            if host.address or self.draft.version == 6:
                self.hosts[device] = host
        elif device.kind not in BUILT_IN_SWITCHES:
            why = "its configuration is inside the machine, so it is left out"
            self.omit(device, _WHY_LEFT_OUT.get(device.kind, why))

    def omit(self, device: Device, why: str) -> None:
        self.draft.omit(device.place, f"{device.kind} {device.name}", why)

    def _read_vpcs(self, device: Device) -> None:
        path = self._find(f"vpcs/{device.folder}/startup.vpc")
        if self.draft.version == 6:
            found = path and read_vpcs_ipv6(self._text(path), path, self.draft)
            self.hosts[device] = found or HostAddress(device.place, None, None)
        elif path and (host := read_vpcs(self._text(path), path, self.draft)):
            self.hosts[device] = host
        elif device not in self._ipv6_hosts:
            self.draft.leave_out("hosts that have no saved address", device.name)

    def _read_docker(self, device: Device) -> HostAddress | None:
        path = self._find(f"docker/{device.folder}{INTERFACES}")
        host = read_docker_host(device, path, self.draft.version) if path else None
        is_unknown = host and not host.address and self.draft.version == 4
        return None if is_unknown and device not in self._ipv6_hosts else host

    def _read_ios(self, device: Device) -> None:
        own = f"{device.kind}/{device.folder}"
        if device.kind == "iou":
            path = self._find(f"{own}/startup-config.cfg", f"{own}/initial-config.cfg")
        else:
            name = f"configs/i{device.properties.number('dynamips_id')}_startup-config.cfg"
            path = self._find(f"{own}/{name}", f"dynamips/{name}")
        text = self._text(path) if path else ""
        configs = read_ios(text, str(path), self.draft.version)
        self.mentions_ipv6 |= bool(re.search(r"(?im)^[ \t]*ipv6 +(?:ad|rip)", text))
        if len(configs) > 1:
            raise BadInputError(f"{configs[1].place}: a second router's configuration starts here")
        if not configs and has_switch_image(device):
            self.omit(device, "the project holds no configuration for it, so it has only VLAN 1")
            configs = [RouterConfig(device.place, self.draft.version)]
        elif not configs:
            self.omit(device, "the project holds no configuration for it, so it is left out")
            return
        self.configs[device] = config = configs[0]
        # Unlike most Catalysts, all that GNS3 runs route until they are told not to.
        last = re.findall(r"(?im)^[ \t]*(no +)?ip +routing\b", text)[-1:]
        config.is_routing = not any(last) if config.version == 4 else config.is_routing
        config.notes = [note for note in config.notes if "`ip routing`" not in note[0]]
        for interface in config.interfaces.values():
            if interface.is_used and not is_fitted(device, interface.name.partition(".")[0]):
                why = f"{device.name} has no such port, so it would refuse these lines"
                self.draft.omit(interface.place, f"interface {interface.name}", why)
                interface.addresses, interface.ipv6.is_enabled = [], False

    def _find(self, *names: str) -> Path | None:
        paths = (top / name for top in self._tops for name in names)
        try:
            return next((path for path in paths if path.is_file()), None)
        except OSError as error:
            raise BadInputError(f"{error.filename}: {error.strerror}") from None

    def _text(self, path: Path) -> str:
        text = read_text(path, from_terminal=True)
        self._size += len(text)
        if self._size > MAX_FOLDER_BYTES:
            limit = f"{MAX_FOLDER_BYTES // 10**6} MB"
            raise BadInputError(f"{path}: together, the files pass the limit of {limit}")
        return text
