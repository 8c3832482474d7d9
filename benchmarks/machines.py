"""Bare network namespaces with a routing daemon in each, for measuring the daemons alone."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from riplab.backends.mininet.isolation.namespaces import NetworkNamespace
from riplab_router.linux import netlink

DAEMONS = ("riplab", "frr", "bird")

_BIRD = """router id {number};
protocol device {{}}
protocol direct {{ ipv4; check link; }}
protocol kernel {{ ipv4 {{ export where source = RTS_RIP; }}; }}
protocol rip {{ ipv4 {{ import all; export all; }}; interface "eth*"; }}
"""


def wait_until(condition: Callable[[], object], patience: float, every: float = 0.05) -> bool:
    deadline = time.monotonic() + patience
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(every)
    return True


class Machine:
    def __init__(self) -> None:
        self.namespace = NetworkNamespace()
        self.processes: list[subprocess.Popen[bytes]] = []
        with self.namespace.visited():
            self.kernel = netlink.Netlink()

    def ip(self, *commands: str) -> None:
        with self.namespace.visited():
            subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)

    def join(self, other: "Machine", subnet: str) -> None:
        """This machine's eth1 is `subnet`.1, and the other's eth0 is `subnet`.2."""
        far = f"/proc/{os.getpid()}/fd/{other.namespace.descriptor}"
        self.ip(f"link add eth1 type veth peer eth0 netns {far}")
        self.ip(f"address add {subnet}.1/24 dev eth1", "link set eth1 up")
        other.ip(f"address add {subnet}.2/24 dev eth0", "link set eth0 up")

    def start(self, daemon: str, folder: Path) -> None:
        home = folder / str(self.namespace.descriptor)
        home.mkdir()
        home.chmod(0o777)  # FRR changes to a user of its own
        if daemon == "riplab":
            self._spawn(home, sys.executable, "-m", "riplab", "router", "eth*")
        elif daemon == "bird":
            (home / "bird.conf").write_text(_BIRD.format(number=self.namespace.descriptor))
            self._spawn(home, "bird", "-f", "-c", home / "bird.conf", "-s", home / "bird.ctl")
        else:
            for part, config in (("zebra", ""), ("ripd", "router rip\n network 10.0.0.0/8\n")):
                (home / part).write_text(config)
                files: list[str | Path] = [
                    "-f",
                    home / part,
                    "-i",
                    home / f"{part}.pid",
                    "-z",
                    home / "api",
                ]
                self._spawn(home, f"/usr/lib/frr/{part}", *files, "--vty_socket", home, "-P", "0")
                wait_until((home / "api").exists, 10)

    def learned(self) -> list[netlink.KernelRoute]:
        routes = (netlink.read_route(each.body) for each in self.kernel.dump(netlink.GET_ROUTE))
        return [route for route in routes if route and route.hops]

    def cpu_seconds(self) -> float:
        threads = (t for each in self.processes for t in Path(f"/proc/{each.pid}/task").iterdir())
        return sum(int((each / "schedstat").read_text().split()[0]) for each in threads) / 1e9

    def stop(self) -> None:
        for process in self.processes:
            process.kill()
            process.wait()

    def _spawn(self, home: Path, *command: str | Path) -> None:
        with self.namespace.visited(), (home / "log").open("ab") as log:
            self.processes.append(subprocess.Popen(command, stdout=log, stderr=log))
