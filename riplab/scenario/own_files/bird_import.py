"""A BIRD file as settings for riplab's own router, with each statement that they do not honour.

A description may be partial, since BIRD itself is given the file. Here nothing else is run, so
only statements that are known pass without a word.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from riplab.scenario.own_files.bird import BirdFiles, Statement
from riplab.scenario.own_files.bird_description import BirdReader, is_on, option
from riplab.scenario.own_files.description import Router

_RIP_PORT = 520
_TOP = "log debug router define timeformat watchdog hostname filter function mrtdump template"
_COMMON = "debug description disabled ipv4 ipv6 import export"
_WITH_INTERFACE_OPTIONS = ("rip",)  # of BIRD's protocols
_KNOWN = {
    "device": "scan interface",
    "direct": "interface check",
    "kernel": "scan persist learn",
    "static": "route check",
    "rip": "interface ecmp infinity",
}
_INTERFACE = (
    "metric mode passive port version split poison check update timeout garbage authentication "
    "password rx tx"
)
_DENY = {"rules": ["deny any"]}


class Omission(NamedTuple):
    place: str
    statement: str
    why: str


class BirdImport(BirdReader):
    def __init__(self, files: BirdFiles, router: Router) -> None:
        super().__init__(files, router)
        self.is_version_1 = not files.mentions("ipv4") and not files.mentions("ipv6")
        self.ports: dict[str, int | None] = {}  # by network

    def settings(self) -> dict[str, Any]:
        settings = self.description().settings
        del settings["described"]
        instances = self._ipv4("rip")
        if self.is_version_1 and not any(option(each, "ecmp") is not None for each in instances):
            settings["paths"] = 1
        direct = [each for each in self._ipv4("direct") if self._passes(each, "import")]
        for name, device in self._devices.items():
            link = settings["interfaces"][device.network]
            link["announce"] = any(self._is_direct(each, name) for each in direct)
            link["rip"] = False
            for body in instances:
                if not link["rip"] and (options := self._clause(body, name)) is not None:
                    link["rip"] = True
                    link |= {
                        way: _DENY for way in ("import", "export") if not self._passes(body, way)
                    }
                    port = self._number(options, "port", 65_535)
                    self.ports[device.network] = _RIP_PORT if port == 0 else port
        return settings

    def omissions(self, place: str, settings: dict[str, Any], has_routes: bool) -> list[Omission]:
        """`has_routes` says whether the kernel has routes of its own."""
        found = [each for top in self._files.statements for each in self._unknown(top)]
        kernels, rip = self._ipv4("kernel"), self._ipv4("rip")
        if not any(self._passes(each, "export") for each in kernels):
            why = "BIRD's routes are not exported to the kernel, but here they are used"
            found.append(Omission(place, "bird", why))
        if not any(True for _ in self._protocols("device")):
            why = "without `protocol device` BIRD may see no interface, but here it does"
            found.append(Omission(place, "bird", why))
        if has_routes and rip and any(is_on(each, "learn", default=False) for each in kernels):
            found.append(Omission(place, "learn", "the kernel's routes are not announced here"))
        if any(len(set(each)) > 1 for each in self._timers.values()):
            why = "BIRD's timers differ between interfaces, and here the longest hold for all"
            found.append(Omission(place, "bird", why))
        honoured = {each["to"] for each in settings["static"]}
        for each in (each for body in self._ipv4("static") for each in body):
            words = each.words
            is_plain = len(words) <= 4 and not each.block and honoured & set(words[1:2])
            if words[:1] == ["route"] and not is_plain:
                why = "only a discard route, or one to a single neighbour, is followed"
                found.append(Omission(each.place, " ".join(words[:2]), why))
        return found

    def _ipv4(self, kind: str) -> list[list[Statement]]:
        """BIRD 2 has a channel for each address family."""
        bodies = self._protocols(kind)
        return [e for e in bodies if self.is_version_1 or option(e, "ipv4") is not None]

    def _passes(self, body: list[Statement], way: str) -> bool:
        """A filter is taken to pass everything, and is named."""
        channel = [inner for each in body if each.words[:1] == ["ipv4"] for inner in each.block]
        words = option([*body, *channel], way)
        return way == "import" if words is None else words != ["none"]

    def _unknown(self, top: Statement) -> Iterator[Omission]:
        first, kind, name, *_ = [*top.words, "", "", ""]
        if first not in ("protocol", "template"):
            yield from self._outside([top], _TOP)
        elif kind not in _KNOWN:
            yield Omission(top.place, f"{first} {kind}", "of BIRD's protocols only RIP is run")
        elif name == "ng":
            yield Omission(top.place, f"{first} rip ng", "of a script's BIRD only IPv4 is followed")
        else:
            yield from self._outside(top.block, f"{_COMMON} {_KNOWN[kind]}")
            for each in top.block:
                if each.words[:1] == ["ipv4"]:
                    yield from self._outside(each.block, "import export")
                elif each.words[:1] == ["interface"] and kind in _WITH_INTERFACE_OPTIONS:
                    yield from self._outside(each.block, _INTERFACE)
                    yield from self._unclear(each.block)
            if kind == "static" and not self._passes(top.block, "import"):
                yield Omission(top.place, "import none", "the routes are used here")

    def _outside(self, statements: Sequence[Statement], known: str) -> Iterator[Omission]:
        for each in (each for each in statements if each.parts):
            first, *rest = each.words
            if first not in known.split():
                yield Omission(each.place, first, "this option of BIRD's is not followed")
            elif first in ("import", "export") and rest not in (["all"], ["none"]):
                why = "BIRD's filters are not evaluated, so every route passes"
                yield Omission(each.place, " ".join(each.words[:2]), why)

    def _unclear(self, options: list[Statement]) -> Iterator[Omission]:
        limits = {"metric": 15, "version": 2, "port": 65_535}
        limits |= {f"{name} time": 86_400 for name in self._timers}
        for name, most in limits.items():
            if self._number(options, name, most) is None:
                yield Omission(options[0].place, name, "its value is not understood")
        is_asked = option(options, "authentication") not in (None, ["none"])
        if is_asked and not self._keys(options):
            yield Omission(options[0].place, "authentication", "it has no key that can be used")
