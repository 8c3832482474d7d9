"""Routers that run on a configuration of the user's own.

The daemon is given the file. The router's settings only describe it, for settling and judging,
so they are worked out here, and a run folder can be analysed without the file.
"""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from riplab.errors import BadInputError
from riplab.model.topology import Port, Topology
from riplab.protocols.rip import Rip
from riplab.scenario.own_files.description import Description, Device, Router
from riplab.scenario.own_files.frr import FrrFiles
from riplab.scenario.own_files.lines import is_plain, lines_of, located, name_of
from riplab.scenario.resolving.ip_versions import protocol_of, protocols_of
from riplab.scenario.resolving.segments import divided_networks
from riplab.scenario.schema.file import ScenarioFile
from riplab.scenario.schema.settings import RipngSection
from riplab.scenario.syntax.names import at
from riplab.scenario.syntax.resolvers import LabNames
from riplab.scenario.syntax.sections import as_document, read_section
from riplab.scenario.syntax.values import MAX_SECONDS
from riplab_router.settings import Settings

Document = dict[str, Any]
MAX_FILES = 20
_EXPIRIES_AT_MOST = 6  # in a phase, as the usual limit has it for the usual timers
# FRR's is the importers' reader, which builds on this layer, so each is loaded when it is needed.
_READERS = {
    "frr": "riplab.scenario.importers.frr_description:describe",
    "bird": "riplab.scenario.own_files.bird_description:describe",
}
_DEVICE_NAME = re.compile(r"\w[\w.-]{0,14}", re.ASCII)
_CHOICES = ("protocol", "implementation", "config", "command", "kind")  # they are not the file's


def with_own_configs(
    document: dict[str, Any], files: Mapping[str, Sequence[Path]], home: Path | None
) -> dict[str, Any]:
    """`files` are those that imported routers came with. Raises FaultError."""
    sections = [document["defaults"], *document["routers"].values()]
    has_others = any("implementation" in each for each in sections)
    if not any(each.get("config") for each in sections) and not (files and has_others):
        return document
    routers = {name: _with_plain_paths(own) for name, own in document["routers"].items()}
    written = {**document, "defaults": _with_plain_paths(document["defaults"]), "routers": routers}
    rewriting = _Rewriting(read_section(ScenarioFile, written), home or Path())
    for name in routers:
        rewriting.add(name, files.get(name, ()))
    return rewriting.finished()


class _Rewriting:
    def __init__(self, file: ScenarioFile, home: Path) -> None:
        self._file, self._home, self._document = file, home, as_document(file)
        routers = dict.fromkeys(file.routers, Settings())
        hosts, networks = dict.fromkeys(file.hosts), divided_networks(file)
        self._topology = Topology(routers, hosts, networks, descriptor=protocol_of(file))
        self._notes, self._left_out = list(file.notes), list(file.left_out)
        self._limit = file.limit
        self._ignored: dict[str, dict[str, None]] = {}  # the routers that ignore each setting

    def add(self, name: str, imported: Sequence[Path]) -> None:
        defaults, own = self._document["defaults"], self._document["routers"][name]
        chosen = {key: each for key, each in (defaults | own).items() if key in _CHOICES}
        protocol = self._topology.descriptor
        implementation = chosen.get("implementation", protocol.implementations[0])
        stacks = [each for each in self._topology.stacks if name in each.routers]
        versions = [each.ip_version for each in stacks]
        paths = chosen.get("config")
        is_imported = not paths
        if is_imported and implementation == "frr":
            has_any = FrrFiles(list(map(str, imported)), versions).applied
            paths = [each.absolute() for each in imported if has_any]
        if not paths or implementation not in _READERS or chosen.get("command"):
            return
        paths = [located(each, self._home) for each in paths]
        section: Document = {}
        reader = implementation if isinstance(protocol, Rip) else ""
        for stack in stacks:
            router = self._router(name, stack, versions)
            is_own = "config" in own or imported
            with at(*(("routers", name) if is_own else ("defaults",)), "config"):
                found = _read(paths, reader, router)
            is_inner = stack is not self._topology and stack.ip_version == 6
            given, shared = (_for_ripng(e) if is_inner else _for_rip(e) for e in (own, defaults))
            # BIRD's file is read only in part, so the user may describe the rest.
            settings = _laid_over(given if implementation == "bird" else {}, found.settings)
            if is_inner:
                section["ripng"] = {"described": Settings.described} | _for_ripng(settings)
            else:
                section |= settings
            self._follow(name, found, is_imported=is_imported)
            self._compare(name, shared, {} if imported else given, settings, stack)
        if protocol.parts:  # the file says which of them run
            chosen["protocol"] = [each.settings.protocol for each in protocol.parts]
        self._document["routers"][name] = section | chosen | {"config": paths}
        self._notes += (
            f"{name_of(each)} is not saved as plain UTF-8 with Unix line ends. The daemon was "
            "given it so, and may refuse it as it is."
            for each in paths
            if not is_imported and not is_plain(each)
        )

    def _follow(self, name: str, found: Description, *, is_imported: bool) -> None:
        for network in found.shut_down:
            self._shut_down(name, network)
        if not is_imported:  # or the importer has said it all
            self._notes += found.notes + _absent_devices(name, self._topology, found)
            self._left_out += found.left_out
        timers = sum(found.settings.get(key, 0) for key in ("timeout", "garbage"))
        self._limit = max(self._limit, min(_EXPIRIES_AT_MOST * timers, MAX_SECONDS))

    def _compare(
        self, name: str, defaults: Document, own: Document, settings: Document, stack: Topology
    ) -> None:
        """Notes what the scenario asks of one protocol, and the file does not bear out."""
        # The kernel's routes do reach it.
        static = [each for each in own.get("static", ()) if each.get("distance", 1)]
        asked = defaults | own | {"static": static or defaults.get("static", [])}
        ignored = _not_borne_out(asked, settings)
        if stack is not self._topology:
            links = settings.get("interfaces", {}).values()
            runs = any(each.get("rip", settings.get("rip", True)) for each in links)
            is_asked = stack.descriptor.settings.protocol in protocols_of(self._file, name)
            ignored = ignored * runs + ["protocol"] * (runs != is_asked)
        for key in ignored:
            self._ignored.setdefault(key, {})[name] = None

    def finished(self) -> dict[str, Any]:
        self._notes += (
            f"`{key}` does not reach the routers that run their own files: {', '.join(names)}."
            for key, names in self._ignored.items()
        )
        if self._limit != self._file.limit:
            self._document.setdefault("limit", self._limit)
        remarks = {"notes": self._notes, "left_out": self._left_out}
        return self._document | {key: [*dict.fromkeys(e)] for key, e in remarks.items() if e}

    def _router(self, name: str, stack: Topology, versions: Sequence[int]) -> Router:
        with at("routers", name):
            values = self._file.routers[name].values(LabNames(name, stack, False, self._topology))
            routes = [each for each in values.get("static", ()) if not each.distance]
            networks = {each.name: each for each in stack.networks_of[name]}
            devices = {
                device: Device(network, networks[network].addresses_of(name))
                for device, network in _devices(name, self._topology).items()
                if network in networks
            }
            return Router(name, devices, routes, stack.ip_version, versions)

    def _shut_down(self, router: str, network: str) -> None:
        members = self._document["networks"][network].setdefault("members", {})
        member = members.get(router)
        details = member if isinstance(member, dict) else {"address": member}
        members[router] = details | {"shutdown": True}


def _for_rip(section: Document) -> Document:
    own = dict(section)
    own.pop("ripng", None)
    return own


def _for_ripng(section: Document) -> Document:
    """The settings that hold for RIPng, in a lab with both."""
    keys = RipngSection.known_keys()
    return {key: each for key, each in (section | section.get("ripng", {})).items() if key in keys}


def _with_plain_paths(section: dict[str, Any]) -> dict[str, Any]:
    """A script may give Path objects."""
    if not (given := section.get("config")):
        return section
    paths = given if isinstance(given, list | tuple) else [given]
    return section | {"config": [os.fspath(e) if isinstance(e, os.PathLike) else e for e in paths]}


def _devices(router: str, topology: Topology) -> dict[str, str]:
    """With the name of each one's network."""
    devices: dict[str, str] = {}
    for network in topology.networks_of[router]:
        name = topology.device(Port(router, network.name))
        if not _DEVICE_NAME.fullmatch(name):
            raise ValueError(
                f"Linux cannot call {router}'s device on {network.name} {name!r}; "
                "a name has up to 15 letters, digits and _.-"
            )
        if name in devices:
            raise ValueError(f"{router} has two devices called {name}")
        devices[name] = network.name
    return devices


def _read(paths: Sequence[str], reader: str, router: Router) -> Description:
    if len(paths) > MAX_FILES:
        raise ValueError(f"there are too many files; the limit is {MAX_FILES}")
    try:
        for each in paths:
            if not Path(each).is_file():
                raise ValueError(f"there is no file {Path(each)}")
            lines_of(each)
        found = resolve_name(_READERS[reader])(paths, router) if reader else Description({})
    except BadInputError as error:
        raise ValueError(str(error)) from None
    assert isinstance(found, Description)
    return found


def _laid_over(kept: dict[str, Any], found: dict[str, Any]) -> dict[str, Any]:
    links = dict(kept.get("interfaces", {}))
    for network, link in found.get("interfaces", {}).items():
        links[network] = links.get(network, {}) | link
    static = {
        (each["to"], each.get("via"), each.get("network"), each.get("distance", 1)): each
        for each in (*found.get("static", ()), *kept.get("static", ()))
    }
    parts = {"interfaces": links, "static": list(static.values())}
    return kept | found | {key: part for key, part in parts.items() if part}


def _not_borne_out(asked: dict[str, Any], found: dict[str, Any]) -> list[str]:
    def holds(part: Any, whole: Any) -> bool:
        if isinstance(part, dict) and isinstance(whole, dict):
            return all(key in whole and holds(each, whole[key]) for key, each in part.items())
        if isinstance(part, list) and isinstance(whole, list):
            return all(any(holds(each, other) for other in whole) for each in part)
        return bool(part == whole)

    links = [each for each in found.get("interfaces", {}).values() if each.get("rip", True)]
    return [
        key
        for key, value in asked.items()
        if key not in (*_CHOICES, "described") and value != []
        if not all(holds(value, (found | link).get(key)) for link in links or [{}])
    ]


def _absent_devices(router: str, topology: Topology, found: Description) -> list[str]:
    devices = _devices(router, topology)
    present = ", ".join(f"{name} on {network}" for name, network in devices.items())
    return [
        f"{place}: {router} has no device {name}. It has {present}."
        for name, place in found.absent_devices.items()
        if name not in devices
    ]
