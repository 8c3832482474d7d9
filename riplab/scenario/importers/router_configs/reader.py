"""Reads commands one at a time, as a router's command line does.

A dialect is a table: for each mode, the keywords of its commands and a handler for each. Any
keyword may be cut short. A command that the current mode lacks is tried in the modes above it.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, ClassVar

from riplab.errors import BadInputError
from riplab.scenario.importers.router_configs.config import (
    Clause,
    Interface,
    KeyChain,
    Omission,
    Rip,
    RouterConfig,
    RuleList,
)
from riplab.scenario.importers.router_configs.words import MismatchError, Words

# A handler takes all its words before it changes anything, since they may not fit it.
Handler = Callable[[Any, Words], None]
Commands = Mapping[str, Mapping[str, Handler]]

GLOBAL = "global"
ROUTER_RIP = "rip"
BLOCK = "block"  # under a statement whose own statements do not matter
MAX_COMMANDS = 10_000
MAX_WORDS = 200  # of one command
_BEFORE_A_SECRET = ("key-string", "string", "password", "secret", "key")
_PLAIN_WORD = re.compile(r"[a-z][a-z-]{0,24}", re.IGNORECASE)


def ignore(reader: "Reader", words: Words) -> None:
    """For a statement that does not affect routing. It leaves the mode as it is."""


def omit(why: str) -> Handler:
    """For a statement that affects routing, and is not honoured."""

    def handler(reader: "Reader", words: Words) -> None:
        reader.omit(words, why)

    return handler


def skip_block(why: str = "") -> Handler:
    """For a statement and all those under it. Give a reason if they affect routing."""

    def handler(reader: "Reader", words: Words) -> None:
        if why:
            reader.omit(words, why, *words.rest[:1])
        if not words.is_negated:
            reader.mode = BLOCK
            reader.is_block_omitted = bool(why)

    return handler


def pass_block(reader: "Reader", words: Words) -> None:
    """For a block of no concern to this reader, whose statements it need not know."""
    if not words.is_negated:
        reader.mode, reader.is_block_omitted = BLOCK, True


def each(keywords: str, handler: Handler) -> dict[str, Handler]:
    """One handler for several commands, separated by commas."""
    return {" ".join(command.split()): handler for command in keywords.split(",")}


def extended(base: Commands, more: Commands) -> Commands:
    return {mode: {**base.get(mode, {}), **more.get(mode, {})} for mode in (*base, *more)}


def without(base: Commands, dropped: Mapping[str, str]) -> Commands:
    """`dropped` has, for a mode, the commands to drop, separated by commas."""
    gone = {mode: each(keywords, ignore) for mode, keywords in dropped.items()}
    return {
        mode: {key: handler for key, handler in own.items() if key not in gone.get(mode, ())}
        for mode, own in base.items()
    }


class Reader:
    """Fills in `config`. A dialect's subclass sets `commands`."""

    commands: ClassVar[Commands] = {}
    parents: ClassVar[Mapping[str, str]] = {"key": "key chain"}  # of the others, it is GLOBAL
    prefixes: ClassVar[tuple[str, ...]] = ("ip",)  # words that say little without the next

    def __init__(self, config: RouterConfig) -> None:
        self.config = config
        self.mode = GLOBAL
        self.is_block_omitted = False
        self.expects_secret = self._may_be_secret = False  # on the next line, and on this one
        self._block_indent = self._count = 0
        # What the current mode is about.
        self.interfaces: list[Interface] = []
        self.rule_list = RuleList()
        self.clause = Clause(True)
        self.key_chain = KeyChain()
        self.key_id = 0

    @property
    def rip(self) -> Rip:
        assert self.config.rip, "only `router rip` enters the mode whose handlers ask for it"
        return self.config.rip

    def interface_name(self, words: Words) -> str:
        """Takes a name, and gives the one spelling of it."""
        return words.word()

    def read(self, place: str, line: str, may_be_prose: bool = False) -> None:
        """One line, without any prompt. What may be prose is dropped if it is like no command."""
        typed = line.split()
        if not typed or typed[0][0] in "!#":
            return
        self.require_room(place, "statements for one router", self._count, MAX_COMMANDS)
        self._count += 1
        self._may_be_secret = self.expects_secret
        self.expects_secret = typed[-1].lower() in _BEFORE_A_SECRET
        indent = len(line) - len(line.lstrip())
        if self.mode == BLOCK and indent > self._block_indent:
            return
        is_negated = typed[0].lower() == "no" and len(typed) > 1
        typed = typed[is_negated : MAX_WORDS + 1]
        known = ""
        for mode, keywords, handler in self._candidates(typed):
            before = self.mode
            self.mode = before if handler is ignore else mode
            rest = typed[keywords.count(" ") + 1 :]
            try:
                handler(self, Words(place, keywords, rest, is_negated, self.config.version))
            except MismatchError:
                self.mode, known = before, known or keywords
                continue
            if self.mode == BLOCK and mode != BLOCK and handler is not ignore:
                self._block_indent = indent
            return
        if known or not may_be_prose:
            self.reject(place, typed, is_negated, known)

    def reject(self, place: str, typed: list[str], is_negated: bool, known: str) -> None:
        """For a line that no command takes. `known` is the command that it begins like, if any."""
        if self.mode == BLOCK and self.is_block_omitted and not known:
            return
        # The rest may be a secret, and so may a word that stands alone.
        shown = [
            each for each in typed[:-1][:2] if _PLAIN_WORD.fullmatch(each) or each in self.prefixes
        ]
        shown = shown[: 2 if typed[0].lower() in self.prefixes else 0 if self._may_be_secret else 1]
        statement = " ".join(["no"] * is_negated + ([known] if known else shown) + ["..."])
        omission = Omission(place, statement, "It was not understood.")
        if owner := self.definition():
            owner.omissions.append(omission)
        self.config.omit(*omission)

    def definition(self) -> RuleList | Clause | KeyChain | None:
        """The list, route map or key chain that is being defined."""
        owners: dict[str, RuleList | Clause | KeyChain] = {
            "access-list": self.rule_list,
            "route-map": self.clause,
            "key chain": self.key_chain,
            "key": self.key_chain,
        }
        return owners.get(self.mode)

    def omit(self, words: Words, why: str, *detail: str) -> None:
        """Names a command by its keywords. Its `no` form, with the same `detail`, takes it back.

        Within a definition, it is named only if something uses what is defined.
        """
        omission = Omission(words.place, words.keywords, why)
        if owner := self.definition():
            owner.omissions.extend([omission] * (not words.is_negated))
            return
        scopes = [each.name for each in self.interfaces] if self.mode == "interface" else [""]
        for scope in scopes:
            key = (self.mode, scope, words.keywords, *detail)
            if words.is_negated:
                self.config.omissions.pop(key, None)
            else:
                self.config.omissions.setdefault(key, omission)

    def refuse(self, words: Words, cause: str) -> None:
        """For a statement that the router itself would not take."""
        self.config.omit(words.place, words.keywords, f"The router would refuse it: {cause}.")

    def leave_mode(self) -> None:
        self.mode = self.parents.get(self.mode, GLOBAL)

    def require_room(self, place: str, kind: str, count: int, limit: int) -> None:
        if count >= limit:
            raise BadInputError(f"{place}: too many {kind}; the limit is {limit}")

    def _candidates(self, typed: list[str]) -> Iterator[tuple[str, str, Handler]]:
        """The commands that begin as `typed` does, with the likeliest first."""
        modes = [self.mode]
        while modes[-1] != GLOBAL:
            modes.append(self.parents.get(modes[-1], GLOBAL))
        lower = [each.lower() for each in typed[:6]]
        dialect: type = type(self)  # mypy does not see that `type[Reader]` is hashable
        found = []
        for height, mode in enumerate(modes):
            for keywords, parts, handler in _beginning_with(dialect, mode, lower[0]):
                if len(parts) <= len(lower) and all(map(str.startswith, parts, lower)):
                    # `ip route` is short for an interface's `ip route-cache` too.
                    is_cut_short = parts[-1] != lower[len(parts) - 1]
                    rank = (-len(parts), is_cut_short, handler is ignore and is_cut_short, height)
                    found.append((rank, mode, keywords, handler))
        # Packet Tracer has fewer commands, so there `ne` is `network`, and `a` is `auto-summary`.
        found.sort(key=lambda candidate: (candidate[0], len(candidate[2])))
        for number, (_, mode, keywords, handler) in enumerate(found):
            # A faulty statement that matters must not pass for one that does not.
            if handler is not ignore or not number:
                yield mode, keywords, handler


@lru_cache(maxsize=1024)
def _beginning_with(
    dialect: type[Reader], mode: str, word: str
) -> list[tuple[str, list[str], Handler]]:
    # `ip` is a whole word, and so not short for `ipv6`.
    start = "ip " if word == "ip" else word
    commands = dialect.commands.get(mode, {}).items()
    return [(key, key.split(), handler) for key, handler in commands if key.startswith(start)]
