"""Plays the recorded commands on a model of each node."""

import glob
import re
from contextlib import suppress
from pathlib import Path

from riplab.scenario.importers.draft import DEFAULT_ROUTE, Draft
from riplab.scenario.importers.linux.files import File, Files
from riplab.scenario.importers.linux.kernel import Device, FailsError
from riplab.scenario.importers.linux.machine import Machine
from riplab.scenario.importers.linux.shell import Line, commands
from riplab.scenario.importers.mininet_script.bird import NodeMachine
from riplab.scenario.importers.mininet_script.doubts import SETS_UP
from riplab.scenario.importers.mininet_script.recording import ROOT, Recording, Step

# What the machine that imports the script has there is not the author's.
_SYSTEM = re.compile(r"/(etc|usr|var|run|proc|sys|dev)/")
# Mininet's setDefaultRoute starts so, whether there is such a route or not.
_CLEARS_DEFAULT = "ip route del default;"
# These look at Open vSwitch, or make it the plain switch that it is taken for.
_PLAIN_SWITCH = re.compile(
    r"(sudo +)?ovs-(vs|of)ctl\b[^;&\n]*"
    r"(\b(show|dump-|list|get |r?stp|protocols=|standalone)|[ '\"]actions?=normal)[^;&\n]*",
    re.IGNORECASE,
)
_TIDYING = re.compile(
    r"(sudo +)?(mn|killall|pkill|pgrep|fuser|stty|cls|rmdir|uname|id|tc( -\w+)* \w+ (show|ls))"
    r"( [^;&\n]*)?"
)
_KILLING = re.compile(r"\bp?kill(all)?\b.*(zebra|rip(ng)?d|frr|quagga|bird)")
_UNDOING = re.compile(
    r"(frr|quagga|zebra|rip(ng)?d)\S* +stop|birdc .*down|systemctl +stop|ip_forward=0|echo +0 *>"
    r"(?!.*disable_ipv6)|ipv6.conf.all.forwarding=0"
)
# FRR then looks in /etc/frr/NAME.
_PATH_SPACE = re.compile(
    r"(?:frrinit\.sh +\w+ |(?:zebra|ripd|ripngd) [^;&]{0,200}?(?:-N|--pathspace)[ =])"
    r""" *['"]?([a-zA-Z][\w-]*)"""
)
_RIP_ROUTER = re.compile(r".* -m riplab router --speed=\S+(.*)")


class _NodeFiles(Files):
    """Nodes share one file system, but each has its own mounts and its own working folder."""

    def __init__(self, node: str, script: Path, shared: dict[str, File], draft: Draft) -> None:
        super().__init__(self._find_beside)
        self._node, self._shared, self._draft = node, shared, draft
        self._home = script.absolute().parent
        self._mounts: dict[str, str] = {}
        self.folder = str(self._home)

    def mount(self, words: list[str]) -> None:
        paths = [self.absolute(word) for word in words[1:] if not word.startswith("-")]
        if {"--bind", "-B", "bind"} & set(words) and paths[1:]:
            self._mounts[paths[-1]] = self._mounted(paths[-2])
        elif "tmpfs" in words:
            self._mounts[paths[-1]] = f"/run/{self._node}{paths[-1]}"

    def use_path_space(self, name: str) -> None:
        self._mounts["/etc/frr"] = f"/etc/frr/{name}"

    def read(self, path: str) -> File | None:
        path = self._mounted(path)
        return self._shared.get(path) or super().read(path)

    def write(self, path: str, file: File | None, *, appends: bool = False) -> None:
        super().write(path := self._mounted(path), file, appends=appends)
        self._shared.pop(path, None)
        if written := super().read(path):
            self._shared[path] = written

    def _mounted(self, path: str) -> str:
        path = self.absolute(path)
        for point in sorted(self._mounts, key=len, reverse=True):
            if f"{path}/".startswith(f"{point}/"):
                return self._mounts[point] + path.removeprefix(point)
        return path

    def _find_beside(self, path: str) -> Path | None:
        """Scripts name their author's folders, so the end of a path may be all that is left."""
        is_own = path.startswith(f"{self._home}/") or not _SYSTEM.match(path)
        if is_own and _is_file(Path(path)):
            return Path(path)
        if self._node.lower() not in path.lower():
            return None
        parts = [glob.escape(part) for part in path.split("/")[-8:] if part]
        for start in range(len(parts)):
            tail = "/".join(parts[start:])
            # A file that names no node could be any node's.
            if self._node.lower() not in re.split(
                r"[/._-]|zebra|ripd|ripngd|radvd|frr|bird", tail.lower()
            ):
                break
            for folders in ("", "*/", "*/*/"):
                if len(found := glob.glob(folders + tail, root_dir=self._home)) == 1:  # noqa: PTH207
                    heading = "The script's own paths are not here, so these were read"
                    self._draft.note(heading, *found)
                    return self._home / found[0]
        return None


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def play(recording: Recording, script: Path, draft: Draft) -> dict[str, NodeMachine]:
    """A machine for each node, and one under ROOT for what is run outside them."""
    shared = {"/dev/null": File(())}
    places = {ROOT: draft.place} | {node.name: node.place for node in recording.nodes}
    files = {name: _NodeFiles(name, script, shared, draft) for name in places}
    machines = {
        name: NodeMachine(place, (), files=files[name], version=draft.version)
        for name, place in places.items()
    }
    steps = recording.steps if recording.ends_at_cli else _without_teardown(recording.steps)
    for step in steps:
        name = step.node if step.node in machines else ROOT  # as a controller's commands are
        kernel = machines[name].kernel
        if step.kind == "plug":
            kernel.devices[step.subject] = Device(step.place, port=step.subject)
        elif step.kind == "unplug" and step.subject in kernel.devices:
            kernel.set_state(step.subject, is_up=False)
            del kernel.devices[step.subject]
        elif step.kind == "write":
            lines = tuple(Line(step.place, text) for text in step.text.split("\n"))
            shared[files[ROOT].absolute(step.subject)] = File(lines)
        elif step.kind == "run":
            is_killing = recording.ends_at_cli and _KILLING.search(step.subject)
            if is_killing and machines[name].daemons.running:
                draft.omit(step.place, "kill", "the daemon runs on here")
            _run(step, machines[name], files[name])
    return machines


def _without_teardown(steps: list[Step]) -> list[Step]:
    """What is turned off after the last thing was set up does not count."""
    is_undoing = [bool(_UNDOING.search(step.subject)) for step in steps]
    setting = (n for n, step in enumerate(steps) if SETS_UP.search(step.subject))
    last = max((n for n in setting if not is_undoing[n]), default=-1)
    return [step for n, step in enumerate(steps) if n <= last or not is_undoing[n]]


def _run(step: Step, machine: Machine, files: _NodeFiles) -> None:
    text = step.subject
    if _TIDYING.fullmatch(text.replace("2>&1", "")) or _PLAIN_SWITCH.fullmatch(text):
        return
    if ours := _RIP_ROUTER.fullmatch(text):
        if keys := re.findall(r"--set=(\w+)=", ours[1]):
            why = "a RipRouter's settings are not imported"
            machine.omitted.append((step.place, ", ".join(keys), why))
        return
    if text.startswith(_CLEARS_DEFAULT):
        text = text.removeprefix(_CLEARS_DEFAULT)
        with suppress(FailsError):
            machine.kernel.delete_route(DEFAULT_ROUTE, None, None, 0)
    for command in commands(text, {}) if "mount" in text else ():
        if "mount" in command.words[:2]:
            files.mount(command.words)
    if space := _PATH_SPACE.search(text):
        files.use_path_space(space[1])
    machine.run(text, step.place)
