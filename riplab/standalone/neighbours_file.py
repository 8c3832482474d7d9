"""roteadores.txt: the text protocol's neighbours, one address a line."""

import re
from ipaddress import IPv4Address
from pathlib import Path

from riplab.errors import BadInputError
from riplab.scenario.syntax.text import read_text
from riplab_router.ip import is_unicast
from riplab_router.protocols.text.router import MOST_NEIGHBOURS

USUAL_NAME = "roteadores.txt"


def find_neighbours_file() -> Path:
    """Notepad adds .txt to a name that has it already, and Windows ignores letter case."""
    present = {each.name.lower(): each for each in sorted(Path().iterdir())}
    found = present.get(USUAL_NAME) or present.get(f"{USUAL_NAME}.txt")
    if found is None:
        raise BadInputError(
            f"{USUAL_NAME}: there is no such file here. Write the neighbours' addresses in it, "
            "one a line, or name another file with --neighbours"
        )
    return found


def read_neighbours(path: Path) -> list[IPv4Address]:
    found: dict[IPv4Address, None] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        for word in re.findall(r"[^\s,;]+", re.split("#|//", line)[0]):
            try:
                found[read_address(word)] = None
            except ValueError as error:
                raise BadInputError(f"{path}, line {number}: {error}") from None
        if len(found) > MOST_NEIGHBOURS:
            raise BadInputError(f"{path}, line {number}: the limit is {MOST_NEIGHBOURS} neighbours")
    return list(found)


def read_address(word: str) -> IPv4Address:
    """Leading zeros are padding here, not octal."""
    parts = word.split(".")
    if len(parts) == 4 and all(re.fullmatch("[0-9]{1,3}", p) and int(p) < 256 for p in parts):
        address = IPv4Address(bytes(map(int, parts)))
        if is_unicast(int(address)):
            return address
    hint = "; all routers use one port, which --set port=N changes" if ":" in word else ""
    raise ValueError(f"{word[:60]!r} is not a router's IPv4 address{hint}")
