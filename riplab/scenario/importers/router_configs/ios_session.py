"""Picks the commands out of a text, and finds where one router's may end and another's begin.

The text may be a saved configuration, commands as typed, a terminal's log, or notes that hold any
of these between headings.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from riplab.errors import BadInputError
from riplab.scenario.importers.router_configs.ios_text import plain_lines

MAX_LINES = 100_000
MAX_PASSAGES = 5_000
_BANNER_LINES = 200
_SYSLOG_LINES = 10  # in a row, while one command is typed
_DEFAULT_NAMES = ("router", "switch", "%h")

_PROMPT = re.compile(r"\s*([A-Za-z][\w.-]{0,62}) ?(?:(\([\w -]{1,30}\)) ?#|[#>])\s*(.*)")
_EXEC = re.compile(r"(?i)$|(?:en|ena|enable|conf\w*|sh|sho|show|ping|wr|write|copy)(?: |$)")
_REFUSAL = re.compile(
    r"(?i)\s*(?:% ?(?:invalid|incomplete|ambiguous|unknown command|unrecognized|inconsistent|"
    r"configuring ip routing|ip addresses may not|[0-9. ]+ overlaps with)|bad mask|"
    r"ip routing not enabled|% ?ipv6 routing not enabled|command rejected)"
)
_SAVED = re.compile(r"(?i)\s*(?:current configuration ?:|using [0-9]+ (?:out of|bytes))")
_IOS_VERSION = re.compile(r"\s*version 1[0-9]\.[0-9]")
_SHOW = re.compile(
    r"(?i)(?:do )?(?:sh|sho|show|p|pi|pin|ping|tr\w*|deb\w*|telnet|ssh)\b|.*\?$|\*|rip: "
)
_SYSLOG = re.compile(r".{0,60}%[A-Z_]{2,30}-[0-7]-[A-Z_]{2,30}:")
_SHOW_CONFIG = re.compile(r"(?i)(?:do )?sh\w* +(?:ru|start|conf)[\w-]*(.*)")
_LIKE_A_COMMAND = re.compile(r"[A-Za-z]{2}|[0-9]+ +(?:per|den|rem)")
_ENABLE = re.compile(r"(?i)en(?:a|ab|abl|able)?$")
_CONFIGURE = re.compile(r"(?i)conf\w*(?: +t\w*)?$")
_HOSTNAME = re.compile(r"(?i)ho(?:s|st|stn|stna|stnam|stname)? +\"?([\w%][\w.-]*)\"?$")
_BANNER = re.compile(r"(?i)ban\w* +(?:(?:motd|login|exec|incoming|mo|m) *)?(\^C|[^\w\s])(.*)")
_REMARK = re.compile(r"(?<=\S)\s+(?:!|#|//|<-|<=|--|->|=>|[(;←→]).*")
_HEADING = re.compile(
    r"(?i)[\W\d_]*(?:(?:config\w*|commands?|cli|on|for|in|of|the|de|do|del|du|para|en|no)\W+){0,4}"
    r"((?:router|roteador|routeur|r|isp|switch|sw|s|pc)[ _-]?(?:[0-9]{1,3}|\b[A-Z])|isp)"
    r"(?:\W+(?:config\w*|commands?|cli|setup|\(.*\)))*[\W_]*"
)
_ROUTER_NAME = re.compile(r"(?i)\b(?:(to|towards?|from|via) )?((?:router ?|r)[0-9]{1,3}|[\w-]+)")
_NUMBERED = re.compile(r"(?i)(?:router ?|r)[0-9]+")
_RULER = re.compile(r"\s*([-=_*#/+.])\1{4,}$")
_FENCE = re.compile(r"\s*(?:```|~~~)")
_MENTION = re.compile(
    r"(?i)\b(ip(?:v6)? (?:add(?:ress)?|route)) +"
    r"([0-9.]{7,15} +(?:255|0)\.[0-9.]{4,10}[0-9]|[0-9a-f]{0,4}:[0-9a-f:]{1,34}/[0-9]{1,3})"
)


class Line(NamedTuple):
    place: str
    text: str
    is_command: bool = True  # False: it may as well be prose, or a router's output
    is_named: bool = False  # its prompt names the router


@dataclass
class Passage:
    """Lines that are all for one router."""

    place: str
    label: str
    name: str = ""  # from a prompt or from `hostname`
    heading: str = ""
    is_saved: bool = False  # as IOS writes it
    is_typed: bool = False
    is_after_break: bool = False  # so it may be for another router, though it names none
    lines: list[Line] = field(default_factory=list)
    mentions: list[Line] = field(default_factory=list)  # what is like a command, within a sentence


def own_name(name: str) -> str:
    return "" if name.lower() in _DEFAULT_NAMES else name


def split_passages(text: str, label: str) -> list[Passage]:
    if text.count("\n") >= MAX_LINES:
        raise BadInputError(f"{label}: there are more than the limit of {MAX_LINES} lines")
    return _Splitter(label, plain_lines(text)).split()


def _is_sentence(text: str) -> bool:
    return text.endswith(".") and text.count(" ") > 5


class _Splitter:
    def __init__(self, label: str, lines: list[str]) -> None:
        self._label, self._lines = label, lines
        self._passages = [Passage(label, label)]
        self._place = label
        self._prompts = {m[1].lower() for line in lines if (m := _PROMPT.match(line)) and m[2]}
        self._has_prompts = bool(self._prompts)
        self._hostnames = {
            m[1].lower()
            for line in lines
            if (m := _HOSTNAME.match(line.rpartition("#")[2].strip()))
        } - set(_DEFAULT_NAMES)
        self._is_prose = any(map(_FENCE.match, lines))  # in Markdown, between blocks of code
        self._is_output = False  # of the last command
        self._is_part = False  # what follows is only a part of the saved configuration
        self._was_prompted = False  # the last command was, so a refusal would be of it
        self._banner_end = self._renamed = ""
        self._aliases: dict[str, str] = {}

    @property
    def _current(self) -> Passage:
        return self._passages[-1]

    def split(self) -> list[Passage]:
        for number, line in enumerate(self._lines, 1):
            self._place = f"{self._label}, line {number}"
            prompt = self._prompt(line)
            if self._banner_end and not (prompt and prompt[2]):
                self._banner_end *= self._banner_end not in line
            elif _FENCE.match(line):
                self._is_prose, self._is_output = not self._is_prose, False
                self._break()
            elif prompt:
                self._prompted(own_name(prompt[1]), bool(prompt[2]), prompt[3], number)
            elif line.strip():
                self._bare(line, number)
        read = {m[2] for p in self._passages for e in p.lines if (m := _MENTION.search(e.text))}
        for passage in self._passages:
            found = [(each.place, _MENTION.search(each.text)) for each in passage.mentions]
            passage.mentions = [Line(place, m[0]) for place, m in found if m and m[2] not in read]
        return [passage for passage in self._passages if passage.lines or passage.mentions]

    def _prompt(self, line: str) -> re.Match[str] | None:
        """`shutdown # why` has no prompt, and nor has a password with a # in it."""
        match = _PROMPT.match(line)
        if not match or match[2]:
            return match
        name = match[1].lower()
        is_known = name in self._prompts or name in self._hostnames or not own_name(name)
        is_apart = line[match.end(1)] == " " and match[1].isalpha() and match[1].islower()
        is_like_one = bool(_EXEC.match(match[3]) or _SHOW.match(match[3])) and not is_apart
        return match if is_known or is_like_one else None

    def _begin(self, name: str = "") -> Passage:
        """What is known of a passage that has no lines yet carries over."""
        if len(self._passages) > MAX_PASSAGES:
            raise BadInputError(f"{self._place}: too many sections; the limit is {MAX_PASSAGES}")
        if self._current.lines:
            self._passages.append(Passage(self._place, self._label))
        self._current.name = name or self._current.name
        return self._current

    def _break(self, name: str = "") -> None:
        self._begin(name).is_after_break = True
        self._was_prompted = False

    def _prompted(self, name: str, is_configuring: bool, command: str, number: int) -> None:
        self._banner_end = ""
        # Whoever writes prompts by hand may forget to change them after `hostname`.
        if self._renamed and is_configuring and name and name.lower() not in self._hostnames:
            self._aliases[name] = self._renamed
        name, self._renamed = self._aliases.get(name, name), ""
        if self._current.name not in ("", name) and not self._current.lines:
            self._current.heading = ""  # it stood over another router's output
        if name != self._current.name or self._current.is_saved:
            is_new = bool(self._current.name) and not name
            self._begin().name = name
            self._current.is_after_break |= is_new
            self._current.is_saved = False
        shown = _SHOW_CONFIG.match(command)
        is_shutdown = is_configuring and _REMARK.sub("", command).lower() == "sh"
        self._is_output = bool(_SHOW.match(command)) and not shown and not is_shutdown
        self._is_part = bool(shown and shown[1].strip())
        self._was_prompted = False
        if shown and not self._is_part:
            self._begin(name).is_saved = True
        elif _ENABLE.match(command):
            self._break(name)
        elif command and not self._is_output and not self._is_completed(command, number):
            self._current.is_typed |= is_configuring
            if renamed := _HOSTNAME.match(_REMARK.sub("", command)):
                if self._aliases:
                    self._break()
                self._current.name = self._renamed = own_name(renamed[1])
                self._aliases.clear()
            self._was_prompted = self._command(command, number, is_configuring, bool(name))

    def _is_completed(self, command: str, number: int) -> bool:
        """Tab shows the line again, with its last word in full. So does a log message's end."""
        line, *rest = (*self._lines[number - 1 : number + _SYSLOG_LINES + 1], "")
        following = next(each for each in rest if not _SYSLOG.match(each))
        if following != rest[0]:
            return following.startswith(line)
        return command[-1].isalpha() and following != line and following.startswith(line)

    def _bare(self, line: str, number: int) -> None:
        text = _REMARK.sub("", line.strip())
        if _REFUSAL.match(line):
            if self._was_prompted and self._current.lines:
                self._current.lines.pop()
            self._was_prompted = False
        elif heading := self._heading(line):
            self._break()
            self._passages[-1] = Passage(self._place, self._label, "", heading.replace(" ", ""))
            self._is_output = False
        elif _SAVED.match(line) or (_IOS_VERSION.match(line) and not self._current.is_saved):
            if not self._is_part:
                self._begin().is_saved = True
                self._is_output = False
        elif _ENABLE.match(text) or (_RULER.match(line) and not self._is_output):
            self._break()
            self._is_output = False
        elif not self._is_output:
            self._unprompted(line, text, number)

    def _unprompted(self, line: str, text: str, number: int) -> None:
        if named := _HOSTNAME.match(text):
            self._rename(own_name(named[1]))
        is_sure = not self._is_prose and (self._current.is_saved or not self._has_prompts)
        is_prose = self._is_prose and (not text[0].islower() or _is_sentence(text))
        if not is_prose and self._command(line, number, is_sure):
            self._was_prompted &= not text[0].islower()
        elif text[0] not in "!#%" and not text.startswith("//"):
            self._current.mentions.append(Line(self._place, line))

    def _rename(self, name: str) -> None:
        """What comes before `hostname` may be the last router's."""
        old = self._current
        if old.name not in ("", name) or not (old.name or old.is_saved or old.is_after_break):
            new = self._begin()
            new.is_typed, new.is_after_break = old.is_typed, old.is_after_break
            new.is_saved = old.is_saved
        self._current.name = name

    def _heading(self, line: str) -> str:
        """The router that the line names, if it is a heading."""
        # In one router's file, a comment that names a router is about a neighbour.
        is_comment = line.lstrip().startswith("!")
        if len(line) > 120 or (
            is_comment and (self._current.is_saved or len(self._hostnames) == 1)
        ):
            return ""
        if (bare := line.strip(" \t!#*=_/:-[]")).lower() in self._hostnames:
            return bare
        if match := _HEADING.fullmatch(line):
            return match[1]
        if not self._is_prose or not (line.startswith("#") or line.rstrip("*").endswith(":")):
            return ""
        names = {
            name
            for preposition, name in _ROUTER_NAME.findall(line)
            if not preposition and (name.lower() in self._hostnames or _NUMBERED.fullmatch(name))
        }
        return names.pop() if len(names) == 1 else ""

    def _command(self, line: str, number: int, is_command: bool, is_named: bool = False) -> bool:
        """Whether it was added."""
        text = line.strip()
        if not _LIKE_A_COMMAND.match(text):
            return False
        if banner := _BANNER.match(text):
            rest = self._lines[number : number + _BANNER_LINES]
            is_open = banner[1] not in banner[2] and any(banner[1] in each for each in rest)
            self._banner_end = banner[1] * is_open
            return False
        if not text.lower().startswith("key-s"):
            line = line[: len(line) - len(line.lstrip())] + _REMARK.sub("", text)
        if _CONFIGURE.match(line.strip()):
            self._begin(self._current.name * self._has_prompts).is_typed = True
            self._current.is_saved, line = False, "end"
        self._current.lines.append(Line(self._place, line, is_command, is_named))
        return True
