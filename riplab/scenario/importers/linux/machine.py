"""Follows one machine's shell commands, in order."""

import posixpath
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from riplab.errors import BadInputError
from riplab.scenario.importers.linux import iproute2, net_tools, radvd
from riplab.scenario.importers.linux.conditions import holds
from riplab.scenario.importers.linux.daemons import Daemons
from riplab.scenario.importers.linux.files import File, Files
from riplab.scenario.importers.linux.ifupdown import ifup_commands
from riplab.scenario.importers.linux.kernel import FailsError, Kernel, UnfollowedError
from riplab.scenario.importers.linux.programs import (
    EDITORS,
    FORWARDING,
    KERNEL_SETTINGS,
    ROUTING_FILE,
    ROUTING_SERVICES,
    UNFOLLOWED,
    first_words,
    is_harmless,
    likely_meant,
    service_of,
)
from riplab.scenario.importers.linux.shell import MAX_PIECES, UNKNOWN, Command, Line, commands

MAX_COMMANDS = 20_000
MAX_DEPTH = 8  # of scripts that run scripts

_TOOLS = {
    "ip": iproute2.run,
    "ifconfig": net_tools.ifconfig,
    "route": net_tools.route,
    "brctl": net_tools.brctl,
    "vconfig": net_tools.vconfig,
}
_WRAPPERS = ("sudo", "nohup", "exec", "command", "time", "busybox", "setsid", "export", "!")
_PRINTERS = ("echo", "printf", "cat", "tee")
_MAKERS = ("touch", "mkdir", "mkfifo", "tee", "rm", "mv")
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)
_IN_DOUBT = "loops, functions and conditions that the lab's files do not decide are not followed"
_NOT_PLAIN = "the shell's variables and substitutions are not worked out"


class Machine:
    """`find_file` gives the lab's own file for an absolute path on the machine.

    It follows what the commands do to one IP version, and passes over the rest.
    """

    def __init__(
        self,
        place: str,
        ports: Iterable[str],
        *,
        forwards: bool = False,
        find_file: Callable[[str], Path | None] = lambda _: None,
        files: Files | None = None,
        version: int = 4,
    ) -> None:
        self.place = place
        self.kernel = Kernel(place, ports, forwards=forwards, version=version)
        self._setting = KERNEL_SETTINGS[version]
        self.files = files or Files(find_file)
        self.daemons = Daemons(place, self.files, self.kernel)
        self.sets_forwarding = False  # whether a command said so, either way
        self.brought_up: set[str] = set()  # by `ifup`
        self.is_in_doubt = False  # whether it has more than its ports before the first command
        self.omitted: list[tuple[str, str, str]] = []  # place, statement and why
        self.failed: list[tuple[str, str]] = []  # place and why
        self.variables: dict[str, str] = {}
        self._count = self._depth = 0
        self._printed: File | None = None  # by the last command, into a pipe

    def run(self, text: str, place: str) -> None:
        """Commands that all stand at one place."""
        self.run_script([Line(place, each) for each in text.split("\n")])

    def run_script(self, lines: Sequence[Line]) -> None:
        if self._depth >= MAX_DEPTH:
            raise UnfollowedError(f"the limit is {MAX_DEPTH} scripts inside each other")
        self.files.spend(lines)
        self._depth += 1
        worked: bool | None = True  # None: there is no telling
        stops = False  # at the first failure, after `set -e`
        named: set[int] = set()  # blocks, each of which is named only once
        text = "\n".join(line.text for line in lines)
        for command in commands(text, self.variables, lambda words: holds(words, self.files)):
            place = lines[min(command.line, len(lines) - 1)].place
            self._check_limits(command, place)
            if command.after in ("&&", "||"):
                if worked is (command.after == "||"):
                    continue
                command.is_guarded |= worked is None
            if command.words[:1] == ["exit"] and not command.is_guarded:
                break
            stops |= bool(re.match(r"set -[a-z]*e", " ".join(command.words[:2])))
            count = len(self.omitted)
            worked = self._try(command, place, lines)
            if command.block in named:
                del self.omitted[count:]
            elif command.block is not None and self.omitted[count:]:
                named.add(command.block)
            if stops and worked is False and command.before not in ("&&", "||", "|", "&"):
                break
        self._depth -= 1

    def _check_limits(self, command: Command, place: str) -> None:
        self._count += 1
        if self._count > MAX_COMMANDS:
            raise BadInputError(f"{place}: more than {MAX_COMMANDS} commands on one machine")
        if command.pieces > MAX_PIECES:
            raise BadInputError(f"{place}: a command has more than {MAX_PIECES} words")

    def _try(self, command: Command, place: str, lines: Sequence[Line]) -> bool | None:
        words = self._unwrap(command)
        given, self._printed = self._printed, None
        if command.document is not None:
            given = File(tuple(Line(lines[n % len(lines)].place, t) for n, t in command.document))
        elif command.input_file:
            given = self.files.read(command.input_file)
        try:
            if command.is_broken:
                raise FailsError("a quote is left open, so the shell stops there")
            self._follow(command, words or ["true"], given, place)
        except FailsError as error:
            # What was left out may have made the interface, or given it its address.
            if self.omitted or self.is_in_doubt:
                why = f"{error}, perhaps only because of what was left out before it"
                self.omitted.append((place, first_words(words), why))
                return None
            self.failed.append((place, str(error)))
            return False
        except UnfollowedError as error:
            self.omitted.append((place, first_words(words), str(error)))
            return None if command.is_guarded else True
        is_test = words[:1] in (["["], ["[["], ["test"], ["grep"], ["ping"], ["which"])
        if command.is_guarded:
            return None
        return holds(command.words, self.files) if is_test or words == ["false"] else True

    def _unwrap(self, command: Command) -> list[str]:
        words = iter(command.words)
        for word in words:
            if match := _ASSIGNMENT.fullmatch(word):
                self.variables[match[1]] = UNKNOWN if command.is_guarded else match[2]
            elif word not in _WRAPPERS:
                return [word, *words]
        return []

    def _follow(self, command: Command, words: list[str], given: File | None, place: str) -> None:
        name, rest = posixpath.basename(words[0]), words[1:]
        made = [
            *rest[-1:] * (name in EDITORS),
            *rest * (name in _MAKERS),
            *(command.output or ())[:1],
        ]
        self.files.note_changes(made)
        if name in _PRINTERS:
            self._print(command, name, rest, given, place)
            return
        if command.output:
            self._write(command, *command.output, None if name != "true" else File(()))
        if is_harmless(words, self.files, self.kernel.version):
            return
        if command.is_guarded:
            raise UnfollowedError(_IN_DOUBT)
        if name in UNFOLLOWED and not words[0].startswith("/etc/init.d/"):
            raise UnfollowedError(UNFOLLOWED[name])
        if any(UNKNOWN in word for word in words):
            raise UnfollowedError(_NOT_PLAIN)
        if name in _TOOLS:
            _TOOLS[name](self.kernel, rest, place)
        elif service := service_of(words):
            self._serve(*service, place)
        elif name in EDITORS:
            self._edit(name, rest, place)
        else:
            self._run_program(words, given, place)

    def _run_program(self, words: list[str], given: File | None, place: str) -> None:
        name, rest = posixpath.basename(words[0]), words[1:]
        if name in self.daemons.reader.all_daemons:
            self.daemons.start(name, rest, place, words[0])
        elif name == "radvd":
            self._radvd(rest)
        elif name == "vtysh":
            self._vtysh(rest, given, place)
        elif name == "sysctl":
            self._sysctl(rest)
        elif name == "ifup":
            self._ifup([word for word in rest if not word.startswith("-")])
        elif name == "cd":
            self.files.folder = self.files.absolute("".join(rest[:1]))[:1000]
        elif name in ("sh", "bash") and rest[:1] == ["-c"]:
            self.run("".join(rest[1:2]), place)
        elif name in ("sh", "bash", "source", ".") or ("/" in words[0] and name.endswith(".sh")):
            path = words[0] if name.endswith(".sh") else "".join(rest[:1])
            if not (script := self.files.read(path) if path else given):
                raise UnfollowedError("the script is not among the lab's files")
            self.run_script(script.lines)
        elif meant := likely_meant(name, ("ifconfig", "systemctl", "service", "route", "ip")):
            raise FailsError(f"there is no command {name}; `{meant}` may be meant")
        else:
            raise UnfollowedError("what this command does is not known")

    def _serve(self, name: str, action: str, place: str) -> None:
        if name in UNFOLLOWED:
            raise UnfollowedError(UNFOLLOWED[name])
        if name not in ROUTING_SERVICES:
            raise FailsError(f"there is no service {name}")
        if name == "networking" and action != "stop":
            self._ifup([])
        elif name == "procps":
            self._sysctl(["-p"])
        elif name == "radvd":
            if action in ("start", "restart"):
                self._radvd([])
        else:
            self.daemons.service(name, action, place)

    def _radvd(self, words: list[str]) -> None:
        given = (value for flag, value in pairwise(words) if flag in ("-C", "--config"))
        if not (file := self.files.read(next(given, "/etc/radvd.conf"))):
            raise UnfollowedError("its configuration was not found")
        self.files.spend(file.lines)
        radvd.advertise(self.kernel, file)

    def _ifup(self, names: list[str]) -> None:
        if file := self.files.read("/etc/network/interfaces"):
            self.files.spend(file.lines)
            self.run_script(list(ifup_commands(file, names, self.brought_up, self.kernel.version)))

    def _vtysh(self, words: list[str], given: File | None, place: str) -> None:
        lines = list(given.lines) if given else []
        for flag, value in pairwise(words):
            if flag in ("-c", "-e", "--command"):
                lines += [Line(place, text) for text in value.split("\n")]
            elif flag == "-f":
                if not (file := self.files.read(value)):
                    raise UnfollowedError("the file is not among the lab's files")
                lines += [Line(place, "configure terminal"), *file.lines]
        if "-b" in words and (file := self.files.read("/etc/frr/frr.conf")):
            lines += [Line(place, "configure terminal"), *file.lines]
        if any(UNKNOWN in line.text for line in lines):
            raise UnfollowedError(_NOT_PLAIN)
        if lines:
            self.daemons.tell([*lines, Line(place, "end")])

    def _sysctl(self, words: list[str]) -> None:
        if {"-p", "--system"} & set(words) and (file := self.files.read("/etc/sysctl.conf")):
            self.files.spend(file.lines)
            words = [line.text.replace(" ", "") for line in file.lines]
        for word in words:
            key, _, value = word.partition("=")
            if not (match := self._setting.fullmatch(key)):
                continue
            is_on = bool(value.strip("0 "))
            if FORWARDING.fullmatch(key) and value.strip().isdigit():
                self.kernel.forwards, self.sets_forwarding = is_on, True
            elif self.kernel.version == 6:
                if match[2] == "proxy_ndp" and is_on:
                    raise UnfollowedError("a proxy for neighbour discovery is not modelled")
                if value.strip().isdigit():
                    self.kernel.change_setting(match[2], match[1], is_on)
            elif value.strip() not in ("", self._usual(key)):
                raise UnfollowedError("proxy ARP and forwarding by interface are not modelled")

    def _usual(self, key: str) -> str:
        return "1" if key.endswith("forwarding") and self.kernel.forwards else "0"

    def _print(
        self, command: Command, name: str, words: list[str], given: File | None, place: str
    ) -> None:
        flags = {word for word in words if re.fullmatch("-[a-zA-Z]+|--append", word)}
        words = [word for word in words if word not in flags]
        if name in ("echo", "printf"):
            text = " ".join(words)
            if name == "printf" or "-e" in flags:
                text = text.replace("\\n", "\n").replace("\\t", "\t").replace("%s", UNKNOWN)
            given = File(tuple(Line(place, each) for each in text.split("\n")))
        elif name == "cat" and words:
            is_wanted = command.is_piped or (command.output and self._matters(command.output[0]))
            given = self.files.read(words[0]) if is_wanted and len(words) == 1 else None
        for path in words if name == "tee" else ():
            self._write(command, path, bool(flags & {"-a", "--append"}), given)
        if command.output:
            self._write(command, *command.output, given)
        elif command.is_piped:
            self._printed = given

    def _matters(self, path: str) -> bool:
        path = self.files.absolute(path)
        return bool(ROUTING_FILE.search(path) or self._setting.search(path))

    def _write(self, command: Command, path: str, appends: bool, file: File | None) -> None:
        if command.is_guarded or not file or any(UNKNOWN in line.text for line in file.lines):
            if self._matters(path):
                raise UnfollowedError(_IN_DOUBT if command.is_guarded else _NOT_PLAIN)
        elif match := self._setting.search(self.files.absolute(path)):
            self._sysctl([f"{match[0]}={line.text}" for line in file.lines])
        elif self._matters(path) or path.endswith((".conf", ".sh")):
            self.files.write(path, file, appends=appends)

    def _copy_folder(self, words: list[str], source: str, target: str) -> bool:
        """Whether it is a copy of a folder, or of all that is in one."""
        flags = "".join(word[1:] for word in words if word.startswith("-"))
        if set(flags) - set("rRafpv"):
            return False
        is_recursive = bool(set(flags) & set("rRa"))
        if source.endswith("/*") or (source.endswith("/.") and is_recursive):
            source = source[:-1]
        elif is_recursive and self.files.kind(source) == "folder":
            if self.files.absolute(target) not in ("/", "/etc"):
                return False  # where it lands depends on whether the image has the target
            target = posixpath.join(target, posixpath.basename(source.rstrip("/")))
        else:
            return False
        self.files.copy_folder(source, target, is_recursive=is_recursive)
        return True

    def _edit(self, name: str, words: list[str], place: str) -> None:
        paths = [word for word in words if not word.startswith("-")]
        if name == "cp" and len(paths) == 2 and self._copy_folder(words, *paths):
            return
        if any("*" in path for path in paths[name == "sed" :]):
            raise UnfollowedError("patterns of file names are not worked out")
        if name == "rm":
            for path in paths:
                self.files.write(path, None)
        elif name == "sed":
            for script in paths[:-1] if any(word.startswith("-i") for word in words) else ():
                self.files.substitute(paths[-1], script, place)
        else:
            for source in paths[:-1]:
                if not (file := self.files.read(source)):
                    raise UnfollowedError("what is copied is not one of the lab's files")
                target = self.files.absolute(paths[-1])
                if posixpath.dirname(target) == "/etc":
                    target += f"/{posixpath.basename(source)}"
                self.files.write(target, file)
