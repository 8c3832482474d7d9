"""Reads a Kathará or Netkit lab: lab.conf for the wiring, and .startup files for the addresses."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from riplab.errors import BadInputError
from riplab.scenario.builder import Scenario
from riplab.scenario.importers.draft import Draft, Member, name_at
from riplab.scenario.importers.startup import Startup
from riplab.scenario.syntax.text import read_text

_ASSIGNMENT = re.compile(r"([^\[\]=]+)(?:\[([^\[\]]+)\]\s*)?=(.*)")
_QUOTED = re.compile(r"""(?:"(.*?)"|'(.*?)'|[“„](.*?)[”“]|\u2018(.*?)\u2019)\s*(?:[#;].*)?""")
_DAEMON_FOLDERS = ("frr", "quagga", "zebra", "bird")


@dataclass
class _Machine:
    place: str
    interfaces: dict[str, tuple[str, int]] = field(default_factory=dict)  # domain and line
    commands: list[tuple[str, int]] = field(default_factory=list)


def find_lab_conf(folder: Path) -> Path:
    if found := _files_in(folder).get("lab.conf"):
        return found
    raise BadInputError(f"{folder}: a folder must be a Kathará or Netkit lab, with a lab.conf")


def read_lab(conf: Path) -> Scenario:
    draft = Draft(f"{conf}, line 1")
    files = _files_in(conf.parent)
    domains: dict[str, dict[str, Member]] = {}
    for name, machine in _read_conf(conf, draft).items():
        startup = Startup()
        own = f"{name}.startup"
        for file in (files.get("shared.startup"), files.get(own) or files.get(own.lower())):
            if file:
                startup.read(read_text(file), str(file))
        for command, line in machine.commands:
            startup.read(command, str(conf), line)
        folder = files.get(name) or files.get(name.lower())
        has_daemon = any(folder and (folder / "etc" / each).is_dir() for each in _DAEMON_FOLDERS)
        if folder:
            draft.leave_out("the machines' own files, such as daemons' settings", f"{name}/")
        is_router = len(machine.interfaces) > 1 or has_daemon or startup.starts_routing
        draft.add_node(name, machine.place, is_router=is_router).routes += startup.routes
        unread = (Path(place).name.replace(", line ", ":") for place in startup.unread)
        draft.leave_out("commands that set no IPv4 address or next hop", *unread)
        for domain, member in _ports(name, machine, startup, conf, draft).items():
            domains.setdefault(domain, {})[name] = member
    if domains and not any(node.is_router for node in draft.nodes.values()):
        raise BadInputError(
            f"{draft.place}: this lab has no router: no machine has two interfaces or a "
            "routing daemon"
        )
    for domain, members in domains.items():
        draft.add_network(domain, next(iter(members.values())).place, members)
    return draft.scenario()


def _files_in(folder: Path) -> dict[str, Path]:
    """By name, and also in lower case, as a lab that was made on Windows or macOS expects."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise BadInputError(f"{folder}: {error.strerror}") from None
    return {path.name.lower(): path for path in paths} | {path.name: path for path in paths}


def _read_conf(conf: Path, draft: Draft) -> dict[str, _Machine]:
    machines: dict[str, _Machine] = {}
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
            elif not name.upper().startswith("LAB_"):
                draft.leave_out("these options in lab.conf", name)
            continue
        machine, key = machines.setdefault(name, _Machine(place)), match[2].strip().lower()
        if key == "exec":
            machine.commands.append((value, number))
        elif not (index := re.fullmatch(r"(?:eth)?0*([0-9]+)", key)):
            draft.leave_out("these options in lab.conf", key)
        elif value.startswith("tap,"):
            draft.leave_out("links to the outside", f"{name}[{key}]")
        elif first := machine.interfaces.get(f"eth{index[1]}"):
            raise BadInputError(
                f"{place}: {name}[{key}] is given twice; the first is on line {first[1]}"
            )
        else:
            domain = name_at(place, value.partition("/")[0])  # a MAC address may follow
            machine.interfaces[f"eth{index[1]}"] = (domain, number)
    return machines


def _value(written: str, place: str) -> str:
    if quoted := _QUOTED.fullmatch(written):
        return next(each for each in quoted.groups() if each is not None)
    if written.startswith(('"', "'")):
        raise BadInputError(f"{place}: a quote is left open, or something follows it")
    return re.split(r"\s[#;]", written)[0].strip()


def _ports(
    name: str, machine: _Machine, startup: Startup, conf: Path, draft: Draft
) -> dict[str, Member]:
    """The machine's membership of each collision domain."""
    addressed: dict[str, Member] = {}
    for interface, member in startup.addresses:
        told = f"{member.address} on {name} {interface}"
        if interface not in machine.interfaces:
            draft.leave_out("addresses on interfaces that lab.conf does not connect", told)
        elif addressed.setdefault(interface, member).address != member.address:
            draft.leave_out("second addresses", told)
    ports: dict[str, Member] = {}
    for interface, (domain, line) in machine.interfaces.items():
        if domain in ports:
            draft.leave_out("second interfaces on one network", f"{name} {interface}")
            continue
        if interface not in addressed:
            draft.note("Assigned addresses where none was read", f"{name} {interface}")
        ports[domain] = addressed.get(interface, Member(f"{conf}, line {line}"))
    return ports
