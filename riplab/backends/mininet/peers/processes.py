"""The programs that one node runs, and what they print."""

import contextlib
import json
import os
import signal
import subprocess
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from riplab.errors import RiplabError

_MOST_LOGGED_BYTES = 1 << 20


class Processes:
    def __init__(self, log: Path, secrets: Collection[bytes]) -> None:
        self._log, self._secrets = log.open("a", buffering=1), secrets
        self._room = _MOST_LOGGED_BYTES
        self._running: dict[int, tuple[str, subprocess.Popen[bytes]]] = {}  # by output descriptor
        self._unfinished: dict[int, bytes] = {}

    @property
    def outputs(self) -> list[int]:
        return list(self._running)

    def start(
        self,
        name: str,
        command: Sequence[str | Path],
        folder: Path,
        environment: Mapping[str, str],
        ends: tuple[int, int],
    ) -> None:
        """`ends` are ours and the program's, of a terminal."""
        ours, theirs = ends
        try:
            process = subprocess.Popen(
                command, cwd=folder, env=environment, stdin=theirs, stdout=theirs, stderr=theirs
            )
        except OSError as error:
            raise RiplabError(f"{name} cannot be started: {error.strerror}") from None
        os.close(theirs)
        os.set_blocking(ours, False)
        self._running[ours] = (name, process)

    def signal(self, number: int) -> None:
        for _, process in self._running.values():
            process.send_signal(number)

    def type(self, line: str) -> None:
        for terminal in self._running:
            with contextlib.suppress(OSError):  # it does not read
                os.write(terminal, f"{line}\n".encode())

    def read(self, ready: Iterable[int], now: float) -> None:
        """Raises RiplabError if one has ended."""
        for descriptor in self._running.keys() & set(ready):
            name, process = self._running[descriptor]
            try:
                output = os.read(descriptor, 65536)
            except BlockingIOError:
                continue
            except OSError:  # nothing has the terminal open any more
                self._write(name, descriptor, b"\n", now)
                if process.poll() is None:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(1)
                del self._running[descriptor]
                if process.returncode is not None:
                    raise RiplabError(f"{name} {_ending(process.returncode)}") from None
                continue
            self._write(name, descriptor, output, now)
            if b"on config line" in output:  # FRR would carry on without that line
                raise RiplabError(f"{name} refused its configuration")

    def _write(self, name: str, descriptor: int, output: bytes, now: float) -> None:
        if self._room <= 0:
            return
        *lines, rest = (self._unfinished.get(descriptor, b"") + output).split(b"\n")
        self._unfinished[descriptor] = rest
        self._room -= len(output) + 40 * len(lines)
        if self._room <= 0:
            lines.append(b"(it prints too much, so the rest is left out)")
        for line in filter(bytes.strip, lines):
            for secret in self._secrets:
                line = line.replace(secret, b"(hidden)")
            text = f"{name}: {_decoded(line.rstrip())}"
            self._log.write(json.dumps({"t": round(now, 3), "problem": text}) + "\n")


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _ending(status: int) -> str:
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"
