"""Nodes that start BIRD, whose files become settings of riplab's own router."""

import posixpath
from collections.abc import Mapping
from ipaddress import IPv4Address, IPv4Network
from itertools import pairwise

from riplab.model.topology import DISCARD
from riplab.scenario.importers.draft import Draft, Route
from riplab.scenario.importers.linux.daemons import Daemon
from riplab.scenario.importers.linux.files import File
from riplab.scenario.importers.linux.kernel import FailsError, UnfollowedError
from riplab.scenario.importers.linux.machine import Machine
from riplab.scenario.importers.linux.shell import UNKNOWN, Command
from riplab.scenario.own_files.bird import BirdFiles
from riplab.scenario.own_files.bird_import import BirdImport
from riplab.scenario.own_files.description import Device, Router
from riplab.scenario.own_files.lines import Line


class NodeMachine(Machine):
    """A machine that also follows `bird`."""

    bird: BirdFiles | None = None

    def _follow(self, command: Command, words: list[str], given: File | None, place: str) -> None:
        name = posixpath.basename(words[0])
        is_plain = not command.is_guarded and not any(UNKNOWN in word for word in words)
        if name == "bird" and self.kernel.version == 6:
            raise UnfollowedError("BIRD's configurations are read for IPv4 alone")
        if name == "bird" and is_plain and "/init.d/" not in words[0]:
            self._start_bird(words[1:], place)
        elif not (name == "birdc" and "show" in words):
            super()._follow(command, words, given, place)

    def _start_bird(self, words: list[str], place: str) -> None:
        if {"-p", "--version", "--help"} & set(words):
            return
        if self.bird:
            raise UnfollowedError("a second BIRD on one node is not run")
        usual = "bird.conf" if "-l" in words else "/etc/bird/bird.conf"
        path = next((value for flag, value in pairwise(words) if flag == "-c"), usual)
        if not (file := self.files.read(path)):
            shown = "/".join(self.files.absolute(path).split("/")[-2:])
            raise UnfollowedError(f"its configuration, {shown}, was not found")
        self.files.spend(file.lines)
        lines = [Line(*each) for each in file.lines]
        files = BirdFiles([str(file.source or self.files.absolute(path))], lines)
        if not files.is_balanced:
            self.daemons.is_told = True  # so the lab does configure a daemon
            raise FailsError("BIRD does not start, since the braces of its file do not match")
        self.bird = files
        self.daemons.running["bird"] = Daemon(place, "bird", file)


def configure_birds(draft: Draft, machines: Mapping[str, NodeMachine]) -> None:
    """Once the nodes and the networks are in the draft."""
    ports: dict[str, dict[str, int | None]] = {key: {} for key in draft.networks}
    for name, machine in machines.items():
        if machine.bird and name in draft.nodes:
            for key, port in _configure(draft, name, machine, machine.bird).items():
                ports[key][name] = port
    for key, used in ports.items():
        others = [
            name
            for name, member in draft.networks[key].members.items()
            if name in machines and "ripd" in machines[name].daemons.running
            if member.settings.get("rip", True)
        ]
        if len({*used.values(), *(520 for _ in others)}) > 1:
            _keep_apart(draft, key, used, machines, is_shared=bool(others))


def _keep_apart(
    draft: Draft,
    key: str,
    ports: Mapping[str, int | None],
    machines: Mapping[str, NodeMachine],
    is_shared: bool,
) -> None:
    """Routers on different UDP ports do not hear each other."""
    members = draft.networks[key].members
    for name, port in ports.items():
        if is_shared or list(ports.values()).count(port) > 1:
            why = f"the routers on {key} use different ports, but here they all hear each other"
            draft.omit(machines[name].daemons.running["bird"].place, "bird", why)
        else:
            draft.note("BIRD's routers use different ports, and so exchange nothing, on", key)
            settings = {**members[name].settings, "rip": False}
            members[name] = members[name]._replace(settings=settings)


def _configure(
    draft: Draft, name: str, machine: Machine, files: BirdFiles
) -> dict[str, int | None]:
    """Returns the port that it uses on each network."""
    node, place = draft.nodes[name], machine.daemons.running["bird"].place
    if len(machine.daemons.running) > 1:
        draft.omit(place, "bird", f"{name} runs another routing daemon too")
        return {}
    members = {key: e.members[name] for key, e in draft.networks.items() if name in e.members}
    devices = {each.device: Device(key, each.addresses) for key, each in members.items()}
    reader = BirdImport(files, Router(name, devices, ()))
    settings = reader.settings()
    for omission in reader.omissions(place, settings, has_routes=bool(node.routes)):
        draft.omit(*omission)
    draft.note("riplab's router stands in for BIRD, with the settings of its file, on", name)
    if reader.is_version_1:
        draft.note("Files with no `ipv4` channel were read as BIRD 1 reads them, on", name)
    passive = settings.pop("passive")
    for key, link in settings.pop("interfaces").items():
        own = link | ({"passive": True} if key in passive else {})
        draft.networks[key].members[name] = members[key]._replace(settings=own)
    for route in settings.pop("static"):
        to, via = IPv4Network(route.pop("to")), route.pop("via")
        node.routes.append(
            Route(place, to, None if via == DISCARD else IPv4Address(via), "", route)
        )
    node.settings, node.config_files = settings, []
    return reader.ports
