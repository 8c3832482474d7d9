"""An integrated frr.conf, or the daemons' own files of FRR or Quagga, and their `daemons` file."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from riplab.scenario.own_files.lines import Line, lines_of

_SECRET = re.compile(
    r"\b(?:password(?:[ \t]+8)?|secret|key-string|authentication[ \t]+string|authentication-key"
    r"|message-digest-key[ \t]+\d+[ \t]+md5)[ \t]+(\S.*)"
)
_SWITCH = re.compile(r"\s*(\w+)\s*=\s*[\"']?(\w*)")
RIP_DAEMONS = {4: "ripd", 6: "ripngd"}  # by IP version
_INTEGRATED = ("frr.conf", "Quagga.conf")
_OWN_DAEMON = re.compile(r"(?<![a-z])(zebra|staticd|ripd|ripngd)(?![a-z])")
_OTHER_DAEMON = re.compile(
    r"(bgp|ospf6?|isis|rip|ripng|babel|eigrp|pim6?|ldp|nhrp|bfd|fabric|vrrp|pbr|path)d\.conf"
)


class FrrFiles:
    """Raises BadInputError."""

    def __init__(self, paths: Sequence[str], ip_versions: Sequence[int] = (4,)) -> None:
        self.applied: dict[str, list[Line]] = {}  # by path, in the order that FRR is given them
        self.unused: dict[str, str] = {}  # by path, with the reason
        self.rip_daemons = wanted = [RIP_DAEMONS[each] for each in ip_versions]
        is_integrated = any(PurePath(each).name in _INTEGRATED for each in paths)
        for path in paths:
            name, lines = PurePath(path).name, lines_of(path)
            if name == "daemons":
                switches = {found[1]: found[2] for e in lines if (found := _SWITCH.match(e.text))}
                self.rip_daemons = [e for e in wanted if switches.get(e, "") not in ("", "no", "0")]
            elif _OTHER_DAEMON.fullmatch(name) and _owner(name) not in wanted:
                self.unused[path] = "Its daemon is not started."
            elif is_integrated and name not in (*_INTEGRATED, "vtysh.conf"):
                self.unused[path] = "FRR does not read it where there is an frr.conf."
            elif name != "vtysh.conf":
                self.applied[path] = lines

    @property
    def has_one_for_each_daemon(self) -> bool:
        return len(self.applied) > 1 and any(map(_owner, self.applied))

    def read_by(self, daemon: str) -> list[Line]:
        """staticd also reads zebra's file, where Quagga kept static routes."""
        owners = ("", daemon, "zebra") if daemon == "staticd" else ("", daemon)
        return [e for path, lines in self.applied.items() if _owner(path) in owners for e in lines]

    @property
    def lines(self) -> Iterator[Line]:
        return (line for lines in self.applied.values() for line in lines)

    @property
    def secrets(self) -> set[bytes]:
        found = (_SECRET.search(each.text) for each in self.lines)
        whole = {each[1].strip().encode() for each in found if each}
        return whole | {each[:16] for each in whole}  # as RIP cuts them


def _owner(path: str) -> str:
    found = _OWN_DAEMON.search(PurePath(path).name.lower())
    return found[0] if found else ""
