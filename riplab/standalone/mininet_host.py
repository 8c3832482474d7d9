"""`RipRouter`: our router as a host in anyone's own Mininet script."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from mininet.node import Host

from riplab.backends.mininet.isolation.namespaces import die_with_parent
from riplab.standalone.config import ConfigFile, read_config

_SYSCTLS = {
    4: {"ip_forward": 1, "conf/all/ignore_routes_with_linkdown": 1, "conf/all/rp_filter": 0},
    6: {"conf/all/forwarding": 1, "conf/all/ignore_routes_with_linkdown": 1},
}


class RipRouter(Host):
    """A Mininet host that forwards packets, and runs RIP on all of its interfaces.

    Add one with `net.addHost("r1", cls=RipRouter)`. It routes until `net.stop()`. With
    `protocol="ripng"` or `protocol=["rip", "ripng"]`, it routes IPv6.

    Args:
        name: The node's name.
        speed: Protocol seconds per real second. At 10, updates go out every 3 s.
        log: The path of a file to append the router's log to. By default there is no log.
        **params: Router settings, such as `split_horizon="simple"`, and any of Mininet's own
            parameters for a host, such as `ip`.

    Raises:
        BadInputError: A setting has a value that it cannot take.
    """

    def __init__(
        self, name: str, *, speed: float = 1, log: str | None = None, **params: Any
    ) -> None:
        keys = ConfigFile.known_keys()
        settings = {key: params.pop(key) for key in keys if key in params}
        self._ip_versions = read_config(None, [], [(f"RipRouter {name}", settings)]).ip_versions
        self._command = [sys.executable, "-P", "-m", "riplab", "router", f"--speed={speed}"]
        self._command += (f"--set={key}={json.dumps(value)}" for key, value in settings.items())
        self._log_path = Path(log or os.devnull)
        self._daemon: subprocess.Popen[bytes] | None = None
        super().__init__(name, **params)

    def config(self, **params: Any) -> Any:
        """Mininet calls this to set the node up. It also starts the router."""
        results = super().config(**params)
        for version in self._ip_versions:
            for name, value in _SYSCTLS[version].items():
                self.cmd(f"echo {value} >/proc/sys/net/ipv{version}/{name}")
        if self._daemon is None:
            with self._log_path.open("ab") as log:
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._daemon = self.popen(self._command, preexec_fn=die_with_parent, **streams)
        return results

    def terminate(self) -> None:
        """Mininet calls this from `net.stop()`. It also ends the router."""
        if self._daemon:
            self._daemon.kill()
            self._daemon.wait()
        super().terminate()
