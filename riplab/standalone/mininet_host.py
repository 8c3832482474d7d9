"""`RipRouter`: our router as a host in anyone's own Mininet script."""

import ctypes
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from mininet.node import Host

from riplab.standalone.config import ConfigFile, read_config

_SET_PARENT_DEATH_SIGNAL = 1
_SYSCTLS = {
    "ip_forward": 1,
    "conf/all/ignore_routes_with_linkdown": 1,
    "conf/all/rp_filter": 0,
}


class RipRouter(Host):
    """`net.addHost("r1", cls=RipRouter)` forwards, and runs RIP on all of its interfaces.

    Keyword arguments are router settings, `speed`, and `log`, the path for its log.
    """

    def __init__(
        self, name: str, *, speed: float = 1, log: str | None = None, **params: Any
    ) -> None:
        keys = (field.alias or key for key, field in ConfigFile.model_fields.items())
        settings = {key: params.pop(key) for key in keys if key in params}
        read_config(None, [], [(f"RipRouter {name}", settings)])
        options = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
        self._command = [
            sys.executable,
            "-P",
            "-m",
            "riplab",
            "router",
            f"--speed={speed}",
            *options,
        ]
        self._log_path = Path(log or os.devnull)
        self._daemon: subprocess.Popen[bytes] | None = None
        super().__init__(name, **params)

    def config(self, **params: Any) -> Any:
        results = super().config(**params)
        for name, value in _SYSCTLS.items():
            self.cmd(f"echo {value} >/proc/sys/net/ipv4/{name}")
        if self._daemon is None:
            with self._log_path.open("ab") as log:
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._daemon = self.popen(self._command, preexec_fn=_end_with_script, **streams)
        return results

    def terminate(self) -> None:
        if self._daemon:
            self._daemon.kill()
            self._daemon.wait()
        super().terminate()


def _end_with_script() -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL, 0, 0, 0)
