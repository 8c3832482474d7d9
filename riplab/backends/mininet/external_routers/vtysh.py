"""vtysh, which hands a file's lines to the daemons that take them, as when FRR's service starts."""

import os
import re
import subprocess
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from riplab.backends.mininet.external_routers.installed import program
from riplab.backends.mininet.external_routers.launchers import SCRATCH
from riplab.backends.mininet.external_routers.processes import Processes
from riplab.errors import RiplabError
from riplab.scenario.own_files.lines import Line

_COMPLAINT = re.compile(r"line (\d+): (?:% )?([^\[\n]+)\[")
_FAILED = "Failure to communicate"  # what it says of a command that a daemon could not carry out
_FIRST_WORD = re.compile(r"\s*(?:no\s+)?(\w*)")
_TRANSACTION_FAILED = re.compile(
    r"% Configuration failed\.\s+(?:Error type:.*\s+Error description: )?(.*)"
)


class Vtysh:
    """It is slow to start, so it does that before the clock does, and waits on a named pipe."""

    def __init__(
        self, name: str, lines: Sequence[Line], processes: Processes, *options: str
    ) -> None:
        self._lines, self._processes = lines, processes
        self._unsent = "".join(f"{each.text}\n" for each in lines).encode()
        self._pipe, self._output = SCRATCH / f"{name}.pipe", SCRATCH / f"{name}.printed"
        self._writer: int | None = None
        os.mkfifo(self._pipe)
        # A newer one would fork for each daemon, and each of those would open the pipe again.
        command = [program("vtysh") or "vtysh", *options]
        usage = subprocess.run([command[0], "--help"], capture_output=True, check=False).stdout
        command += ["--no-fork"] * (b"--no-fork" in usage)
        paths = ("--vty_socket", SCRATCH, "--config_dir", SCRATCH, "-f", self._pipe)
        with self._output.open("w") as output:
            self._process = subprocess.Popen(
                [*command, *map(str, paths)],
                cwd=SCRATCH,
                env={},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        processes.wait_until(self._is_reading)

    def apply(self, ip_versions: Collection[int]) -> list[str]:
        """Returns a sentence for each line that FRR goes on without. Raises RiplabError."""
        try:
            self._processes.wait_until(self._has_finished)
        except RiplabError:  # ripd may abort after a failed transaction, which is then the cause
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            self._check_transactions()
            raise
        self._check_transactions()
        printed = self._printed()
        if self._process.returncode and not _COMPLAINT.search(printed):
            last = printed.strip().rpartition("\n")[2]
            status = self._process.returncode
            raise RiplabError(f"vtysh ended with status {status}: {self._processes.hide(last)}")
        # The node has no log files, and maybe no IPv6. That those fail says nothing of the file.
        return list(self._refusals(printed, ["log"] if 6 in ip_versions else ["log", "ipv6"]))

    def _is_reading(self) -> bool:
        with suppress(OSError):  # it has not opened its end
            self._writer = os.open(self._pipe, os.O_WRONLY | os.O_NONBLOCK)
        return self._writer is not None or self._process.poll() is not None

    def _has_finished(self) -> bool:
        if self._writer is not None:
            with suppress(OSError):  # the pipe is full, or it has ended
                self._unsent = self._unsent[os.write(self._writer, self._unsent) :]
            if not self._unsent:
                os.close(self._writer)
                self._writer = None
        return self._process.poll() is not None

    def _printed(self) -> str:
        return self._output.read_text(errors="replace")

    def _check_transactions(self) -> None:
        """Sound lines go down with a faulty one, and in FRR 8 which of them do is up to chance."""
        if not (failure := _TRANSACTION_FAILED.search(printed := self._printed())):
            return
        listed = {each.strip() for each in re.findall(r"^- (.*)", printed, re.MULTILINE)}
        places = [each.place for each in self._lines if each.text.strip() in listed]
        files = dict.fromkeys(each.place.rpartition(", line ")[0] for each in self._lines)
        suspect = " to ".join(dict.fromkeys(places[:1] + places[-1:])) or " or ".join(files)
        raise RiplabError(f"FRR refused {suspect}: {self._processes.hide(failure[1])}")

    def _refusals(self, printed: str, absent: Collection[str]) -> Iterator[str]:
        """The line itself is not quoted, since a mistyped one may hold a key anywhere."""
        reasons = {int(number): reason for number, reason in _COMPLAINT.findall(printed)}
        for number, (place, text) in enumerate(self._lines, 1):
            if (reason := reasons.get(number)) == _FAILED:
                if _FIRST_WORD.findall(text)[0] not in absent:
                    yield f"{place}: FRR could not carry out this line."
            elif reason and not reason.startswith("Warning"):
                yield f"{place}: FRR rejects this line: {reason.lower()}."
