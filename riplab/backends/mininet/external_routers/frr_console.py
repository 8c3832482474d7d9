"""The socket on which an FRR daemon takes commands, spoken to as vtysh does."""

import socket
from collections.abc import Iterable
from pathlib import Path

from riplab.backends.mininet.external_routers.processes import Processes
from riplab.errors import RiplabError

_END = b"\0\0\0"  # of an answer, followed by a byte of status
_REFUSALS = {2, 3, 4, 13}  # no match, ambiguous, incomplete, and failed to configure


class Console:
    def __init__(self, path: Path, processes: Processes) -> None:
        """Waits until the daemon listens. Raises RiplabError if one of the `processes` ends."""
        self._name, self._processes = path.stem, processes
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        processes.wait_until(lambda: not self._socket.connect_ex(str(path)))
        self.ask("enable")

    def configure(self, lines: Iterable[str], *, as_one_change: bool = False) -> None:
        if as_one_change:
            self.ask("configure terminal file-lock")
            lines = ["XFRR_start_configuration", *lines, "XFRR_end_configuration"]
        else:
            self.ask("configure terminal")
        for line in [*lines, "end"]:
            self.ask(line)

    def ask(self, command: str) -> str:
        """One at a time, since mgmtd drops whatever follows a command that it has to wait for."""
        answer = b""
        try:
            self._socket.sendall(command.encode() + b"\0")
            while answer[-4:-1] != _END:
                self._processes.wait_for(self._socket.fileno())
                if not (more := self._socket.recv(65536)):
                    raise ConnectionResetError
                answer += more
        except ConnectionError:  # it is ending, and its status will say why
            self._processes.wait_until(lambda: False)
        if answer[-1] in _REFUSALS:
            raise RiplabError(f"{self._name} refused `{self._processes.hide(command.strip())}`")
        return answer[:-4].decode(errors="replace")
