"""Takes off what a terminal, a log or a list has put around IOS's commands."""

import re

MAX_LINE_LENGTH = 500  # the rest of a longer line is no command that matters

_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x07\x1a\x1b]")
_MORE = re.compile(r" {0,8}<?-{1,4} ?More ?-{1,4}>? *")
# Packet Tracer's command log has the time, the device, and then the prompt.
_LOGGED = re.compile(
    r"(?m)^\w{2,4}\.? \w{3,4}\.? +[0-9]{1,2} [0-9:]{8} [0-9]{4}[ \t]{1,9}"
    r"(\S[^\t\n]{0,62}?)(?:\t| {2})[ \t]{0,40}[^\s(#>]{1,63}(\([\w-]{1,30}\))?([#>])(.*)"
)
_NAMELESS_PROMPT = re.compile(r"(?m)^[ \t]{0,40}\(config[\w-]{0,24}\) ?#[ \t]*")
_RENAMES = re.compile(r"(?i)h[ostname]* ")
_BULLET = re.compile(r"(?m)^[ \t]{0,40}(?:[-*+•]|[0-9]{1,3}[.)])[ \t]{1,9}`?([^`\n]*)`?[ \t]*$")
_DOTTED = r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"
_START = r"(?im)^[ \t]{0,40}(?:(?:[\w.-]{1,63} ?)?\([\w -]{1,30}\) ?#[ \t]{0,40})?"
_ADDRESSED = (
    rf"ip[ \t]+(?:ad|add|addr|addre|addres|address|route)[ \t]+{_DOTTED}"
    r"(?:[ \t]+255\.|[ \t]+0\.0\.0\.0|/[0-9])"
)
_ADDRESS = re.compile(_START + _ADDRESSED)
_STATEMENT = re.compile(
    rf"{_START}(?:router[ \t]+rip[ \t]*$|{_ADDRESSED}|switchport[ \t]+(?:mode|access)|"
    r"current configuration ?: ?[0-9])"
)


_IPV6_ADDRESS = re.compile(
    rf"{_START}ipv6?[ \t]+(?:ad[a-z]{{0,5}}|route)[ \t]+[0-9a-f]{{0,4}}:[0-9a-f:]{{1,34}}"
    r"(?:/|[ \t]+l)"
)
_RIPNG = re.compile(
    rf"{_START}(?:router[ \t]+ripng|"
    r"ipv6?[ \t]+(?:router[ \t]+rip[ \t]|rip?[ \t]+\S{1,64}[ \t]+e))"
)


def has_ripng(text: str) -> bool:
    return _holds(_RIPNG, text)


def is_router_config(text: str, with_ipv6: bool = True) -> bool:
    """Whether it holds a statement that only IOS, FRR and Quagga write so."""
    return (
        bool(_STATEMENT.search(text))
        or has_addresses(text, with_ipv6)
        or (with_ipv6 and has_ripng(text))
    )


def has_addresses(text: str, with_ipv6: bool = True) -> bool:
    """Whether it gives an address or a route, as a mere list of commands does not."""
    return bool(_ADDRESS.search(text) or _ADDRESS.search(_unwrapped(text))) or (
        with_ipv6 and _holds(_IPV6_ADDRESS, text)
    )


def _holds(statement: re.Pattern[str], text: str) -> bool:
    is_likely = any(word in text.lower() for word in ("ipv", "ripng"))
    return is_likely and bool(statement.search(text) or statement.search(_unwrapped(text)))


def plain_lines(text: str) -> list[str]:
    """One for each line of the text."""
    # Beside commands that stand by themselves, the items of a list only explain them.
    is_bare = _ADDRESS.search(text) or (
        _IPV6_ADDRESS.search(text) and not has_addresses(text, False)
    )
    text = text if is_bare else _unwrapped(text)
    return [_as_shown(line) for line in _NAMELESS_PROMPT.sub("", text).split("\n")]


def _unwrapped(text: str) -> str:
    return _BULLET.sub(r"\1", _LOGGED.sub(_with_device_as_prompt, text))


def _with_device_as_prompt(logged: re.Match[str]) -> str:
    """The log's name for a device stays the same, while its hostname changes."""
    device, mode, sign, command = logged.groups("")
    name = re.sub(r"[^\w.-]+", "-", device)
    prefix = "" if re.match(r"[A-Za-z]", name) else "R"
    return f"{prefix}{name}{mode}{sign}{'' if _RENAMES.match(command) else command}"


def _as_shown(line: str) -> str:
    """What a terminal would show."""
    line = _ESCAPE.sub("", line[:MAX_LINE_LENGTH])
    if "\b" in line:
        shown: list[str] = []
        for character in line:
            shown[-1 if character == "\b" else len(shown) :] = character.strip("\b")
        line = "".join(shown)
    return (_MORE.sub("", line) if "More" in line else line).rstrip()
