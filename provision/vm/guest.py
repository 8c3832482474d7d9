"""Runs inside the VM, as root: provisions it, runs the thesis as an ordinary user, and reports.

It is copied there alone, so it imports nothing of ours. Each message is a line of JSON on the
serial port, `[KIND, VALUE]`:

    stage     what it is starting to do
    log       a line of the set-up's output
    stdout    a line of the thesis's, as is stderr
    results   a piece of the results' archive, in base64
    alive     nothing, every few seconds
    failed    the cause; nothing follows
    exit      the thesis's exit status; nothing follows
"""

from __future__ import annotations

import base64
import json
import os
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

PORT, USER = "riplab", "lab"
RESULTS = "/var/tmp/riplab-results"
_CHECKOUT = f"/home/{USER}/riplab"
_HEARTBEAT_S = 5


class Host:
    """The other end of the serial port."""

    def __init__(self, port: IO[bytes]) -> None:
        self._port, self._lock = port, threading.Lock()

    def send(self, kind: str, value: str = "") -> None:
        with self._lock:
            self._port.write(json.dumps([kind, value]).encode() + b"\n")
            self._port.flush()

    def keep_alive(self) -> None:
        while True:
            self.send("alive")
            time.sleep(_HEARTBEAT_S)

    def relay(self, kind: str, descriptor: int) -> None:
        # A terminal reports its end as an error.
        with suppress(OSError), os.fdopen(descriptor, "rb") as lines:
            for line in lines:
                self.send(kind, line.decode(errors="replace").rstrip("\r\n"))

    def run(self, command: Sequence[str], kinds: tuple[str, str], *, terminal: bool = False) -> int:
        """Sends its standard output and error as those two `kinds`, and returns its status."""
        out, errors = os.openpty() if terminal else os.pipe(), os.pipe()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=out[1], stderr=errors[1]
        )
        os.close(out[1])
        os.close(errors[1])
        relay = threading.Thread(target=self.relay, args=(kinds[1], errors[0]))
        relay.start()
        self.relay(kinds[0], out[0])
        relay.join()
        status = process.wait()
        return status if status >= 0 else 128 - status


def provision(host: Host, seed: Path) -> int:
    host.send("stage", "installing Debian's packages and riplab")
    script = f"""
        exec 2>&1
        mkdir {_CHECKOUT}
        tar -xzmf "$0" -C {_CHECKOUT}
        chown -R {USER}: {_CHECKOUT}
        sh {_CHECKOUT}/provision/machine.sh --no-tests {USER}"""
    return host.run(["sh", "-ec", script, str(seed / "checkout.tgz")], ("log", "log"))


def run_thesis(host: Host, arguments: Sequence[str], columns: int | None) -> int:
    host.send("stage", "running the thesis")
    environment = ["LANG=C.UTF-8", *([f"COLUMNS={columns}", "TERM=xterm"] if columns else [])]
    script = f'. /etc/profile.d/riplab.sh && cd {_CHECKOUT} && exec ./lab thesis "$@"'
    as_user = ["runuser", "-u", USER, "--", "env", *environment, "sh", "-c", script, "sh"]
    command = [*as_user, "--backend", "mininet", "--out", RESULTS, *arguments]
    return host.run(command, ("stdout", "stderr"), terminal=bool(columns))


def send_results(host: Host) -> None:
    host.send("stage", "bringing the results back")
    pack = ["tar", "--hard-dereference", "-cf", "-", "-I", "gzip -1", "-C", RESULTS, "."]
    archive = subprocess.run(pack, stdout=subprocess.PIPE, check=True).stdout
    for start in range(0, len(archive), 1 << 16):
        host.send("results", base64.b64encode(archive[start : start + (1 << 16)]).decode())


def main() -> None:
    seed = Path(__file__).parent
    host = Host(Path("/dev/virtio-ports", PORT).open("wb"))  # noqa: SIM115 (open until the end)
    threading.Thread(target=host.keep_alive, daemon=True).start()
    try:
        job = json.loads((seed / "job.json").read_bytes())
        if status := provision(host, seed):
            host.send("failed", f"its set-up exited with {status}")
            return
        status = run_thesis(host, job["arguments"], job["columns"])
        if Path(RESULTS).is_dir():
            send_results(host)
        host.send("exit", str(status))
    except Exception as error:  # or the host would wait, and never learn the cause
        host.send("failed", f"{type(error).__name__}: {error}")
        raise


if __name__ == "__main__":
    main()
