"""A ring's coming up and going down, beside stock Mininet: python -m benchmarks.bringup

Both have a namespace for each node and a Linux bridge for each link. Ours also starts its capture
and a dormant router in each node. As root, with Debian's mininet and bridge-utils.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.machines import wait_until
from benchmarks.sandbox import enter_sandbox
from benchmarks.table import print_table
from riplab import load
from riplab.backends.mininet.isolation.remote import RemoteLab
from riplab.running.jobs import Job
from riplab.scenario.builder import make_plan

SIZES, COMPARED = (50, 200, 500), 200


def _kernel_is_done() -> bool:
    """The kernel removes a namespace in the background, and the next one waits for that."""
    began = time.perf_counter()
    subprocess.run(["unshare", "--net", "ip", "link", "add", "type", "veth"], check=True)
    workers = Path("/proc").glob("[0-9]*/comm")
    return time.perf_counter() - began < 0.05 and not any(map(_is_cleaning, workers))


def _is_cleaning(comm: Path) -> bool:
    try:
        return "+netns" in comm.read_text()
    except OSError:
        return False


def _ours(size: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        job = Job(make_plan(load(f"ring:{size}")), Path(folder), "ring")
        job.start_folder("mininet", 1)
        with closing(RemoteLab(job.plan, job.folder, 1, 0)) as lab:
            lab.result()
            up = time.perf_counter()
        wait_until(_kernel_is_done, 300)
        return up - began, time.perf_counter() - up


def _stock(size: int) -> None:
    enter_sandbox()
    from mininet.net import Mininet
    from mininet.nodelib import LinuxBridge

    Mininet.inited = True  # or it would raise the host's sysctls
    began = time.perf_counter()
    net = Mininet(controller=None, switch=LinuxBridge)
    hosts = [net.addHost(f"r{n}", ip=None) for n in range(size)]
    for n in range(size):
        bridge = net.addSwitch(f"s{n}")
        for number, host in enumerate((hosts[n], hosts[(n + 1) % size]), 1):
            net.addLink(host, bridge, params1={"ip": f"10.{n // 256}.{n % 256}.{number}/24"})
    net.start()
    up = time.perf_counter()
    net.stop()
    print(up - began, time.perf_counter() - up)


def main() -> None:
    if sys.argv[1:] == ["stock"]:
        _stock(COMPARED)
        return
    ours = {size: _ours(size) for size in SIZES}
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.bringup", "stock"])
    stock_up, stock_down = map(float, printed.split()[-2:])

    def row(name: str, size: int, up: float, down: float) -> list[str]:
        cells = [
            name,
            str(size),
            f"{up:.1f} s",
            f"{down:.1f} s",
            f"{(up + down) / size * 1000:.0f} ms",
        ]
        return [*cells, f"{(stock_up + stock_down) / (up + down):.1f}" if size == COMPARED else ""]

    rows = [row("riplab", size, *times) for size, times in ours.items()]
    headings = ("Lab", "Nodes", "Up", "Down", "For each node", "Times faster")
    print_table(headings, [*rows, row("stock Mininet", COMPARED, stock_up, stock_down)])


if __name__ == "__main__":
    main()
