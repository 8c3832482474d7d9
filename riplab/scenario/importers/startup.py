"""Reads addresses and routes from a machine's shell commands. It runs none of them."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Interface
from itertools import pairwise
from pathlib import PurePosixPath

from riplab.errors import BadInputError
from riplab.scenario.importers.draft import DEFAULT_ROUTE, Member, Route
from riplab.scenario.syntax.values import has_mask, read_interface, read_prefix

_DAEMON = re.compile(r"\b(frr|frrinit|quagga|zebra|ripd|bird)\b|ip_forward\W+1")
_MAX_LINE = 10_000  # longer ones hold data, and shlex is slow on them


@dataclass
class Startup:
    addresses: list[tuple[str, Member]] = field(default_factory=list)  # each with its interface
    routes: list[Route] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # the places of other commands
    starts_routing: bool = False

    def read(self, text: str, file: str, first_line: int = 1) -> None:
        for number, words in _commands(text):
            place = f"{file}, line {first_line + number}"
            self.starts_routing |= bool(_DAEMON.search(" ".join(words)))
            try:
                if not self._understand(words, place):
                    self.unread.append(place)
            except ValueError as error:
                raise BadInputError(f"{place}: {error}") from None

    def _understand(self, words: list[str], place: str) -> bool:
        # Variables need a shell, and colons after hex digits are IPv6.
        if any(re.search(r"[$`]|^[0-9a-f]*:[0-9a-f]*:", word) for word in words):
            return False
        if words[0] == "sudo" and words[1:]:
            words = words[1:]
        rest = [word for word in words[1:] if word not in ("-4", "inet")]
        match PurePosixPath(words[0]).name, rest:
            case "ip", [kind, verb, *more] if "add".startswith(verb) or verb == "replace":
                if "address".startswith(kind):
                    return self._ip_address(more, place)
                return "route".startswith(kind) and self._route(more, place)
            case "ip", [kind, "set", *more] if "link".startswith(kind):
                return more[-1:] == ["up"] and len([each for each in more if each != "dev"]) == 2
            case "ifconfig", [interface, *more]:
                return self._ifconfig(interface, more, place)
            case "route", ["add", *more]:
                return self._route([each for each in more if each not in ("-net", "-host")], place)
        return False

    def _ip_address(self, words: list[str], place: str) -> bool:
        interface = dict(pairwise(words)).get("dev")
        written = next((word for word in words if word[:1].isdigit()), None)
        if not interface or not written:
            raise ValueError("expected `ip address add ADDRESS/LENGTH dev INTERFACE`")
        if "peer" in words:
            return False
        self.addresses.append((interface, Member(place, read_interface(written))))
        return True

    def _ifconfig(self, interface: str, words: list[str], place: str) -> bool:
        words = [word for word in words if word != "up"]
        if not words or not words[0][:1].isdigit() or words[0] in ("0", "0.0.0.0"):
            return not words
        address = read_interface(words[0])
        if mask := dict(pairwise(words)).get("netmask"):
            mask = str(IPv4Address(int(mask, 16))) if mask.startswith("0x") else mask
            address = read_interface(f"{address.ip}/{mask}")
        elif not has_mask(words[0]):  # ifconfig then goes by the address's class
            first = address.ip.packed[0]
            address = IPv4Interface((address.ip, 8 if first < 128 else 16 if first < 192 else 24))
        self.addresses.append((interface.partition(":")[0], Member(place, address)))
        return True

    def _route(self, words: list[str], place: str) -> bool:
        after = dict(pairwise(words))
        via = after.get("via") or after.get("gw")
        to = after.get("to") or next(iter(words), "")
        if not via or "table" in after or "nexthop" in after:
            return False
        if to == "default" or (to == "0.0.0.0" and "netmask" not in after):
            prefix = DEFAULT_ROUTE
        else:
            prefix = read_prefix(to if has_mask(to) else f"{to}/{after.get('netmask', 32)}")
        self.routes.append(Route(place, prefix, read_interface(via).ip))
        return True


def _commands(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each command in lower case, with the index of the line that it starts on."""
    lines = enumerate(text.lower().split("\n"))
    for number, line in lines:
        while line.rstrip().endswith("\\") and len(line) < _MAX_LINE:
            line = f"{line.rstrip()[:-1]} {next(lines, (0, ''))[1]}"
        lexer = shlex.shlex(line[:_MAX_LINE], posix=True, punctuation_chars=";&|")
        lexer.whitespace_split = True
        try:
            words = list(lexer)
        except ValueError:  # a quote that goes on over several lines
            words = line.split()
        if here := re.search(r"""^[^#]*?(?<!<)<<-?\s*["']?(\w+)""", line[:_MAX_LINE]):
            next((None for _, each in lines if each.strip() == here[1]), None)
        command: list[str] = []
        for word in [*words, ";"]:
            if word not in (";", "&&", "||", "&", "|"):
                command.append(word)
            elif command:
                yield number, command
                command = []
