"""Our daemon beside FRR and BIRD. As root: python -m benchmarks.daemons [WORK...]

WORK is burst, paced, withdrawal or memory. Everything runs in namespaces made here.
"""

import itertools
import os
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.machines import DAEMONS, Machine, wait_until
from benchmarks.sandbox import enter_sandbox
from benchmarks.table import print_table
from riplab_router.ip import Prefix
from riplab_router.linux import netlink
from riplab_router.protocols.rip import packet

ROUTES, CHAIN, LAB_SIZE, REPEATS = 10_000, 15, 50, 3
AT_REST_S = 6  # longer than the wait after a triggered update
STUB = Prefix(0x0A630000, 24)  # 10.99.0.0/24


def load_routes(daemon: str, folder: Path, gap: float) -> tuple[int, float]:
    """How many of the routes reach the kernel, and the CPU seconds that it takes."""
    sender, router = Machine(), Machine()
    sender.join(router, "10.0.0")
    with sender.namespace.visited():
        udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("10.0.0.1", packet.PORT))
    router.start(daemon, folder)
    time.sleep(3)
    prefixes = (Prefix(0x0A800000 + (n << 4), 28) for n in range(ROUTES))
    messages = packet.encode(packet.RESPONSE, 2, [packet.encode_route(2, p, 1) for p in prefixes])
    before = router.cpu_seconds()
    for message in messages:
        udp.sendto(message, ("10.0.0.2", packet.PORT))
        if gap:
            time.sleep(gap)
    wait_until(lambda: len(router.learned()) == ROUTES, 5, every=0.5)
    outcome = len(router.learned()), router.cpu_seconds() - before
    router.stop()
    return outcome


def burst(daemon: str, folder: Path) -> float:
    return load_routes(daemon, folder, 0)[0]


def paced(daemon: str, folder: Path) -> float:
    """Per 10,000 routes installed, in case some were lost."""
    runs = [load_routes(daemon, folder, 0.001) for _ in range(REPEATS)]
    return statistics.median(seconds * ROUTES / installed for installed, seconds in runs)


def withdrawal(daemon: str, folder: Path) -> float:
    chain = [Machine() for _ in range(CHAIN)]
    for number, (left, right) in enumerate(itertools.pairwise(chain)):
        left.join(right, f"10.0.{number}")
    chain[0].ip(
        "link add eth9 type veth peer stub", "address add 10.99.0.1/24 dev eth9", "link set stub up"
    )
    for machine in chain:
        machine.start(daemon, folder)
    with chain[0].namespace.visited():
        down = netlink.Netlink(netlink.LINK_GROUP)
    times = []
    for _ in range(REPEATS):
        chain[0].ip("link set eth9 up")
        if not wait_until(lambda: any(each.prefix == STUB for each in chain[-1].learned()), 200):
            sys.exit(f"{daemon} did not converge")
        wait_until(lambda: len(chain[0].learned()) == CHAIN - 2, 200)
        time.sleep(AT_REST_S)
        with chain[-1].namespace.visited():
            far_end = netlink.Netlink(netlink.ROUTE_GROUP)
        list(down.pending())
        with chain[0].namespace.visited():
            command = subprocess.Popen(["ip", "link", "set", "eth9", "down"])
        select.select([down], [], [])
        began = time.perf_counter()
        while any(each.prefix == STUB for each in chain[-1].learned()):
            select.select([far_end], [], [])
            list(far_end.pending())
        times.append(time.perf_counter() - began)
        command.wait()
        time.sleep(AT_REST_S)
    for machine in chain:
        machine.stop()
    return statistics.median(times)


def memory(daemon: str, folder: Path) -> float:
    """In a lab, once it has settled. The lab's own processes are not counted."""
    out = folder / daemon
    command = [
        sys.executable,
        "-m",
        "riplab",
        "run",
        f"ring:{LAB_SIZE}",
        "--speed=3",
        f"--out={out}",
    ]
    options = [f"--set=implementation={daemon}", "--event=down net1", "--event=up net1"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*command, *options], stdout=quiet, stderr=quiet) as lab:
        if not wait_until(
            lambda: any(b'"settled"' in j.read_bytes() for j in out.rglob("events.jsonl")), 400
        ):
            sys.exit(f"the lab of {daemon} did not settle")
        names = {"riplab": ("router ",), "frr": ("zebra", "ripd"), "bird": ("bird",)}[daemon]
        kilobytes = sum(
            int((process / "smaps_rollup").read_text().split("Pss:")[1].split()[0])
            for process in Path("/proc").glob("[0-9]*")
            if (process / "comm").read_text().startswith(names)
        )
        lab.terminate()
    return kilobytes / 1000 / LAB_SIZE


WORK = {
    "burst": (burst, "10,000 routes in one burst: routes in the kernel"),
    "paced": (paced, "10,000 routes, a message each ms: CPU seconds"),
    "withdrawal": (withdrawal, "withdrawal across 15 routers at rest: seconds"),
    "memory": (memory, "PSS of an idle router in a lab of 50: MB"),
}


def main() -> None:
    if os.geteuid():
        sys.exit("FRR needs root")
    enter_sandbox()
    subprocess.run(["mount", "-t", "tmpfs", "scratch", "/var/tmp"], check=True)  # FRR litters there
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        rows = [
            (title, *(_rounded(measure(daemon, Path(scratch))) for daemon in DAEMONS))
            for measure, title in [WORK[name] for name in sys.argv[1:] or WORK]
        ]
    print_table(("Work", "riplab", "FRR", "BIRD"), rows)


def _rounded(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"


if __name__ == "__main__":
    main()
