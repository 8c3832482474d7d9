"""Follows the guest's messages, which guest.py lists, until it has finished or cannot."""

from __future__ import annotations

import base64
import json
import time
from dataclasses import dataclass
from pathlib import Path

from provision.vm.errors import VmError
from provision.vm.qemu import Running
from provision.vm.terminal import minutes, say, show_line, show_status

_POLL_S = 0.1


@dataclass(frozen=True)
class Files:
    """Where the guest's output goes."""

    console: Path
    setup_log: Path
    messages: Path
    results: Path


class Follower:
    def __init__(self, files: Files, patience_s: float) -> None:
        """`patience_s` is how long the guest may be silent, as it is while it boots."""
        self.screen: list[str] = []
        self._files, self._patience_s = files, patience_s
        self._began = time.monotonic()
        self._stage = self._last_logged = ""

    def wait(self, machine: Running) -> int:
        """The thesis's exit status."""
        unfinished, silent_s = b"", 0.0
        with self._files.messages.open("rb") as messages:
            while True:
                has_ended = machine.has_ended()  # before reading, so its last words are not missed
                news = messages.read()
                *lines, unfinished = (unfinished + news).split(b"\n")
                for line in lines:
                    if (status := self._handle(line)) is not None:
                        return status
                if has_ended:
                    raise self._ended(machine.complaint())
                # Counted, and not read off the clock, so that a laptop's sleep is not silence.
                silent_s = 0 if news else silent_s + _POLL_S
                if silent_s > self._patience_s:
                    raise self._silent()
                show_status(f"     {minutes(time.monotonic() - self._began)}  {self._last_logged}")
                time.sleep(_POLL_S)

    def _handle(self, line: bytes) -> int | None:
        try:
            kind, value = map(str, json.loads(line))
            if kind == "exit":
                return int(value)
            if kind == "results":
                _append(self._files.results, base64.b64decode(value))
        except (ValueError, TypeError):
            raise self._error(f"the VM sent {line[:40]!r}, which is no message") from None
        if kind == "stage":
            self._stage, self._last_logged = value, ""
            say(f"{value} ({minutes(time.monotonic() - self._began)} after the start)")
        elif kind == "log":
            _append(self._files.setup_log, f"{value}\n".encode(errors="replace"))
            self._last_logged = "".join(filter(str.isprintable, value)) or self._last_logged
        elif kind == "stdout":
            self.screen.append(value)
        elif kind == "stderr":
            show_line(value)
        elif kind == "failed":
            if not self._last_logged:
                raise self._error(f"the VM failed: {value}")
            cause = f"{value}, after {self._last_logged.removeprefix('lab: ')!r}"
            raise VmError(f"the VM failed: {cause}. See {self._files.setup_log}")
        return None

    def _ended(self, complaint: str) -> VmError:
        when = f"while {self._stage}" if self._stage else "before it had booted"
        return self._error(f"the VM stopped {when}" + (f": {complaint}" if complaint else ""))

    def _silent(self) -> VmError:
        if self._stage:
            return self._error(f"the VM hung for {self._patience_s:g} s while {self._stage}")
        return self._error(
            f"the VM had not booted after {self._patience_s:g} s. Its image must have cloud-init "
            "and suit --arch; if it does, try --accel tcg, or more --patience"
        )

    def _error(self, text: str) -> VmError:
        return VmError(f"{text}. See {self._files.console}")


def _append(file: Path, data: bytes) -> None:
    with file.open("ab") as stream:
        stream.write(data)
