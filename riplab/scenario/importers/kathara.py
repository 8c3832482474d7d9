"""Reads a Kathará or Netkit lab: lab.conf for the wiring, and each machine's commands and files."""

import re
import shlex
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from riplab.errors import BadInputError
from riplab.model.addresses import IPNetwork, is_within
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import DEFAULT_ROUTE, Draft, name_at
from riplab.scenario.importers.dual_stack import scenario_of
from riplab.scenario.importers.linux.files import File
from riplab.scenario.importers.linux.ifupdown import ifup_commands
from riplab.scenario.importers.linux.lab import add_machines, has_ripng, may_run_ripng
from riplab.scenario.importers.linux.machine import Machine
from riplab.scenario.importers.linux.shell import Line
from riplab.scenario.importers.linux.wiring import Link
from riplab.scenario.importers.subnets import Subnets
from riplab.scenario.schema.file import MAX_NODES
from riplab.scenario.syntax.text import read_text

MAX_LAB_WORK = 10_000_000  # characters, with shared files counted for each machine

_ASSIGNMENT = re.compile(r"([^\[\]=]+)(?:\[([^\[\]]+)\]\s*)?=(.*)")
_QUOTED = re.compile(r"""(?:"(.*?)"|'(.*?)'|[“„](.*?)[”“]|\u2018(.*?)\u2019)\s*(?:[#;].*)?""")
_OF_THE_CONTAINER = ("image", "mem", "cpus", "port", "env", "shell", "num_terms", "ipv6", "bridged")
_NOT_BROUGHT_UP = "No command brings it up. Kathará does not by itself, though Netkit may."
_OUTSIDE = "The link to the outside is left out, with its address and its default route."


@dataclass
class _Entry:
    place: str
    interfaces: dict[str, Line] = field(default_factory=dict)  # each with its domain
    settings: list[Line] = field(default_factory=list)  # as commands
    commands: list[Line] = field(default_factory=list)
    uplink: Line | None = None


def find_lab_conf(folder: Path) -> Path:
    if found := _files_in(folder).get("lab.conf"):
        return found
    raise BadInputError(f"{folder}: a folder must be a Kathará or Netkit lab, with a lab.conf")


def read_lab(conf: Path) -> Scenario:
    draft = Draft(f"{conf}, line 1", root=conf.parent)
    entries, folders = _read_conf(conf, draft), _Folders(conf.parent)
    machines = _start_all(entries, folders, 4)
    stacks = {draft: machines}
    if may_run_ripng(machines.values()):
        again = _start_all(entries, folders, 6)
        if has_ripng(machines.values(), again.values()):
            draft, machines = draft.for_ipv6(), again
            stacks[draft] = machines
    domains: dict[str, list[tuple[str, str, str]]] = {}
    for name, entry in entries.items():
        for port, (place, domain) in entry.interfaces.items():
            domains.setdefault(domain, []).append((name, port, place))
    links = [Link(name, ends[0][2], ends) for name, ends in domains.items()]
    for stack in stacks.items():
        add_machines(*stack, links, with_ripng=len(stacks) > 1)
    if domains and not any(node.is_router for node in draft.nodes.values()):
        cause = next((each for machine in machines.values() for each in machine.omitted), None)
        hint = f". That may be because `{cause[1]}` is left out ({cause[0]})" if cause else ""
        raise BadInputError(
            f"{draft.place}: this lab has no router: no machine has two interfaces in use or "
            f"starts a routing daemon{hint}"
        )
    _name_gap_in_static_routes(draft)
    return scenario_of(draft)


def _start_all(entries: dict[str, _Entry], folders: "_Folders", version: int) -> dict[str, Machine]:
    machines, work = {}, 0
    for name, entry in entries.items():
        machines[name] = _start(name, entry, folders, version)
        work += machines[name].files.work
        if work > MAX_LAB_WORK:
            limit = f"{MAX_LAB_WORK // 10**6} MB"
            raise BadInputError(f"{entry.place}: the machines' files pass the limit of {limit}")
    return machines


def _name_gap_in_static_routes(draft: Draft) -> None:
    """A lab with no daemon gets RIP, which would hide the very fault that an exercise is about."""
    routers = {name: node for name, node in draft.nodes.items() if node.is_router}
    if any(node.settings for node in routers.values()):
        return
    if not any(node.routes for node in routers.values()):
        return
    known = {name: {route.to for route in node.routes} for name, node in routers.items()}
    subnets: set[IPNetwork] = set()
    for network in draft.networks.values():
        for name in network.members.keys() & routers.keys():
            own = {each.network for each in network.members[name].addresses}
            known[name] |= own
            subnets |= own
    in_order = sorted(subnets, key=lambda each: (int(each.network_address), each.prefixlen))
    for name, prefixes in known.items():
        table = Subnets((each, each) for each in prefixes)
        for subnet in in_order if DEFAULT_ROUTE not in prefixes else ():
            if not any(is_within(subnet, each) for each in table.around(subnet.network_address)):
                why = (
                    f"The lab gives {name} none, but RIP may, since riplab adds it to a lab with "
                    "no daemon. `--set rip=false` runs the static routes alone."
                )
                draft.omit(routers[name].place, f"no route to {subnet}", why)
                return


def _start(name: str, entry: _Entry, folders: "_Folders", version: int) -> Machine:
    """In the order in which Kathará does it."""
    find = partial(folders.on_machine, name)
    machine = Machine(entry.place, entry.interfaces, forwards=True, find_file=find, version=version)
    machine.variables["HOSTNAME"] = name
    machine.is_in_doubt = bool(entry.uplink)
    machine.run_script(entry.settings)
    for script in ("shared.startup", f"{name}.startup"):
        if (path := folders.find(script)) and path.is_file():
            machine.run_script(File.read(path).lines)
    machine.run_script(entry.commands)
    if file := machine.files.read("/etc/network/interfaces"):
        for place, _ in list(ifup_commands(file, (), machine.brought_up, version))[:1]:
            machine.omitted.append((place, "iface", _NOT_BROUGHT_UP))
    # One with no address of its own, such as a machine for Wireshark, takes no part in routing.
    if entry.uplink and any(each.addresses for each in machine.kernel.devices.values()):
        machine.omitted.insert(0, (*entry.uplink, _OUTSIDE))
    return machine


class _Folders:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._list = cache(_files_in)

    def find(self, relative: str) -> Path | None:
        path: Path | None = self._root
        for part in relative.split("/"):
            files = self._list(path) if path and path.is_dir() else {}
            path = files.get(part) or files.get(part.lower())
        return path

    def on_machine(self, name: str, path: str) -> Path | None:
        """The machine's folder, and in Netkit `shared` too, is copied over its root."""
        if path.startswith(("/hostlab/", "/shared/")):
            return self.find(path.removeprefix("/hostlab")[1:])
        paths = dict.fromkeys((path, path.replace("/etc/quagga/", "/etc/zebra/")))
        found = (self.find(top + each) for top in (name, "shared") for each in paths)
        return next(filter(None, found), None)


def _files_in(folder: Path) -> dict[str, Path]:
    """By name, and also in lower case, as a lab that was made on Windows or macOS expects."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise BadInputError(f"{folder}: {error.strerror}") from None
    return {path.name.lower(): path for path in paths} | {path.name: path for path in paths}


def _read_conf(conf: Path, draft: Draft) -> dict[str, _Entry]:
    machines: dict[str, _Entry] = {}
    started: list[str] = []
    for number, text in enumerate(read_text(conf).split("\n"), 1):
        line, place = text.strip(), f"{conf}, line {number}"
        if not line or line.startswith(("#", ";")):
            continue
        if not (match := _ASSIGNMENT.fullmatch(line)):
            raise BadInputError(f'{place}: expected a line such as r1[0]="A", not {line[:80]!r}')
        name, value = name_at(place, match[1]), _value(match[3].strip(), place)
        if match[2] is None:
            if name.upper() == "LAB_DESCRIPTION":
                draft.description = value
            elif name == "machines":  # Netkit starts only these
                started = re.split(r"[\s,]+", value)
            elif not name.upper().startswith("LAB_"):
                draft.leave_out("these options in lab.conf", name)
            continue
        if len(machines) >= 2 * MAX_NODES and name not in machines:
            raise BadInputError(f"{place}: too many machines; the limit is {2 * MAX_NODES}")
        _assign(draft, name, machines.setdefault(name, _Entry(place)), match[2], Line(place, value))
    idle = [name for name in machines if started and name not in started]
    draft.leave_out("machines that `machines` in lab.conf does not name", *idle)
    return {name: entry for name, entry in machines.items() if name not in idle}


def _assign(draft: Draft, name: str, entry: _Entry, key: str, line: Line) -> None:
    key, (place, value) = key.strip().lower(), line
    index = re.fullmatch(r"(?:eth)?0*([0-9]+)", key)
    if key == "exec":
        entry.commands.append(line)
    elif key == "sysctl":
        entry.settings.append(Line(place, f"sysctl {shlex.quote(value)}"))
    elif (key, value.lower()) == ("ipv6", "false"):
        entry.settings.append(Line(place, "sysctl net.ipv6.conf.all.disable_ipv6=1"))
    elif (index and value.startswith("tap,")) or (key, value.lower()) == ("bridged", "true"):
        entry.uplink = Line(place, f"{name}[{key}]")
    elif not index:
        draft.leave_out("these options in lab.conf", *[key] * (key not in _OF_THE_CONTAINER))
    elif first := entry.interfaces.get(f"eth{index[1]}"):
        number = first.place.rpartition(" ")[2]
        raise BadInputError(f"{place}: {name}[{key}] is given twice; the first is on line {number}")
    else:
        domain = name_at(place, value.partition("/")[0])  # a MAC address may follow
        entry.interfaces[f"eth{index[1]}"] = Line(place, domain)


def _value(written: str, place: str) -> str:
    if quoted := _QUOTED.fullmatch(written):
        return next(each for each in quoted.groups() if each is not None)
    if written.startswith(('"', "'")):
        raise BadInputError(f"{place}: a quote is left open, or something follows it")
    return re.split(r"\s[#;]", written)[0].strip()
